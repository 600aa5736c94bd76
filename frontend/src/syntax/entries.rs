//! What a REPL must know about a text that is typed into it.

use irisc_graph::Span;

use super::tree::{Binding, DeclarationKind};
use super::{lexemes, parse_strictly};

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
