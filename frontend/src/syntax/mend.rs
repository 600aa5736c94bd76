//! Guesses what a declaration with a syntax error will become, so that an editor still has names and types in it.
//!
//! What the grammar misses is put in, and what it cannot use is blanked. The mended declarations are then parsed as a
//! continuation of the file, so all others keep their places and need no second parse.

use std::ops::Range;

use irisc_graph::{FileId, Span};
use pest::Parser;

use super::advice::expectation;
use super::builder::Builder;
use super::lexemes::{first_word, interpreter_line, lexemes, next_declaration, starts_with_declaration};
use super::tree::File;
use super::{Grammar, Rule};

/// A name that stands for what is yet to be typed.
const HOLE: &str = "__ ";
/// How many bytes may be parsed again for one file.
const EFFORT: usize = 400_000;
/// A lexeme that is still in the way after this many insertions before it is blanked.
const INSERTIONS_IN_A_ROW: usize = 8;
const STEPS: usize = 60;

/// The mended declarations of a file.
#[derive(Default)]
pub(crate) struct Mended {
    /// The parts of the file that did not parse.
    pub faulty: Vec<Range<usize>>,
    /// The length of the file, which `continuation` follows.
    length: usize,
    continuation: Draft,
    starts: Vec<usize>,
}

#[derive(Clone, Default)]
struct Draft {
    text: String,
    /// For each byte, the offset in the file that it comes from, or at which it was put in.
    origins: Vec<u32>,
}

impl Mended {
    pub fn of(text: &str, tree: &File) -> Mended {
        let (mut mended, mut effort) = (Mended { length: text.len(), ..Mended::default() }, EFFORT);
        let spans = || tree.declarations.iter().map(|declaration| declaration.span);
        let starts = [interpreter_line(text).len()].into_iter().chain(spans().map(|span| span.end as usize));
        let ends = spans().map(|span| span.start as usize).chain([text.len()]);
        for (start, end) in starts.zip(ends) {
            let is_code = |line: &str| !line.trim().is_empty() && !line.trim_start().starts_with("--");
            if text[start..end].lines().any(is_code) {
                mended.faulty.push(start..end);
            }
        }
        for piece in mended.faulty.iter().flat_map(|gap| declarations_in(text, gap.clone())) {
            if let Some(draft) = Draft::of(text, piece).mended(&mut effort) {
                mended.starts.push(text.len() + mended.continuation.text.len());
                mended.continuation.text.push_str(&draft.text);
                mended.continuation.origins.extend(draft.origins);
            }
        }
        mended
    }

    pub fn continuation(&self) -> &str {
        &self.continuation.text
    }

    /// Parses the continuation, which `whole` ends with.
    pub fn parse<'s>(&self, whole: &'s str, file: FileId) -> File<'s> {
        let mut builder = Builder::new(whole, file, &[]);
        for &start in &self.starts {
            let parsed = builder.declaration_at(start);
            builder.tree.declarations.extend(parsed.ok().flatten());
        }
        builder.finish()
    }

    pub fn is_guessed(&self, span: Span) -> bool {
        !self.starts.is_empty() && span.start as usize > self.length
    }

    /// Where a span of the continuation lies in the file. What was put in has no width there.
    pub fn as_written(&self, span: Span) -> Span {
        let origin = |offset: u32| {
            let origins = &self.continuation.origins;
            origins.get(offset as usize - self.length).or(origins.last()).copied().unwrap_or(offset)
        };
        if self.is_guessed(span) { Span { start: origin(span.start), end: origin(span.end), ..span } } else { span }
    }
}

/// Cuts a gap at each line that starts a declaration, unless that is a local `let`.
fn declarations_in(text: &str, gap: Range<usize>) -> Vec<Range<usize>> {
    let text = &text[..gap.end];
    let first = if starts_with_declaration(text[gap.start..].trim_start()) {
        text.len() - text[gap.start..].trim_start().len()
    } else {
        next_declaration(text, gap.start)
    };
    let (mut pieces, mut start) = (Vec::<Range<usize>>::new(), first);
    while start < text.len() && start - first < EFFORT {
        let end = next_declaration(text, start);
        let is_local =
            || first_mistake(&text[start..end]).is_some_and(|(_, at)| first_word(&text[start + at..]) == "in");
        match pieces.last_mut() {
            Some(previous) if is_local() => previous.end = end,
            _ => pieces.push(start..end),
        }
        start = end;
    }
    pieces
}

/// The rule that marks the first mistake in a text that should be one declaration, and its offset.
fn first_mistake(text: &str) -> Option<(Rule, usize)> {
    let Some(declaration) = Grammar::parse(Rule::declaration, text).ok().and_then(|mut pairs| pairs.next()) else {
        return Some((Rule::no_room, 0));
    };
    let end = declaration.as_span().end();
    match declaration.into_inner().flatten().find(|pair| expectation(pair.as_rule()).is_some()) {
        Some(marker) => Some((marker.as_rule(), marker.as_span().start())),
        None => lexemes(text, end).find(|lexeme| !lexeme.is_comment()).map(|rest| (Rule::no_declaration, rest.start)),
    }
}

impl Draft {
    /// The piece, on lines of its own.
    fn of(text: &str, piece: Range<usize>) -> Draft {
        let origins = [piece.start].into_iter().chain(piece.start..=piece.end).map(|offset| offset as u32).collect();
        Draft { text: format!("\n{}\n", &text[piece]), origins }
    }

    fn mended(mut self, effort: &mut usize) -> Option<Draft> {
        // The origin of the lexeme that is in the way, the draft when it first was, its place there, and the tries since.
        let mut obstacle: Option<(u32, Draft, Range<usize>, usize)> = None;
        for _ in 0..STEPS {
            *effort = effort.checked_sub(self.text.len())?;
            let Some((rule, at)) = first_mistake(&self.text) else {
                match self.misplaced() {
                    Some(phrase) => self.replace(phrase)?,
                    None => return Some(self),
                }
                continue;
            };
            let previous = lexemes(&self.text[..at], 0).filter(|lexeme| !lexeme.is_comment()).last()?.end();
            let line_end = self.text[at..].find('\n').map_or(self.text.len(), |length| at + length);
            let Some(found) = lexemes(&self.text[..line_end], at).next().map(|found| found.start..found.end()) else {
                self.insert(previous, filler(rule)?);
                continue;
            };
            if self.text[found.clone()] == *"." && previous == at && rule != Rule::no_dot {
                self.insert(found.end, HOLE);
                continue;
            }
            let origin = self.origins[found.start];
            let (_, mut before, place, tries) =
                obstacle.take().filter(|it| it.0 == origin).unwrap_or_else(|| (origin, self.clone(), found, 0));
            match filler(rule).filter(|_| tries < INSERTIONS_IN_A_ROW) {
                Some(filler) => {
                    self.insert(previous, filler);
                    obstacle = Some((origin, before, place, tries + 1));
                }
                None => {
                    before.blank(place);
                    self = before;
                }
            }
        }
        None
    }

    /// A phrase that the grammar accepts, and the tree builder does not.
    fn misplaced(&self) -> Option<Range<usize>> {
        let mut builder = Builder::new(&self.text, FileId::default(), &[]);
        let error = builder.declaration_at(0).err()?;
        error.span.map(|span| span.start as usize..span.end as usize)
    }

    /// A phrase over several lines is taken for a statement that lacks its end. Any other gives way to a hole.
    fn replace(&mut self, phrase: Range<usize>) -> Option<()> {
        match self.text.get(phrase.clone())?.find('\n') {
            Some(length) => self.insert(phrase.start + length, ";"),
            None => {
                self.blank(phrase.clone());
                self.insert(phrase.start, HOLE);
            }
        }
        Some(())
    }

    fn insert(&mut self, at: usize, text: &str) {
        let origin = self.origins[at.min(self.origins.len() - 1)];
        self.text.insert_str(at, text);
        self.origins.splice(at..at, std::iter::repeat_n(origin, text.len()));
    }

    fn blank(&mut self, range: Range<usize>) {
        self.text.replace_range(range.clone(), &" ".repeat(range.len()));
    }
}

/// The least text that gives a rule what it was looking for.
fn filler(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::no_expression | Rule::no_name | Rule::no_field => " __ ",
        Rule::no_pattern => " _ ",
        Rule::no_type => " Any ",
        Rule::no_arrow => " -> ",
        Rule::no_block => " {} ",
        Rule::no_block_end | Rule::no_close_brace | Rule::no_hole_end | Rule::no_predicate_end => "}",
        Rule::no_catch => " catch ",
        Rule::no_close_angle => " > ",
        Rule::no_close_bracket | Rule::no_effect => "]",
        Rule::no_close_paren => ")",
        Rule::no_colon => " : ",
        Rule::no_dot => " . ",
        Rule::no_else => " else ",
        Rule::no_equals => " = ",
        Rule::no_for_in | Rule::no_in | Rule::no_range => " in ",
        Rule::no_predicate => " { true } ",
        Rule::no_quote => "\"",
        Rule::no_record | Rule::no_with => " with ",
        Rule::no_semicolon => ";",
        Rule::no_then => " then ",
        _ => return None,
    })
}
