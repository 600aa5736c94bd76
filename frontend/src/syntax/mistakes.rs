//! Finds the first mistake that the grammar marks, and puts it into plain words.

use irisc_graph::{Diagnostic, wording};

use super::advice::{CURLY_QUOTES, expectation, habit, named_argument, phrase_habit, stray_character, unreserved_word};
use super::builder::{Builder, too_deep};
use super::lexemes::{DECLARATION_WORDS, KEYWORDS, Lexeme, lexemes, starts_with_declaration};
use super::{Pair, Rule};
use crate::codes;

/// The surroundings of a mistake.
struct Scene<'s> {
    rule: Rule,
    /// The lexemes of the declaration before the mistake, without comments.
    before: Vec<Lexeme<'s>>,
    /// Absent at the end of the text.
    found: Option<Lexeme<'s>>,
    /// Where the unfinished phrase starts.
    phrase: usize,
}

impl<'s> Builder<'s> {
    pub(super) fn first_mistake(&self, root: &Pair<'s>) -> Option<Diagnostic> {
        // A mistake takes the rest of the text, so the phrases that hold it are those before it that reach the end.
        let end = root.as_span().end();
        let mut phrases = Vec::new();
        let marker = root.clone().into_inner().flatten().find(|pair| {
            let is_marker = expectation(pair.as_rule()).is_some();
            if !is_marker && pair.as_span().end() == end {
                phrases.push(pair.clone());
            }
            is_marker
        })?;
        let at = self.span(&marker).start as usize;
        if marker.as_rule() == Rule::no_room {
            return Some(too_deep(self.span_of(at, at)));
        }
        let parent = phrases.into_iter().rfind(|phrase| phrase.clone().into_inner().any(|child| child == marker));
        let parent = parent.unwrap_or_else(|| root.clone());
        // Of a chain of `let`s, only the last is unfinished.
        let siblings = parent.clone().into_inner().take_while(|child| *child != marker);
        let last_let = siblings.filter(|child| child.as_rule() == Rule::let_group).last();
        let phrase = last_let.unwrap_or(parent);
        let line_end = self.text[at..].find('\n').map_or(self.text.len(), |length| at + length);
        // Text that starts no declaration may be the rest of the one before it.
        let start = self.span(root);
        let previous = self.tree.declarations.last().map(|previous| previous.span);
        let previous = previous.filter(|span| span.end == start.start && marker.as_rule() == Rule::no_declaration);
        let before = lexemes(&self.text[..at], previous.unwrap_or(start).start as usize);
        Some(self.describe(Scene {
            rule: marker.as_rule(),
            before: before.filter(|lexeme| !lexeme.is_comment()).collect(),
            found: lexemes(&self.text[..line_end], at).next(),
            phrase: self.span(&phrase).start as usize,
        }))
    }

    fn describe(&self, scene: Scene<'s>) -> Diagnostic {
        let Scene { mut rule, mut before, mut found, mut phrase } = scene;
        let span_of = |lexeme: Lexeme| self.span_of(lexeme.start, lexeme.end());
        if let Some(error) = self.unclosed_string(&before, found) {
            return error;
        }
        if let Some(error) = found.and_then(|found| stray_character(found.text, span_of(found))) {
            return error;
        }
        let starts_declaration = |lexeme: &Lexeme| {
            starts_with_declaration(&self.text[lexeme.start..]) && self.text[..lexeme.start].ends_with('\n')
        };
        // A definition without a body takes the next definition for a local one, which then lacks its `in`.
        if rule == Rule::no_in
            && found.is_none_or(|found| starts_declaration(&found))
            && let Some(next) = before.iter().position(|lexeme| lexeme.start == phrase && starts_declaration(lexeme))
        {
            (rule, found, phrase) = (Rule::no_expression, Some(before[next]), 0);
            before.truncate(next);
        }
        let previous = before.last().copied();
        let is_cut_short = previous.is_some() && found.is_none_or(|found| starts_declaration(&found));
        let on_later_line = previous.zip(found).is_some_and(|(a, b)| self.text[a.end()..b.start].contains('\n'));
        let (expected, advice) = match rule {
            Rule::no_declaration if previous.is_some() && !on_later_line => {
                ("the declaration to end", "Is an operator or a parenthesis missing before this?")
            }
            _ => expectation(rule).unwrap_or_default(),
        };
        let belongs_after_previous = is_cut_short || rule == Rule::no_semicolon && on_later_line;
        let span = match (previous, found) {
            (_, Some(found)) if !belongs_after_previous => span_of(found),
            _ => previous.map_or(self.span_of(0, 0), |last| self.span_of(last.end(), last.end())),
        };
        let (previous, word) = (previous.map_or("", |last| last.text), found.map_or("", |found| found.text));
        if !is_cut_short && KEYWORDS.contains(&word) && wants_name(rule, previous, word) {
            let message = format!("`{word}` is a reserved word, and cannot be a name");
            return Diagnostic::error(codes::RESERVED_WORD, span, message)
                .with_hint(format!("Choose another name, such as `{word}_`."));
        }
        let description = match found {
            None => "the end of the text".to_owned(),
            Some(_) if is_cut_short => "the next declaration".to_owned(),
            Some(_) if word.starts_with('"') => "a string".to_owned(),
            Some(_) => format!("`{}`", word.chars().take(40).collect::<String>()),
        };
        let misspelt =
            wording::closest(word, DECLARATION_WORDS.iter().copied()).filter(|_| rule == Rule::no_declaration);
        let in_phrase: Vec<&str> = before.iter().filter(|it| it.start >= phrase).map(|it| it.text).collect();
        let words: Vec<&str> = before.iter().map(|it| it.text).collect();
        let hint = unreserved_word(&words, word)
            .or_else(|| phrase_habit(rule, &words, words.len() - in_phrase.len(), word))
            .or_else(|| habit(rule, previous, word))
            .or_else(|| named_argument(rule, &in_phrase));
        let hint = hint.map(str::to_owned).or(misspelt.map(wording::did_you_mean));
        let error = Diagnostic::error(codes::SYNTAX, span, format!("expected {expected}, but found {description}"));
        let error = error.with_hint(hint.unwrap_or_else(|| advice.to_owned()));
        match self.opener(rule, &before, phrase) {
            Some((opener, label)) => error.with_label(span_of(opener), label),
            None => error,
        }
    }

    /// The bracket or keyword that still waits for its partner.
    fn opener(&self, rule: Rule, before: &[Lexeme<'s>], phrase: usize) -> Option<(Lexeme<'s>, String)> {
        let mut own = before.iter().filter(|lexeme| lexeme.start >= phrase);
        let (opener, complaint) = match rule {
            Rule::no_close_paren | Rule::no_close_bracket | Rule::no_close_brace | Rule::no_block_end => {
                (own.find(|lexeme| matches!(lexeme.text, "(" | "[" | "{"))?, "is still open")
            }
            Rule::no_predicate_end => (own.find(|lexeme| lexeme.text == "{")?, "is still open"),
            Rule::no_in => (own.next()?, "has no `in`"),
            Rule::no_else => (own.next()?, "has no `else`"),
            Rule::no_catch => (own.next()?, "has no `catch`"),
            _ => return None,
        };
        Some((*opener, format!("this `{}` {complaint}", opener.text)))
    }

    /// A string may span lines, but in a declaration with a mistake it more likely lacks its closing quote.
    fn unclosed_string(&self, before: &[Lexeme], found: Option<Lexeme>) -> Option<Diagnostic> {
        let lone_quote = found.filter(|found| matches!(found.text, "\"" | "'"));
        let spans_lines = |lexeme: &&Lexeme| lexeme.text.starts_with('"') && lexeme.text.contains('\n');
        let opener = before.iter().find(spans_lines).copied().or(lone_quote)?;
        let first_line = self.text[opener.start..].lines().next().unwrap_or("");
        if let Some((offset, quote)) = first_line.match_indices(CURLY_QUOTES).next_back() {
            let start = opener.start + offset;
            return stray_character(quote, self.span_of(start, start + quote.len()));
        }
        let (what, hint) = match opener.text {
            "'" => ("character", "A character looks like `'a'`. A name cannot hold a `'`."),
            _ => ("string", "End it with `\"`. Inside a string, a quote is `\\\"` and a backslash is `\\\\`."),
        };
        let span = self.span_of(opener.start, opener.start + 1);
        Some(Diagnostic::error(codes::BAD_STRING, span, format!("this {what} has no closing quote")).with_hint(hint))
    }
}

/// Whether a keyword stands where the writer must have meant a name.
fn wants_name(rule: Rule, previous: &str, word: &str) -> bool {
    match rule {
        Rule::no_name | Rule::no_field => true,
        Rule::no_pattern => word != "when",
        // After a bracket it more likely names the pattern.
        Rule::no_equals | Rule::no_arrow if word == "as" && matches!(previous, ")" | "]" | "}") => false,
        Rule::no_equals | Rule::no_arrow => !matches!(word, "let" | "if" | "match" | "do" | "in" | "try" | "case"),
        Rule::no_close_brace => previous == ",",
        _ => false,
    }
}
