//! Signatures that are not believed: their warnings, their `trust` steps and their true text.

use irisc_graph::{Diagnostic, NodeId, Span, Target, TypeId};
use rustc_hash::FxHashMap;

use super::Judge;
use crate::Fix;
use crate::infer::codes;
use crate::infer::rewrite::Edit;
use crate::infer::solve::{Cause, Findings, Head, Origin, Position, Solver, Ty};
use crate::infer::walk::{Goal, Parts, Typing, leading_parameters};

#[derive(Default)]
pub(super) struct Placeholders {
    signatures: Vec<Weakened>,
    /// The Ints that are only folded over, with each sequence that is passed for one.
    sequences: Vec<(Position, Span)>,
}

struct Weakened {
    owner: Target,
    written: TypeId,
    parameters: usize,
    positions: Vec<Position>,
}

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
    pub(super) fn weaken(&mut self, owner: Target, value: NodeId, positions: Vec<Position>) {
        let written = self.program.written_type(owner);
        let (Some(written), (parameters, body)) = (written, leading_parameters(self.program, value)) else { return };
        let mut parts = Parts::of(&self.solver.tables.types, written, parameters);
        for position in &positions {
            parts.positions[position.index as usize] = TypeId::ANY;
            if self.findings.weakened[position] != Cause::Folded {
                self.trust(body, self.program[body].ty);
            }
        }
        let ty = parts.join(&mut self.solver.tables.types);
        self.edit(Edit::Declare { owner, ty });
        self.placeholders.signatures.push(Weakened { owner, written, parameters, positions });
    }

    pub(super) fn has_placeholder(&self, owner: Target) -> bool {
        self.placeholders.signatures.iter().any(|signature| signature.owner == owner)
    }

    /// An Int that is only folded over takes Ints, and sequences as a placeholder.
    pub(super) fn folded_argument(&mut self, node: NodeId, actual: Ty, goal: Goal) {
        let Some(Origin::Signature(position)) = self.solver.as_term(goal.ty).and_then(|term| term.origin) else {
            return;
        };
        let Some(head) = self.solver.head(actual) else { return };
        if self.findings.weakened.get(&position) != Some(&Cause::Folded) {
            return;
        }
        if head.is_sequence() || head == Head::Collection {
            self.trust(node, TypeId::ANY);
            self.placeholders.sequences.push((position, self.program[node].span));
        } else if let Some(clash) = self.fit(actual, Ty::INT).clash {
            self.report_mismatch(node, actual, goal.part(Ty::INT), clash);
        }
    }

    pub(super) fn report_signatures(&mut self) {
        let sequences = std::mem::take(&mut self.placeholders.sequences);

        let mut texts = FxHashMap::default();
        let signatures = std::mem::take(&mut self.placeholders.signatures);
        for signature in &signatures {
            let (span, name) = (self.program.type_span(signature.owner), self.program.name_of(signature.owner).clone());
            let mut pieces = self.pieces(signature);
            let mut changed = Vec::new();
            for position in &signature.positions {
                let cause = self.findings.weakened[position];
                let text = match (cause, self.true_types.get(position)) {
                    (Cause::Sequence, _) => "Tuple",
                    (Cause::Folded, _) if !sequences.is_empty() => "Any",
                    (Cause::Folded, _) => continue,
                    (_, Some(text)) => text,
                    (_, None) => "Any",
                };
                let piece = &mut pieces[position.index as usize + 1];
                let text =
                    if text.contains("->") && !position.is_result { format!("({text})") } else { text.to_owned() };
                if std::mem::replace(piece, text) != *piece {
                    changed.push((*position, cause));
                }
            }
            let text = format!("{}{}", pieces[0], pieces[1..].join(" -> "));
            if let Some((position, cause)) = changed.iter().copied().find(|change| change.1 != Cause::Folded) {
                let (number, message) = complaint(&name, position, cause);
                self.diagnostics
                    .push(Diagnostic::warning(number, span, message).with_hint(advice(signature.owner, &text)));
            }
            if !changed.is_empty() && matches!(signature.owner, Target::Global(_)) {
                self.inference.fixes.push(Fix { span, replacement: text.clone() });
            }
            texts.insert(signature.owner, text);
        }
        self.placeholders.signatures = signatures;
        for (position, argument) in sequences {
            let (span, name) = (self.program.type_span(position.owner), self.program.name_of(position.owner).clone());
            let text = texts.get(&position.owner).map_or("", String::as_str);
            let message = format!("`{name}` is declared to take `Int` here, but is given a sequence to fold over");
            let diagnostic = Diagnostic::warning(codes::FOLDED_PLACEHOLDER, argument, message)
                .with_label(span, "the signature is here")
                .with_hint(advice(position.owner, text));
            self.diagnostics.push(diagnostic);
        }
    }

    /// The `forall` of a signature, and then the text of each position. As far as it can be, that is the user's own.
    fn pieces(&self, signature: &Weakened) -> Vec<String> {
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

fn advice(owner: Target, signature: &str) -> String {
    let tool = if matches!(owner, Target::Global(_)) { ", which `irisc fix` writes" } else { "" };
    format!("its true signature is `{signature}`{tool}")
}

fn complaint(name: &str, position: Position, cause: Cause) -> (u16, String) {
    let place = if position.is_result { "the result".to_owned() } else { format!("parameter {}", position.index + 1) };
    match cause {
        Cause::Sequence | Cause::Folded => {
            (codes::SEQUENCE_PLACEHOLDER, format!("{place} of `{name}` is declared `Int`, but is used as a sequence"))
        }
        Cause::Unit => (codes::UNIT_PLACEHOLDER, format!("the result of `{name}` is declared `Int`, but is `()`")),
        Cause::Contradicted => (
            codes::CONTRADICTED_SIGNATURE,
            format!("{place} of `{name}` does not have the type that is declared for it"),
        ),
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
