//! The text of a signature, position by position, from which its true one is made.

use irisc_graph::Target;
use rustc_hash::FxHashMap;

use super::Judge;
use super::placeholders::Weakened;
use crate::infer::solve::{Cause, Findings, Head, Position, Solver, Ty};
use crate::infer::walk::{Parts, Typing};

/// The text of the types that were inferred for the positions that are not believed.
pub(in crate::infer) fn true_types(probe: Typing, findings: &Findings) -> FxHashMap<Position, String> {
    let Typing { mut solver, probes, .. } = probe;
    let text = |(position, class): (Position, Ty)| {
        let is_sequence = solver.head(class)?.is_sequence();
        let text = match findings.weakened[&position] {
            Cause::Sequence | Cause::Folded => return None,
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

impl Judge<'_> {
    /// The `forall` of a signature, and then the text of each position. As far as it can be, that is the user's own.
    pub(super) fn pieces(&self, signature: &Weakened) -> Vec<String> {
        let tables = &self.solver.tables;
        let positions = Parts::of(&tables.types, signature.written, signature.parameters).positions;
        let (source, shown) =
            (self.program.sources.text(self.program.type_span(signature.owner)), tables.type_text(signature.written));
        let own = split_signature(source, positions.len()).filter(|_| matches!(signature.owner, Target::Global(_)));
        own.or_else(|| split_signature(&shown, positions.len())).unwrap_or_else(|| {
            [String::new()].into_iter().chain(positions.iter().map(|position| tables.type_text(*position))).collect()
        })
    }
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
