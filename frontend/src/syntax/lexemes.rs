//! Reads text as words, literals, symbols and comments, without parsing it.

use pest::Parser;

use super::{Grammar, Pair, Rule};

/// The words that are never names.
pub const KEYWORDS: &[&str] = &[
    "let",
    "rec",
    "in",
    "and",
    "type",
    "import",
    "as",
    "match",
    "with",
    "when",
    "case",
    "if",
    "then",
    "else",
    "forall",
    "true",
    "false",
    "requires",
    "ensures",
    "allow",
    "deny",
    "do",
    "try",
    "catch",
    "raise",
    "inject",
    "exception",
    "extern",
];

/// The words that are not names inside a block.
pub const BLOCK_KEYWORDS: &[&str] = &["var", "while", "for", "break", "return", "invariant"];

pub(super) const DECLARATION_WORDS: &[&str] =
    &["let", "type", "import", "allow", "deny", "exception", "extern", "port"];

/// Those that a modifier may precede.
const DEFINITION_WORDS: &[&str] = &["let", "type", "exception", "extern", "port"];

pub(super) const MODIFIERS: [&str; 2] = ["private", "opaque"];

/// Whether a line starts with a modifier and the keyword of a declaration.
pub(super) fn starts_with_modifier(line: &str) -> bool {
    let word = first_word(line);
    MODIFIERS.contains(&word)
        && DEFINITION_WORDS.contains(&first_word(line[word.len()..].trim_start_matches([' ', '\t'])))
}

pub(super) fn starts_with_declaration(text: &str) -> bool {
    DECLARATION_WORDS.contains(&first_word(text)) || starts_with_modifier(text)
}

/// The `#!` line at the start of a script, or nothing.
pub(crate) fn interpreter_line(text: &str) -> &str {
    text.lines().next().filter(|line| line.starts_with("#!")).unwrap_or("")
}

/// A word, a literal, a symbol or a comment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme<'s> {
    pub text: &'s str,
    pub start: usize,
}

impl Lexeme<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn is_comment(&self) -> bool {
        self.text.starts_with("--")
    }
}

/// The lexemes of `text` from the offset `from` on.
pub(crate) fn lexemes(text: &str, from: usize) -> impl Iterator<Item = Lexeme<'_>> {
    let pairs = Grammar::parse(Rule::lexemes, &text[from..]).into_iter().flatten().flat_map(Pair::into_inner);
    pairs.map(move |pair| Lexeme { text: pair.as_str(), start: from + pair.as_span().start() })
}

/// Whether a character can be part of a name.
pub fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

pub(super) fn first_word(text: &str) -> &str {
    text.split(|letter| !is_name_letter(letter)).next().unwrap_or("")
}

/// The start of the first line after `offset` that begins with a declaration.
pub(super) fn next_declaration(text: &str, offset: usize) -> usize {
    let mut starts = text[offset..].match_indices('\n').map(|(at, _)| offset + at + 1);
    starts.find(|start| starts_with_declaration(&text[*start..])).unwrap_or(text.len())
}
