//! What is said about a match that misses a value, or has an arm too many.

use irisc_graph::*;

use super::arms::Arms;
use super::matrix::{OutOfBudget, Question};

const NOT_EXHAUSTIVE: u16 = 401;
const UNREACHABLE_ARM: u16 = 402;
const REFUTABLE_BINDING: u16 = 403;
const UNCHECKED_LENGTH: u16 = 404;
pub(super) const MATCH_TOO_COMPLEX: u16 = 930;

/// How many missing constructors a message lists.
const SHOWN: usize = 8;

pub(super) struct Match<'a> {
    pub span: Span,
    pub arms: &'a [WrittenArm],
    pub lowered: Arms<'a>,
    /// It stands for the pattern of a `let` or a parameter, which is written before its value.
    pub is_binding: bool,
}

impl Match<'_> {
    pub(super) fn coverage(&self, question: Question, is_declared: bool) -> Option<Diagnostic> {
        let missing = match self.lowered.uncovered(question) {
            Ok(missing) => missing?,
            Err(OutOfBudget) => {
                let message = "this match has too many combinations of patterns to check that it covers every value";
                let hint = "End it with an arm `| _ -> …`, or split it into smaller matches.";
                return Some(Diagnostic::error(MATCH_TOO_COMPLEX, self.span, message).with_hint(hint));
            }
        };
        let span = if self.is_binding { self.arms[0].span } else { self.span };
        // Code mixes tuples and lists freely, so unless it declares a list, the length is the run's to check.
        if question == Question::Coverage && !is_declared && self.arms.len() == 1 && self.covers_named_lengths() {
            let message = format!("this pattern fails on a list of another length, such as `{missing}`");
            let hint = "Use a `match` with an arm `| _ -> …` for the other lengths.";
            return Some(Diagnostic::warning(UNCHECKED_LENGTH, span, message).with_hint(hint));
        }
        if self.is_binding {
            let message = format!("the pattern of a binding must be exhaustive, but this one can fail on `{missing}`");
            let hint = "Use a `match`, with an arm for the other values.";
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
            Some((tag, _)) if self.arms[0].cases.is_numbered() => {
                format!("Add an arm `case {tag} -> …`, or `case _ -> …` for all the rest.")
            }
            None if missing == "_" => "Add an arm `| _ -> …` for all other values.".to_string(),
            first => {
                format!("Add an arm `| {} -> …`, or `| _ -> …` for all the rest.", first.map_or(&missing, |tag| &tag.1))
            }
        };
        if self.arms.iter().any(|arm| arm.is_guarded) {
            hint += " An arm with `when` does not count.";
        }
        let message = format!("this match is non-exhaustive: no arm covers {what}");
        Diagnostic::error(NOT_EXHAUSTIVE, self.span, message).with_hint(hint)
    }

    pub(super) fn unreachable_arms(&self) -> impl Iterator<Item = Diagnostic> {
        let unreachable = if self.is_binding { Vec::new() } else { self.lowered.unreachable().unwrap_or_default() };
        unreachable.into_iter().map(|arm| {
            let message = "this arm is unreachable: no value that it matches gets past the arms before it";
            Diagnostic::warning(UNREACHABLE_ARM, self.arms[arm].span, message)
                .with_hint("Remove it, or move it above the arm that takes its values.")
        })
    }
}
