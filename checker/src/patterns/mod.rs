//! Checks that each match covers every value, and that each arm can be reached.

mod arms;
mod lengths;
mod matrix;
#[cfg(test)]
mod tests;

use arms::Arms;
use irisc_graph::*;
use lengths::Lengths;
use matrix::{OutOfBudget, Question};
use rustc_hash::FxHashMap;

use crate::infer::Inference;

const NOT_EXHAUSTIVE: u16 = 401;
const UNREACHABLE_ARM: u16 = 402;
const REFUTABLE_BINDING: u16 = 403;
const UNCHECKED_LENGTH: u16 = 404;
const MATCH_TOO_COMPLEX: u16 = 930;

/// How many missing constructors a message lists.
const SHOWN: usize = 8;

pub(crate) fn check(program: &Program, inference: &Inference, diagnostics: &mut Vec<Diagnostic>) {
    let mut numbered = Numbered::default();
    for (id, definition) in program.definitions.iter_enumerated().filter(|(id, _)| !inference.rejected.contains(id)) {
        let mut lengths = Lengths::new(program);
        lengths.note_parameters(definition.written_type(), definition.body);
        for root in definition.predicates().chain([definition.body]) {
            program.for_each_node(root, |node| {
                lengths.note(node);
                let NodeKind::Match { scrutinee, arms } = &program[node].kind else { return };
                let subject = Match {
                    span: program[node].span,
                    arms,
                    lowered: Arms::new(program, program[*scrutinee].ty, Some((*scrutinee, &lengths)), arms),
                    is_binding: arms.len() == 1 && arms[0].pattern.span.start <= program[*scrutinee].span.start,
                };
                let coverage = subject.coverage(definition.signature.is_some() && lengths.is_written(*scrutinee));
                if let Some(parameter) = numbered_parameter(program, definition, *scrutinee, arms) {
                    numbered.entry(id).or_default().push((parameter, node));
                }
                if coverage.as_ref().is_none_or(|problem| problem.number != MATCH_TOO_COMPLEX) {
                    diagnostics.extend(subject.unreachable_arms());
                }
                diagnostics.extend(coverage);
            });
        }
    }
    check_numbered_calls(program, numbered, diagnostics);
}

/// For each function, the matches by number on a parameter of unknown type, with the index of that parameter.
type Numbered = FxHashMap<DefId, Vec<(usize, NodeId)>>;

fn numbered_parameter(program: &Program, definition: &Definition, scrutinee: NodeId, arms: &[Arm]) -> Option<usize> {
    let variable = program.as_local(scrutinee)?;
    let is_unknown = definition.signature.is_none()
        && matches!(program.tables.types[program[scrutinee].ty], Type::Var(_) | Type::Any);
    let is_numbered = arms.iter().all(|arm| matches!(arm.pattern.kind, PatternKind::Tag(_)));
    definition.parameters.iter().position(|parameter| is_unknown && is_numbered && *parameter == variable)
}

/// Numbers do not tell which sum they are for, so such a match is checked against the sums that calls pass.
fn check_numbered_calls(program: &Program, mut numbered: Numbered, diagnostics: &mut Vec<Diagnostic>) {
    for call in &program.nodes {
        let NodeKind::Apply { function, args } = &call.kind else { continue };
        let NodeKind::Ref(Target::Global(callee)) = *program.bare_kind(*function) else {
            continue;
        };
        let Some(matches) = numbered.get_mut(&callee) else { continue };
        matches.retain(|&(index, node)| {
            let (Some(&argument), NodeKind::Match { arms, .. }) = (args.get(index), &program[node].kind) else {
                return true;
            };
            let Node { ty, span, .. } = program[argument];
            if !matches!(program.tables.types[ty], Type::Data(..)) {
                return true;
            }
            let lowered = Arms::new(program, ty, None, arms);
            let fault = Match { span: program[node].span, arms, lowered, is_binding: false }.coverage(true);
            let label = format!("this gives it a `{}`", program.tables.type_text(ty));
            fault.map(|fault| diagnostics.push(fault.with_label(span, label))).is_none()
        });
    }
}

/// Whether rows of patterns for fields of these types cover all their values.
pub(crate) fn exhaustive(program: &Program, fields: &[TypeId], rows: &[&[Pattern]]) -> bool {
    matches!(Arms::of_fields(program, fields, rows).uncovered(Question::Coverage), Ok(None))
}

struct Match<'a> {
    span: Span,
    arms: &'a [Arm],
    lowered: Arms<'a>,
    /// It stands for the pattern of a `let` or a parameter, which is written before its value.
    is_binding: bool,
}

impl Match<'_> {
    fn coverage(&self, is_declared: bool) -> Option<Diagnostic> {
        let missing = match self.lowered.uncovered(Question::Coverage) {
            Ok(missing) => missing?,
            Err(OutOfBudget) => {
                let message = "this match has too many combinations of patterns to check that it covers every value";
                let hint = "end it with an arm `| _ -> …`, or split it into smaller matches";
                return Some(Diagnostic::error(MATCH_TOO_COMPLEX, self.span, message).with_hint(hint));
            }
        };
        let span = if self.is_binding { self.arms[0].pattern.span } else { self.span };
        // Code mixes tuples and lists freely, so unless it declares a list, the length is the run's to check.
        if !is_declared && self.arms.len() == 1 && self.covers_named_lengths() {
            let message = format!("this pattern fails on a list of another length, such as `{missing}`");
            let hint = "use a `match` with an arm `| _ -> …` for the other lengths";
            return Some(Diagnostic::warning(UNCHECKED_LENGTH, span, message).with_hint(hint));
        }
        if self.is_binding {
            let message = format!("the pattern of a binding must be exhaustive, but this one can fail on `{missing}`");
            let hint = "use a `match`, with an arm for the other values";
            return Some(Diagnostic::error(REFUTABLE_BINDING, span, message).with_hint(hint));
        }
        Some(self.not_exhaustive(missing))
    }

    fn covers_named_lengths(&self) -> bool {
        matches!(self.lowered.uncovered(Question::CoverageOfNamedLengths), Ok(None))
    }

    fn not_exhaustive(&self, missing: String) -> Diagnostic {
        let tags = self.lowered.missing_tags();
        let list = |item: fn(&(usize, String)) -> String| {
            let more = (tags.len() > SHOWN).then(|| "…".to_string());
            tags.iter().take(SHOWN).map(item).chain(more).collect::<Vec<_>>().join(", ")
        };
        let what = if tags.is_empty() {
            format!("`{missing}`")
        } else {
            format!("{} (missing tags: [{}])", list(|tag| format!("`{}`", tag.1)), list(|tag| tag.0.to_string()))
        };
        let mut hint = match tags.first() {
            Some((tag, _)) if matches!(self.arms[0].pattern.kind, PatternKind::Tag(_)) => {
                format!("add an arm `case {tag} -> …`, or `case _ -> …` for all the rest")
            }
            None if missing == "_" => "add an arm `| _ -> …` for all other values".to_string(),
            first => {
                format!("add an arm `| {} -> …`, or `| _ -> …` for all the rest", first.map_or(&missing, |tag| &tag.1))
            }
        };
        if self.arms.iter().any(|arm| arm.guard.is_some()) {
            hint += "; an arm with `when` does not count";
        }
        let message = format!("this match is non-exhaustive: no arm covers {what}");
        Diagnostic::error(NOT_EXHAUSTIVE, self.span, message).with_hint(hint)
    }

    fn unreachable_arms(&self) -> impl Iterator<Item = Diagnostic> {
        let unreachable = if self.is_binding { Vec::new() } else { self.lowered.unreachable().unwrap_or_default() };
        unreachable.into_iter().map(|arm| {
            let message = "this arm is unreachable: no value that it matches gets past the arms before it";
            Diagnostic::warning(UNREACHABLE_ARM, self.arms[arm].pattern.span, message)
                .with_hint("remove it, or move it above the arm that takes its values")
        })
    }
}
