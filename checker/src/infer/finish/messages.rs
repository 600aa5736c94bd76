//! What is said when a value contradicts what is wanted of it.

use irisc_graph::{Builtin, Diagnostic, EffectOp, NodeId, NodeKind, Op, Span, Target, Type, TypeId};
use rustc_hash::FxHashSet;

use super::Finisher;
use crate::infer::codes;
use crate::infer::solve::{Head, Origin, Ty};
use crate::infer::walk::{Goal, Why};

/// Source text longer than this is not quoted.
const MAX_QUOTE: usize = 40;

const OPERATORS: [(Builtin, &str); 6] = {
    use Builtin::*;
    [(Add, "+"), (Sub, "-"), (Mul, "*"), (Div, "/"), (Mod, "%"), (Neg, "-")]
};

impl Finisher<'_> {
    /// A type in a sentence.
    pub(super) fn describe(&mut self, ty: Ty) -> String {
        let words = match self.solver.as_term(ty).map(|term| term.head) {
            Some(Head::Number | Head::Real | Head::Order) => "a number",
            Some(Head::Integer) => "an integer",
            Some(Head::Key) => "a String or an Int",
            Some(Head::Sized) => "a sequence or a String",
            Some(Head::Joinable) => "a list or a String",
            Some(Head::Foldable) => "a sequence or an Int",
            Some(Head::At(0) | Head::Prefix) => "a sequence that is not empty",
            Some(Head::At(position)) => return format!("a sequence of at least {} elements", u64::from(position) + 1),
            Some(Head::Step) => "a pair or `()`",
            _ => {
                let ty = self.solver.export_for_message(ty);
                return format!("`{}`{}", self.solver.tables.type_text(ty), self.origins(ty));
            }
        };
        words.to_owned()
    }

    /// Says where each sum or port in `ty` is from, if its name alone does not tell which one it is.
    fn origins(&self, ty: TypeId) -> String {
        let tables = &self.solver.tables;
        let (mut pending, mut seen, mut origins) = (vec![ty], FxHashSet::default(), Vec::new());
        while let Some(ty) = pending.pop() {
            let form = &tables.types[ty];
            pending.extend(form.parts().into_iter().rev().filter(|part| seen.insert(*part)));
            let (name, span, namesakes) = match *form {
                Type::Data(id, _) => {
                    let data = &tables.data[id];
                    (&data.name, data.span, tables.data.iter().filter(|it| it.name == data.name).count())
                }
                Type::Handler(id) => {
                    let port = &tables.ports[id];
                    (&port.name, Some(port.span), tables.ports.iter().filter(|it| it.name == port.name).count())
                }
                _ => continue,
            };
            let origin = match span {
                Some(span) => format!("the `{name}` of {}", self.program.sources.place_text(span)),
                None => format!("the predefined `{name}`"),
            };
            if namesakes > 1 && !origins.contains(&origin) {
                origins.push(origin);
            }
        }
        if origins.is_empty() { String::new() } else { format!(" ({})", origins.join(", ")) }
    }

    /// What an operation needs. The parts of that are not its concern.
    fn describe_need(&mut self, ty: Ty) -> String {
        match self.solver.head(ty).filter(|_| !self.solver.is_ground(ty)) {
            Some(Head::List) => "a sequence".to_owned(),
            Some(Head::Map) => "a map".to_owned(),
            Some(Head::Stream) => "a stream".to_owned(),
            Some(Head::Ref) => "a cell".to_owned(),
            Some(Head::Arrow) => "a function".to_owned(),
            _ => self.describe(ty),
        }
    }

    /// The text of `node` in quotes, if it is short.
    fn quote(&self, node: NodeId, otherwise: &str) -> String {
        let text = self.program.sources.text(self.program[node].span);
        if text.len() <= MAX_QUOTE && !text.contains('\n') { format!("`{text}`") } else { otherwise.to_owned() }
    }

    pub(super) fn report_mismatch(&mut self, node: NodeId, actual: Ty, goal: Goal, (found, wanted): (Ty, Ty)) {
        let span = self.program[node].span;
        let repeats = |(last, why): (Span, Why)| {
            let is_around = last.file == span.file && span.start <= last.start && last.end <= span.end;
            (is_around && (why == goal.why || last == span)) || self.share_arithmetic(why, goal.why)
        };
        let is_repeated = self.last_mismatch.is_some_and(repeats);
        self.last_mismatch = Some((span, goal.why));
        if is_repeated {
            return self.inference.rejected.extend(self.current);
        }
        let is_whole = self.solver.value(goal.ty) == Some(wanted);
        let is_number = is_whole && self.solver.head(actual) == Some(Head::Any);
        let is = if is_number { "a number".to_owned() } else { self.describe(actual) };
        let inside = match is_whole {
            true => String::new(),
            false => format!(": {} comes where {} is needed", self.describe(found), self.describe(wanted)),
        };
        let error = |number, message: String| Diagnostic::error(number, span, message);
        let diagnostic = match goal.why {
            Why::Operand { parent, index: 2 }
                if matches!(self.program[parent].kind, NodeKind::Prim { op: Op::Builtin(Builtin::ForAll), .. }) =>
            {
                let message =
                    format!("the condition of a quantifier must be `Bool`, but it is {}", self.describe(found));
                error(codes::NOT_A_CONDITION, message)
            }
            Why::Operand { parent, .. } => {
                let (name, need) = (self.operation_name(parent), self.describe_need(goal.ty));
                match is_whole {
                    true => error(codes::WRONG_OPERAND, format!("{name} needs {need}, but this is {is}")),
                    false => error(codes::WRONG_OPERAND, format!("{name} cannot use this {is}{inside}")),
                }
            }
            Why::Condition => error(codes::NOT_A_CONDITION, format!("a condition must be `Bool`, but this is {is}")),
            Why::Projection => return self.report_projection(span, actual, goal.ty),
            Why::Callee { parent, given } if is_whole => return self.report_callee(node, actual, parent, given),
            Why::Use { function, span: used } => {
                let (name, need) = (self.quote(function, "the function"), self.describe_need(goal.ty));
                error(codes::HOPELESS_CALL, format!("{name} needs {need} here, but this is {is}"))
                    .with_label(used, "every call uses the argument here")
            }
            why => {
                let message = format!("expected {}, but this is {is}{inside}", self.describe(goal.ty));
                self.source_of(why)
                    .into_iter()
                    .fold(error(codes::MISMATCH, message), |it, (at, text)| it.with_label(at, text))
            }
        };
        if let Some((owner, hint)) = self.result_type_hint(node, actual, goal) {
            self.unsigned.insert(owner);
            return self.report(diagnostic.with_hint(hint));
        }
        let mut hint = self
            .subtraction_hint(node, actual, goal)
            .or_else(|| self.pipeline_hint(goal.why))
            .unwrap_or_else(|| self.hint(found, wanted, goal.why));
        let int_position = |ty| match self.solver.origin(ty) {
            Some(Origin::Signature(it)) if it.is_int && (it.is_result || !self.solver.evidence.is_counted(it)) => {
                Some(it)
            }
            _ => None,
        };
        if int_position(wanted).or(int_position(found).filter(|position| !position.is_result)).is_some() {
            hint += "\nIf the signature only says `Int` for want of a type, `irisc fix` writes the true one.";
        }
        self.report(diagnostic.with_hint(hint));
    }

    /// Whether two expectations are for the operands of one piece of arithmetic.
    fn share_arithmetic(&self, first: Why, second: Why) -> bool {
        let (Why::Operand { parent, .. }, Why::Operand { parent: other, .. }) = (first, second) else { return false };
        let NodeKind::Prim { op: Op::Builtin(builtin), .. } = self.program[parent].kind else { return false };
        parent == other && builtin.info().result.is_arithmetic()
    }

    pub(super) fn operation_name(&self, node: NodeId) -> String {
        let name = match &self.program[node].kind {
            NodeKind::Prim { op: Op::Builtin(Builtin::ForAll), .. } => return "a quantifier's range".to_owned(),
            NodeKind::Prim { op: Op::Builtin(Builtin::Decreases), .. } => "decreases",
            NodeKind::Prim { op: Op::Builtin(builtin), args, .. } => {
                let text = self.program.sources.text(self.program[node].span);
                let is_named = text.starts_with(builtin.name())
                    && self.program[args[0]].span.start > self.program[node].span.start;
                let operator = OPERATORS.iter().find(|operator| operator.0 == *builtin && !is_named);
                operator.map_or(builtin.name(), |operator| operator.1)
            }
            NodeKind::Effect { op: EffectOp::Builtin(builtin), .. } => builtin.name(),
            NodeKind::Effect { op: EffectOp::Raise, .. } => "raise",
            NodeKind::Fold { stop: Some(_), .. } => "fold_until",
            NodeKind::Fold { .. } => "fold",
            NodeKind::Unfold { .. } => "unfold",
            NodeKind::Prim { op: Op::Repeat, .. } => "[value; count]",
            _ => return "indexing".to_owned(),
        };
        format!("`{name}`")
    }

    fn report_projection(&mut self, span: Span, actual: Ty, wanted: Ty) {
        let (is, length) = (self.describe(actual), self.solver.view(actual).filter(|term| term.head.is_product()));
        let message = match self.solver.head(wanted) {
            Some(Head::At(position)) => format!("{is} has no position {position}"),
            _ => format!("{is} has no elements to assign to"),
        };
        let hint = match length.map(|term| term.parts.len()) {
            Some(0) => "`()` is the empty sequence.".to_owned(),
            Some(length) => format!("Positions count from 0, so the last one is {}.", length - 1),
            None if matches!(self.solver.head(actual), Some(Head::Data(_))) => {
                "Take a variant apart with `match`.".to_owned()
            }
            None => "Only tuples, records and lists have positions.".to_owned(),
        };
        self.report(Diagnostic::error(codes::NO_SUCH_POSITION, span, message).with_hint(hint));
    }

    fn report_callee(&mut self, node: NodeId, actual: Ty, call: NodeId, given: u32) {
        let NodeKind::Apply { function, args } = self.program[call].kind.clone() else { return };
        if self.program.as_target(function).is_some_and(|callee| self.unsigned.contains(&callee)) {
            return self.inference.rejected.extend(self.current);
        }
        let (is, extra) = (self.describe(actual), self.program[args[given as usize]].span);
        let name = self.quote(function, "this");
        if self.program.sources.text(extra).starts_with("@(") && extra == self.program[call].span {
            let diagnostic =
                Diagnostic::error(codes::NOT_A_FUNCTION, extra, format!("{name} is {is}, and not a thunk"));
            return self.report(diagnostic.with_hint("`@` forces what `let @t = …` has suspended."));
        }
        let message = match given {
            0 => format!("{name} is {is}, and not a function"),
            1 => format!("{name} takes 1 argument and gives {is}, but it is given {}", args.len()),
            _ => format!("{name} takes {given} arguments and gives {is}, but it is given {}", args.len()),
        };
        let diagnostic = Diagnostic::error(codes::NOT_A_FUNCTION, self.program[node].span, message)
            .with_label(extra, "nothing takes this argument")
            .with_hint(match self.program.sources.text(extra).strip_prefix('&') {
                Some(rest) if rest.starts_with(char::is_whitespace) => {
                    "`&` borrows; join conditions with `a && b`, and bits with `bitand a b`."
                }
                _ if [extra, self.program[call].span]
                    .iter()
                    .any(|it| self.program.sources.text(*it).starts_with("@ ")) =>
                {
                    "`@` forces a thunk; join lists with `a ++ b`."
                }
                _ => "An operator, a comma or a pair of parentheses may be missing.",
            });
        self.report(diagnostic);
    }

    /// The place that an expectation comes from.
    fn source_of(&self, why: Why) -> Option<(Span, String)> {
        let program = &*self.program;
        let declaration = |target| match target {
            Target::Global(_) => (program.type_span(target), program.name_of(target)),
            Target::Local(id) => (program[program[id].version_of.unwrap_or(id)].span, &program[id].name),
        };
        match why {
            Why::Declared(target) => {
                let (span, name) = declaration(target);
                (&**name != "_").then(|| (span, format!("`{name}` is declared with this type")))
            }
            Why::Annotation(node) => Some((program[node].span, "this annotation asks for it".to_owned())),
            Why::Argument { function, index } => {
                let target = program.as_target(function)?;
                let (span, name) = declaration(target);
                Some((span, format!("argument {} of `{name}` gets its type here", index + 1)))
            }
            Why::Constructor { data, tag } => {
                let name = &program[program.tables.constructor(data, tag)].name;
                Some((program[data].span?, format!("`{name}` is declared here")))
            }
            Why::Method { port, method } => {
                let port = &program.tables.ports[port];
                Some((port.span, format!("`{}` is declared in this port", port.methods[method as usize].name)))
            }
            _ => None,
        }
    }
}
