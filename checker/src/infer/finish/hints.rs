//! What to advise when a value contradicts what is wanted of it.

use irisc_graph::{Builtin, DataId, Name, NodeId, NodeKind, Op, Span, Target};

use super::Finisher;
use crate::infer::solve::{Head, Ty};
use crate::infer::walk::{Goal, Why};

impl Finisher<'_> {
    /// In `let f x : Int = …`, the type was meant for the result.
    pub(super) fn result_type_hint(&mut self, node: NodeId, actual: Ty, goal: Goal) -> Option<(Target, String)> {
        let Why::Declared(owner) = goal.why else { return None };
        let lambda = self.program.as_lambda(node)?;
        let is_written_out = !self.program.sources.text(self.program[node].span).starts_with('\\');
        let is_whole = self.solver.value(self.bindings.get(&owner)?.ty) == self.solver.value(goal.ty);
        (is_written_out && is_whole && self.solver.head(goal.ty) != Some(Head::Arrow)).then_some(())?;
        let (mut parts, mut rest) = (Vec::new(), actual);
        for _ in 0..lambda.parameters.len() {
            let arrow = self.solver.view(rest).filter(|term| term.head == Head::Arrow)?;
            (rest, _) = (arrow.parts[1], parts.push(arrow.parts[0]));
        }
        let whole = self.solver.arrow(&parts, goal.ty);
        let whole = self.describe(whole);
        Some((owner, format!("The type after the parameters is that of the whole function, so write {whole}.")))
    }

    /// `f -1` subtracts from `f`.
    pub(super) fn subtraction_hint(&self, node: NodeId, actual: Ty, goal: Goal) -> Option<String> {
        let Why::Operand { parent, index: 0 } = goal.why else { return None };
        let NodeKind::Prim { op: Op::Builtin(Builtin::Sub), args, .. } = &self.program[parent].kind else {
            return None;
        };
        let [function, argument] = [node, args[1]].map(|node| self.program.sources.text(self.program[node].span));
        let argument = argument.split_whitespace().next().filter(|_| self.solver.head(actual) == Some(Head::Arrow))?;
        Some(format!("This `-` subtracts; to pass a negative argument, write `{function} (-{argument})`."))
    }

    /// `x |> f a` is `f a x`, though many functions take their collection first.
    pub(super) fn pipeline_hint(&self, why: Why) -> Option<String> {
        let program = &*self.program;
        let args = match why {
            Why::Operand { parent, .. } => program[parent].kind.children(),
            Why::Argument { function, .. } | Why::Use { function, .. } => {
                program.nodes.iter().find_map(|node| match &node.kind {
                    NodeKind::Apply { function: callee, args } if *callee == function => Some(args.clone()),
                    _ => None,
                })?
            }
            _ => return None,
        };
        let (piped, first) = (program[*args.last()?].span, program[args[0]].span);
        let between = program.sources.text(Span { start: piped.end, end: first.start, ..first });
        let function = between.trim_start_matches(|it: char| it == ')' || it.is_whitespace()).strip_prefix("|>")?;
        let function = function.split_whitespace().next()?;
        let (Why::Operand { index: 0, .. } | Why::Argument { index: 0, .. } | Why::Use { .. }) = why else {
            return None;
        };
        Some(format!("`|>` passes its value last; to pass it first, write `|> {function} _ …`."))
    }

    pub(super) fn hint(&self, found: Ty, wanted: Ty, why: Why) -> String {
        use Head::*;
        let (Some(from), Some(to)) = (self.solver.head(found), self.solver.head(wanted)) else {
            return Default::default();
        };
        if let (Some(found), Some(wanted)) = (self.solver.names(from), self.solver.names(to)) {
            return field_difference(&found, &wanted);
        }
        let wants_number = to.is_numeric() || matches!(to, Number | Integer | Real);
        let operation =
            if let Why::Operand { parent, .. } = why { self.operation_name(parent) } else { Default::default() };
        let text = match (from, to) {
            (Var(_), _) | (_, Var(_)) => {
                "A type variable stands for whatever type a caller picks, so nothing may be assumed about it."
            }
            (_, Bool | Condition) if from.is_numeric() => "Compare the number, as in `n != 0`.",
            (String, _) if operation == "`+`" => {
                "`++` or `str_concat` joins strings, and `str_to_int` reads a number from one."
            }
            (Tuple | List, _) if operation == "`+`" && found != Ty::UNIT => "`++` or `list_concat` joins lists.",
            (String, _) if operation == "`min`" || operation == "`max`" => "Choose between strings with `if a < b`.",
            (String, _) if wants_number && to != Bool => "`str_to_int` and `str_to_float` read a number from a string.",
            (_, String) if from.is_numeric() => "`show` gives the text of any value.",
            (Float64 | Float32, Int | Integer | Key) => "`float_to_int` and `math_round` make an Int of a float.",
            (Int32, Int | Key | Foldable) => "`to_int` widens an Int32.",
            (Int | Bit | Bool, Int32) => "`to_int32` narrows an Int.",
            (Float32 | Int32, Float64) => "`to_float` converts any number to a Float64.",
            (Float64 | Int32, Float32) => "`to_float32` converts any number to a Float32.",
            (Arrow, _) => "This is a function: either it lacks an argument, or it has a parameter too many.",
            (Data(DataId::OPTION | DataId::RESULT), _) if !matches!(to, Data(_)) => "Take the value out with `match`.",
            (Tuple | Record(_), Tuple | Record(_)) => "The two have different numbers of elements.",
            (Ref, Ref) => "A cell is read and written, so the type of its content must be just the same.",
            (String, _) if operation == "`[a..b]`" => "`str_slice text a b` gives a part of a string.",
            (String, _) if operation == "indexing" => {
                "`char_at text i` gives one code point of a string, and `str_chars` all as a list."
            }
            (String, List | Foldable | At(_)) => "`str_chars` gives the characters of a string as a list.",
            (Int | Bit, List) if matches!(why, Why::Operand { .. }) => "`list_range 0 n` gives the Ints below `n`.",
            _ if matches!(why, Why::Operand { .. } | Why::Use { .. } | Why::Condition) => {
                "This fails whenever it runs, so pass another value."
            }
            _ => "Change the value, or the type that is written for it.",
        };
        text.to_owned()
    }
}

/// How the fields of a record differ from those of the one that is wanted.
fn field_difference(found: &[Name], wanted: &[Name]) -> String {
    let lacking = |names: &[Name], others: &[Name]| names.iter().find(|name| !others.contains(name)).cloned();
    match (lacking(wanted, found), lacking(found, wanted)) {
        (Some(missing), Some(extra)) => format!("It has a field `{extra}`, and lacks `{missing}`."),
        (Some(missing), None) => format!("It lacks the field `{missing}`."),
        (None, Some(extra)) => format!("The field `{extra}` is one too many."),
        (None, None) => "Record types are the same only if they have their fields in the same order.".to_owned(),
    }
}
