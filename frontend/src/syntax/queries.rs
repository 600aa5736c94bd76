//! What the REPL, the lints and `reach.rs` ask about a piece of text.

use irisc_graph::Span;

use super::tree::{Binding, DeclarationKind};
use super::{is_name_letter, lexemes, parse_strictly};

/// Whether a string is still open at the end of `text`.
pub fn ends_in_string(text: &str) -> bool {
    // An open string is a lone quote, or else a template that takes in all that follows.
    let text = format!("{text}\n;");
    lexemes(&text, 0).any(|lexeme| lexeme.text == "\"" || (lexeme.end() == text.len() && lexeme.text != ";"))
}

/// One `let` declaration with only those members of its `and` group whose names are to be kept, if any is left.
pub fn with_members(declaration: &str, keeps: impl Fn(&str) -> bool) -> Option<String> {
    let file = parse_strictly(declaration).ok()?;
    let DeclarationKind::Let(group) = &file.declarations.first()?.kind else { return None };
    let text = |span: Span| &declaration[span.start as usize..span.end as usize];
    let kept = group.bindings.iter().filter(|binding| binding.name().is_some_and(|name| keeps(name.text)));
    let members: Vec<&str> = kept.map(Binding::span).map(text).collect();
    let keywords = &declaration[..group.bindings.first()?.span().start as usize];
    (!members.is_empty()).then(|| format!("{keywords}{}", members.join("\nand ")))
}

/// The words of `text` outside comments and plain strings. All words of a string with a hole count.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_plain_string = |text: &str| text.starts_with('"') && !text.contains("\\{");
    let code = lexemes(text, 0).filter(move |lexeme| !lexeme.is_comment() && !is_plain_string(lexeme.text));
    code.flat_map(|lexeme| lexeme.text.split(|letter| !is_name_letter(letter))).filter(|word| !word.is_empty())
}
