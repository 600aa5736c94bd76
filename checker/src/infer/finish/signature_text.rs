//! The text of a signature, position by position, from which its true one is made.

use irisc_graph::{Program, Span, Tables, Target, TypeId};
use rustc_hash::FxHashMap;

use crate::infer::solve::{Cause, Findings, Head, Position, Solver, Ty};
use crate::infer::walk::{Parts, Typing};

/// The text of the types that were inferred for the positions that are not believed.
pub(in crate::infer) fn true_types(probe: Typing, findings: &Findings) -> FxHashMap<Position, String> {
    let Typing { mut solver, probes, .. } = probe;
    let text = |(position, class): (Position, Ty)| {
        let head = solver.head(class)?;
        let is_sequence = head.is_sequence();
        let text = match findings.weakened[&position] {
            // What ends a recursion through a field, such as the 0 of `(1, (2, 0))`, is no `Tuple`.
            Cause::Sequence if head == Head::Any || head.is_numeric() => "Any".to_owned(),
            Cause::Sequence | Cause::Folded => return None,
            // Some caller gives what the function cannot use, so no one type is true of both.
            _ if !position.is_result && solver.fails_a_use(class) => "Any".to_owned(),
            _ if is_sequence && !position.is_result => "Tuple".to_owned(),
            _ => spelling(&mut solver, class)?,
        };
        Some((position, text))
    };
    probes.into_iter().filter_map(text).collect()
}

/// The text of `ty`, which is `Any` if it cannot be written in a signature.
fn spelling(solver: &mut Solver, ty: Ty) -> Option<String> {
    let (snapshot, head) = (solver.snapshot(ty), solver.head(ty)?);
    let exported = solver.export(snapshot);
    let text = solver.tables.type_text(exported);
    let is_writable = !text.ends_with('…') && !text.contains("handler ") && !matches!(head, Head::Var(_));
    Some(if is_writable { text } else { "Any".to_owned() })
}

/// The `forall` of the signature `written` of `owner`, and then the text of each position. As far as it can be, that is
/// the user's own.
pub(super) fn pieces(
    program: &Program,
    tables: &Tables,
    owner: Target,
    written: TypeId,
    parameters: usize,
) -> Vec<String> {
    let positions = Parts::of(&tables.types, written, parameters).positions;
    let source = signature_span(program, owner).map(|span| program.sources.text(span));
    let own = source.and_then(|source| split_signature(source, positions.len()));
    own.or_else(|| split_signature(&tables.type_text(written), positions.len())).unwrap_or_else(|| {
        [String::new()].into_iter().chain(positions.iter().map(|position| tables.type_text(*position))).collect()
    })
}

/// Where the signature is written. The graph keeps that only for a definition, so a local one is found by its name.
pub(super) fn signature_span(program: &Program, owner: Target) -> Option<Span> {
    let span = program.type_span(owner);
    if matches!(owner, Target::Global(_)) {
        return Some(span);
    }
    let found = local_signature(&program.sources.files[span.file].text[span.end as usize..])?;
    Some(Span { start: span.end + found.start as u32, end: span.end + found.end as u32, ..span })
}

/// The type in the `text` that follows a local function's name, unless it has a clause, a comment or a string.
fn local_signature(text: &str) -> Option<std::ops::Range<usize>> {
    let (mut start, mut brackets) = (None, 0);
    for (at, character) in text.char_indices() {
        match character {
            '"' | '\'' => return None,
            '-' if text[at..].starts_with("--") => return None,
            '(' | '[' | '{' => brackets += 1,
            ')' | ']' | '}' => brackets -= 1,
            ':' if brackets == 0 => start = Some(text.len() - text[at + 1..].trim_start().len()),
            '=' if brackets == 0 => {
                let found = start?..text[..at].trim_end().len();
                let is_clause = |word| ["requires", "ensures", "decreases", "cost", "effects"].contains(&word);
                let mut words = text.get(found.clone())?.split(|it: char| !it.is_alphanumeric() && it != '_');
                return (!words.any(is_clause)).then_some(found);
            }
            _ => {}
        }
    }
    None
}

/// Splits off a leading `forall`, and cuts the rest at its outermost arrows into `count` pieces.
fn split_signature(text: &str, count: usize) -> Option<Vec<String>> {
    let start = if text.starts_with("forall ") { text.find('.')? + 1 } else { 0 };
    let mut pieces = vec![if start > 0 { format!("{} ", &text[..start]) } else { String::new() }];
    let (mut from, mut brackets, mut angles) = (start, 0, 0);
    for (at, character) in text.char_indices().skip_while(|(at, _)| *at < start) {
        match character {
            '(' | '[' | '{' => brackets += 1,
            ')' | ']' | '}' => brackets -= 1,
            '-' if text[at..].starts_with("--") => return None,
            _ if brackets > 0 => {}
            '>' if text[..at].ends_with('-') && angles == 0 && pieces.len() < count => {
                pieces.push(text[from..at - 1].trim().to_owned());
                from = at + 1;
            }
            '>' if !text[..at].ends_with('-') => angles -= 1,
            '<' => angles += 1,
            _ => {}
        }
    }
    pieces.push(text[from..].trim().to_owned());
    (pieces.len() == count + 1).then_some(pieces)
}

#[cfg(test)]
mod tests {
    use super::split_signature;

    #[test]
    fn a_signature_is_cut_at_its_outermost_arrows() {
        let text = "forall a. Map<a -> a> -> {n: Int | n > 0} ->\n  (a -> Int) -> Int";
        let pieces = ["forall a. ", "Map<a -> a>", "{n: Int | n > 0}", "(a -> Int) -> Int"];
        assert_eq!(split_signature(text, 3).unwrap(), pieces);
        assert_eq!(split_signature("Alias", 2), None);
    }
}
