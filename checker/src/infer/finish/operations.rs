//! The steps for numbers, comparisons, handlers and annotations.

use irisc_graph::{Diagnostic, EffectOp, NodeId, NodeKind, Op, PortId, TypeId, VarId};

use super::Finisher;
use crate::infer::codes;
use crate::infer::solve::{Head, Ty};
use crate::infer::strict::Compared;
use crate::infer::walk::Goal;
use crate::rewrite::{self, Edit, Operand};

impl Finisher<'_> {
    pub(super) fn narrow(&mut self, node: NodeId) {
        let (span, ty) = (self.program[node].span, self.program[node].ty);
        let NodeKind::Lit(literal) = &self.program[node].kind else { return };
        if rewrite::converted(literal, ty).is_some() {
            return self.edit(Edit::Literal { node, ty });
        }
        let message = format!("`{}` is used as an Int32, and does not fit in one", self.program.sources.text(span));
        let hint = "An Int32 lies between -2147483648 and 2147483647; `to_int32` wraps a larger number.";
        self.report(Diagnostic::error(codes::NARROW_LITERAL, span, message).with_hint(hint));
    }

    pub(super) fn overload(&mut self, node: NodeId, ty: Ty) {
        let operand = match self.solver.head(ty) {
            Some(Head::String) => Operand::Text,
            Some(Head::List) => Operand::List,
            Some(Head::Any) => Operand::Dynamic,
            _ => return,
        };
        if matches!(self.program[node].kind, NodeKind::Prim { op: Op::Builtin(builtin), .. } if operand.overload(builtin).is_some())
        {
            self.edit(Edit::Overload { node, operand });
        }
    }

    pub(super) fn arithmetic(&mut self, node: NodeId, left: Ty, right: Ty) {
        let (Some(from), Some(to)) = (self.number_head(left), self.number_head(right)) else { return };
        let is_float = |head: Head| head.is_float() || head == Head::Real;
        let span = self.program[node].span;
        if from.mixes_widths(to) {
            let message = format!("{} and {} do not mix", self.describe(left), self.describe(right));
            let hint = if from.is_float() { "`to_float` or `to_float32`" } else { "`to_int` or `to_int32`" };
            let hint = format!("Convert one side with {hint}.");
            self.report(Diagnostic::error(codes::MIXED_WIDTHS, span, message).with_hint(hint));
        } else if self.options.strict && is_float(from) != is_float(to) && from != Head::Number && to != Head::Number {
            self.report_widening(span);
        }
    }

    /// A total starts from an Int, which is all that an empty list leaves, so its result is converted.
    pub(super) fn total(&mut self, node: NodeId) {
        let ty = self.program[node].ty;
        if let Some((list, number @ (TypeId::INT32 | TypeId::FLOAT64 | TypeId::FLOAT32))) =
            self.solver.tables.types.arrow(ty)
        {
            self.wrap(Edit::Expand { node, parameters: 1 }, ty);
            let function = rewrite::type_expansion(self.program, node, &[list], number);
            let Some(call) = self.program.as_lambda(function).map(|lambda| lambda.body) else { return };
            self.edit(Edit::Cast { node: call, ty: number });
        }
    }

    /// The head of a number type, or the bound of a variable that stands for one.
    fn number_head(&self, ty: Ty) -> Option<Head> {
        let head = self.solver.head(ty).or_else(|| Some(self.solver.bound(ty)?.head))?;
        (head.is_numeric() || matches!(head, Head::Number | Head::Integer | Head::Real)).then_some(head)
    }

    pub(super) fn comparison(&mut self, node: NodeId, left: Ty, right: Ty, orders: bool) {
        if self.options.strict {
            let ([left, right], site) =
                ([left, right].map(|ty| self.solver.export_for_message(ty)), self.program[node].span);
            self.inference.compared.push((self.current, Compared { left, right, orders, site, cause: site }));
        }
        let (Some(from), Some(to)) = (self.solver.head(left), self.solver.head(right)) else { return };
        if from.is_numeric() && to.is_numeric() {
            if orders || !from.mixes_widths(to) {
                self.arithmetic(node, left, right);
            }
            return;
        }
        let (message, hint) = if from == Head::Arrow || to == Head::Arrow {
            ("functions cannot be compared".to_owned(), "If you meant to compare a result, an argument is missing.")
        } else if orders && !from.is_ordered_with(to) {
            let message = format!("there is no order between {} and {}", self.describe(left), self.describe(right));
            (message, "`<` orders two numbers, two strings, two sequences or two variants.")
        } else {
            return;
        };
        self.report(Diagnostic::error(codes::INCOMPARABLE, self.program[node].span, message).with_hint(hint));
    }

    /// `&&` and `||` give a Bool, even if their second operand is only a condition.
    pub(super) fn truth(&mut self, node: NodeId, ty: Ty) {
        match &self.program[node].kind {
            _ if self.solver.head(ty) == Some(Head::Bool) => {}
            NodeKind::Lit(literal) if rewrite::converted(literal, TypeId::BOOL).is_some() => {
                self.retype(node, TypeId::BOOL)
            }

            _ => self.wrap(Edit::Truth { node }, TypeId::BOOL),
        }
    }

    pub(super) fn inject(&mut self, node: NodeId, handler: Ty) {
        let NodeKind::Effect { op: EffectOp::Inject(_), args } = &self.program[node].kind else { return };
        let span = self.program[args[0]].span;
        let port = match self.solver.head(handler) {
            Some(Head::Handler(port)) => port,
            Some(Head::Any) if self.program.tables.ports.len() == 1 => PortId::new(0),
            head => {
                let message = match head {
                    None | Some(Head::Any) => "it cannot be told which port this handler is for".to_owned(),
                    Some(_) => format!("`inject` needs a handler, but this is {}", self.describe(handler)),
                };
                let hint = "Give `inject` the handler of one port, made with `handler Name { … }`.";
                return self.report(Diagnostic::error(codes::NOT_A_HANDLER, span, message).with_hint(hint));
            }
        };
        self.edit(Edit::Port { node, port });
    }

    pub(super) fn annotation(&mut self, node: NodeId, written: TypeId) {
        let NodeKind::Prim { args, .. } = &self.program[node].kind else { return };
        let (inner, ty) = (args[0], self.program[node].ty);
        let keeps = self.solver.relation.over(&mut self.solver.tables).erase(written) != written;
        self.retype(inner, ty);
        self.edit(Edit::Annotation { node, keeps });
        if !keeps {
            self.follow(inner, node);
        }
    }

    /// The callee's writes end up in the caller's `var`, so the two must agree exactly.
    pub(super) fn in_out(&mut self, node: NodeId, variable: VarId, parameter: Ty) {
        let Some(declared) = self.program[variable].declared else { return };
        let own = self.solver.import(declared);
        if self.solver.fit(own, parameter).clash.is_some() {
            return;
        }
        let (given, wanted) = (self.solver.export(own), self.solver.export(parameter));
        if given != TypeId::ANY && !self.fits(wanted, given) || self.solver.fit(own, parameter).needs_cast {
            let message = format!(
                "this `&mut` parameter is {}, but the `var` is {}",
                self.describe(parameter),
                self.describe(own)
            );
            let diagnostic = Diagnostic::error(codes::IN_OUT_MISMATCH, self.program[node].span, message)
                .with_label(self.program[variable].span, "it is declared with that type")
                .with_hint("The function may write any value of its type, so the two must be the same.");
            self.report(diagnostic);
        }
    }

    pub(super) fn report_restricted(&mut self, node: NodeId, goal: Goal) {
        let message =
            format!("this is computed once, so it cannot have the polymorphic type {}", self.describe(goal.ty));
        let hint =
            "Only a function, a constructor or a literal can be polymorphic: give it a parameter, or a fixed type.";
        self.report(Diagnostic::error(codes::VALUE_RESTRICTION, self.program[node].span, message).with_hint(hint));
    }
}
