//! From text to the syntax tree. Only this module knows pest.

mod builder;
mod declarations;
mod expressions;
mod helpers;
mod literals;
mod mistakes;
mod patterns;
mod statements;
pub(crate) mod tree;
mod types;
mod window;

use irisc_graph::{Diagnostic, FileId, Span};
use pest::Parser;

use crate::limits;
use builder::Builder;
use grammar::{Grammar, Rule};
use helpers::Helpers;
pub(crate) use patterns::negated;
use tree::{Binding, Declaration, DeclarationKind, Expr, File, TypeBody};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/grammar.pest"]
    pub(super) struct Grammar;
}

type Pair<'s> = pest::iterators::Pair<'s, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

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

const DECLARATION_WORDS: &[&str] = &["let", "type", "import", "allow", "deny", "exception", "extern", "port"];

/// Parses a file. After a syntax error it goes on at the next line that starts with a declaration.
pub(crate) fn parse<'s>(text: &'s str, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> File<'s> {
    std::thread::scope(|scope| parse_with(text, file, &mut Helpers::start(scope, text, file), diagnostics))
}

fn parse_with<'s>(
    text: &'s str,
    file: FileId,
    helpers: &mut Helpers<'_, 's>,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'s> {
    let mut builder = Builder::new(text, file);
    let mut offset = interpreter_line(text).len();
    let (mut errors, mut recovering) = (0, false);
    while offset < text.len() {
        let parsed = builder.parse(Rule::declaration, offset).and_then(|pair| builder.declaration(pair));
        match parsed {
            Ok(None) => break,
            Ok(Some(declaration)) => {
                offset = declaration.span.end as usize;
                let start = declaration.span.start as usize;
                builder.tree.declarations.push(declaration);
                if let Some(following) = helpers.declarations_after(start) {
                    offset = following.declarations.last().map_or(offset, |last| last.span.end as usize);
                    builder.tree.append(following);
                }
                // Recovery may have landed on a local `let` that is not indented.
                recovering &= first_word(text[offset..].trim_start()) == "in";
            }
            Err(error) => {
                let at = error.span.map_or(offset, |span| span.start as usize);
                // What follows a declaration on its line is a faulty part of it.
                let continues = at < offset || !text[offset..at].contains('\n') && text[offset..at].trim().is_empty();
                if let Some(previous) =
                    builder.tree.declarations.pop_if(|it| continues && it.span.end as usize == offset)
                {
                    offset = previous.span.start as usize;
                }
                let at = at.max(offset);
                let is_limit = error.number >= crate::codes::TOO_DEEP;
                if !recovering || first_word(&text[at..]) != "in" {
                    diagnostics.push(error);
                    errors += 1;
                }
                let stops = is_limit || errors >= limits::SYNTAX_ERRORS;
                let resume = if stops { text.len() } else { next_declaration(text, at) };
                let words = text[offset..resume].split(|letter| !is_name_letter(letter));
                builder.tree.unparsed.extend(words.filter(|word| !word.is_empty()));
                (offset, recovering) = (resume, true);
            }
        }
    }
    builder.finish()
}

/// Parses a text that is one expression. The file holds no declarations, only the expression's jumps and loans.
pub(crate) fn parse_expression(text: &str, file: FileId) -> Parsed<(Expr<'_>, File<'_>)> {
    let mut builder = Builder::new(text, file);
    let pair = builder.parse(Rule::lone_expression, 0)?;
    let expression = builder.expr(builder::Parts::of(pair).pop())?;
    Ok((expression, builder.finish()))
}

/// Parses a whole file, and stops at its first error.
pub(crate) fn parse_strictly(text: &str) -> Parsed<File<'_>> {
    let mut diagnostics = Vec::new();
    let file = parse(text, FileId::default(), &mut diagnostics);
    diagnostics.into_iter().next().map_or(Ok(file), Err)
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

fn first_word(text: &str) -> &str {
    text.split(|letter| !is_name_letter(letter)).next().unwrap_or("")
}

/// The start of the first line after `offset` that begins with a declaration.
fn next_declaration(text: &str, offset: usize) -> usize {
    let mut starts = text[offset..].match_indices('\n').map(|(at, _)| offset + at + 1);
    starts.find(|start| DECLARATION_WORDS.contains(&first_word(&text[*start..]))).unwrap_or(text.len())
}

/// A top-level declaration, and the values, types, constructors, ports or module that it names.
#[derive(Clone, Debug, PartialEq)]
pub struct Declared {
    pub span: Span,
    pub names: Vec<String>,
}

/// The declarations of a text, or its first syntax error.
pub fn outline(text: &str) -> Result<Vec<Declared>, Diagnostic> {
    let declared = |declaration: &Declaration| {
        let names = match &declaration.kind {
            DeclarationKind::Import { alias, .. } => alias.iter().copied().collect(),
            DeclarationKind::Policy { .. } => Vec::new(),
            DeclarationKind::Type(definition) => match &definition.body {
                TypeBody::Sum(variants) => {
                    [definition.name].into_iter().chain(variants.iter().map(|v| v.name)).collect()
                }
                TypeBody::Single(_) => vec![definition.name],
            },
            DeclarationKind::Exception(variant) => vec![variant.name],
            DeclarationKind::Extern { name, .. } | DeclarationKind::Port { name, .. } => vec![*name],
            DeclarationKind::Let(group) => group.bindings.iter().filter_map(Binding::name).collect(),
        };
        Declared { span: declaration.span, names: names.iter().map(|name| name.text.to_owned()).collect() }
    };
    Ok(parse_strictly(text)?.declarations.iter().map(declared).collect())
}
