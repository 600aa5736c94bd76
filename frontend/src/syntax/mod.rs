//! From text to the syntax tree. Only this module knows pest.

mod advice;
mod arms;
mod builder;
mod contextual;
mod declarations;
mod expressions;
mod lexemes;
mod literals;
mod mend;
mod mistakes;
mod modifiers;
mod outline;
mod parallel;
mod parts;
mod patterns;
pub(crate) mod queries;
mod statements;
pub(crate) mod tree;
mod types;
mod window;

use irisc_graph::{Diagnostic, FileId};

use crate::limits;
use builder::Builder;
use grammar::{Grammar, Rule};
pub use lexemes::{BLOCK_KEYWORDS, KEYWORDS, is_name_letter};
pub(crate) use lexemes::{Lexeme, interpreter_line, lexemes};
use lexemes::{first_word, next_declaration};
pub(crate) use mend::Mended;
pub use outline::outline;
use parallel::Helpers;
pub(crate) use patterns::negated;
use tree::{Expr, File, Rival};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/grammar.pest"]
    pub(super) struct Grammar;
}

type Pair<'s> = pest::iterators::Pair<'s, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

/// Parses a file. After a syntax error it goes on at the next line that starts with a declaration.
///
/// It gives the errors too. `rivals` are those that an earlier parse has shown to be declared.
pub(crate) fn parse<'s>(text: &'s str, file: FileId, rivals: &[Rival<'s>]) -> (File<'s>, Vec<Diagnostic>) {
    let (builder, mut diagnostics) = (Builder::new(text, file, rivals), Vec::new());
    let tree = std::thread::scope(|scope| {
        parse_with(builder, &mut Helpers::start(scope, text, file, rivals), &mut diagnostics)
    });
    (tree, diagnostics)
}

fn parse_with<'s>(
    mut builder: Builder<'s>,
    helpers: &mut Helpers<'_, 's>,
    diagnostics: &mut Vec<Diagnostic>,
) -> File<'s> {
    let text = builder.text;
    let mut offset = interpreter_line(text).len();
    let (mut errors, mut recovering) = (0, false);
    while offset < text.len() {
        let parsed = builder.declaration_at(offset);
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
pub(crate) fn parse_expression<'s>(text: &'s str, file: FileId, rivals: &[Rival<'s>]) -> Parsed<(Expr<'s>, File<'s>)> {
    let mut builder = Builder::new(text, file, rivals);
    let pair = builder.parse(Rule::lone_expression, 0)?;
    let expression = builder.expr(parts::Parts::of(pair).pop())?;
    Ok((expression, builder.finish()))
}

/// Parses a whole file, and stops at its first error.
pub(crate) fn parse_strictly(text: &str) -> Parsed<File<'_>> {
    let (mut file, mut diagnostics) = parse(text, FileId::default(), &[]);
    if let rivals @ [_, ..] = &file.declared_rivals(None, &[])[..] {
        (file, diagnostics) = parse(text, FileId::default(), rivals);
    }
    diagnostics.into_iter().next().map_or(Ok(file), Err)
}
