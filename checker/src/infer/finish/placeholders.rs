//! Signatures that are not believed: their warnings and their `trust` steps.

use irisc_graph::{Diagnostic, NodeId, Span, Target, TypeId};
use rustc_hash::FxHashMap;

use super::Finisher;
use super::signature_text::{pieces, signature_span};
use crate::Fix;
use crate::infer::codes;
use crate::infer::solve::{Cause, Head, Origin, Position, Ty};
use crate::infer::walk::{Goal, Parts};
use crate::queries::leading_parameters;
use crate::rewrite::Edit;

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

impl Finisher<'_> {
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
        } else if let Some(clash) = self.solver.fit(actual, Ty::INT).clash {
            self.report_mismatch(node, actual, goal.part(Ty::INT), clash);
        }
    }

    pub(super) fn report_signatures(&mut self) {
        let sequences = std::mem::take(&mut self.placeholders.sequences);

        let mut texts = FxHashMap::default();
        let signatures = std::mem::take(&mut self.placeholders.signatures);
        for signature in &signatures {
            let (span, name) = (self.program.type_span(signature.owner), self.program.name_of(signature.owner).clone());
            let Weakened { owner, written, parameters, .. } = *signature;
            let mut pieces = pieces(self.program, &self.solver.tables, owner, written, parameters);
            let mut changed = Vec::new();
            for position in &signature.positions {
                let cause = self.findings.weakened[position];
                let text = match (cause, self.true_types.get(position)) {
                    (Cause::Sequence, None) => "Tuple",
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
            let written = signature_span(self.program, signature.owner);
            if let Some((position, cause)) = changed.iter().copied().find(|change| change.1 != Cause::Folded) {
                let (number, message) = complaint(&name, position, cause);
                self.diagnostics.push(Diagnostic::warning(number, span, message).with_hint(advice(written, &text)));
            }
            if let Some(span) = written.filter(|_| !changed.is_empty()) {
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
                .with_hint(advice(signature_span(self.program, position.owner), text));
            self.diagnostics.push(diagnostic);
        }
    }
}

fn advice(written: Option<Span>, signature: &str) -> String {
    let tool = if written.is_some() { ", which `irisc fix` writes" } else { "" };
    format!("Its true signature is `{signature}`{tool}.")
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
