//! Lowers the calls that become nodes of their own: of built-ins, operators, constructors, C functions and methods.

use irisc_graph::*;

use super::Lowerer;
use super::callees::{Callee, Operation};
use super::namespaces::Constructor;
use crate::codes;
use crate::syntax::tree::{Expr, ExprKind, Ident, Path};

impl<'a> Lowerer<'a> {
    fn arity(&self, operation: Operation) -> usize {
        let tables = &self.program.tables;
        match operation {
            Operation::Builtin(builtin) => builtin.arity(),
            Operation::Constructor(Constructor { data, tag }) => tables.data[data].fields[tag as usize].len(),
            Operation::Extern(function) => tables.externs[function].parameters.len(),
            Operation::Method(port, method) => {
                self.parameters_and_result(tables.ports[port].methods[method as usize].ty).0.len()
            }
            Operation::Raise | Operation::Not => 1,
            Operation::And | Operation::Or | Operation::Implies | Operation::Pipe => 2,
        }
    }

    pub(super) fn call_operation(
        &mut self,
        operation: Operation,
        name: Span,
        mut arguments: Vec<&'a Expr<'a>>,
        span: Span,
    ) -> NodeId {
        let arity = self.arity(operation);
        match (operation, &arguments[..]) {
            (Operation::Builtin(Builtin::GraphOf), _) => {
                let program = self.graph_of(arguments.first().copied(), span);
                return self.call_value(program, arguments.into_iter().skip(1).collect(), span);
            }
            // `raise Missing "x"`.
            (Operation::Raise, [constructor, _, ..]) if matches!(&constructor.kind, ExprKind::Name(path) if path.name.is_capitalized()) =>
            {
                let (name, inner) = (constructor.span, constructor.span.to(span));
                let Callee::Operation(constructor) = self.callee(arguments.remove(0)) else { return self.faulty(span) };
                let exception = self.call_operation(constructor, name, arguments, inner);
                return self.saturated(operation, vec![exception], span);
            }
            (Operation::Constructor(_), [only]) if arity > 1 => {
                if let ExprKind::Tuple(fields) = &only.unparenthesized().kind
                    && fields.len() == arity
                {
                    arguments = fields.iter().collect();
                }
            }
            (_, [first, ..]) if arity == 0 && first.is_unit() => {
                arguments.remove(0);
            }
            _ => {}
        }
        if matches!(operation, Operation::Constructor(_)) && arguments.len() > arity {
            let text = self.program.sources.text(name).to_owned();
            self.wrong_field_count(Ident { text: &text, span: name }, arity, arguments.len(), span);
            return self.faulty(span);
        }
        let arguments = self.operands(arguments);
        self.applied(operation, name, arguments, span)
    }

    /// `Name(fields)`.
    pub(super) fn construct(&mut self, path: &Path, written: &'a [Expr<'a>], span: Span) -> NodeId {
        self.note_construction(path.name, written, span);
        let Some(operation) = self.constructor(path).map(Operation::Constructor) else {
            self.operands(written);
            return self.faulty(span);
        };
        if self.arity(operation) != 1 || written.len() == 1 {
            return self.call_operation(operation, path.span(), written.iter().collect(), span);
        }
        let elements = self.operands(written);
        let tuple = self.node(NodeKind::Tuple(elements), Span { start: path.span().end, ..span });
        self.saturated(operation, vec![tuple], span)
    }

    fn applied(&mut self, operation: Operation, name: Span, mut arguments: Vec<NodeId>, span: Span) -> NodeId {
        let arity = self.arity(operation);
        let function = if arguments.len() < arity {
            let parameters: Vec<VarId> = (0..arity).map(|_| self.variable("_", name)).collect();
            let operands = self.locals(&parameters, name);
            let body = self.saturated(operation, operands, name);
            self.lambda(parameters, body, LambdaRole::Wrapper, name)
        } else {
            let rest = arguments.split_off(arity);
            let operands = std::mem::replace(&mut arguments, rest);
            self.saturated(operation, operands, span)
        };
        self.apply(function, arguments, span)
    }

    /// The node for an operation with just its arguments.
    pub(super) fn saturated(&mut self, operation: Operation, args: Vec<NodeId>, span: Span) -> NodeId {
        let mut truth = |value| self.literal(Literal::Bool(value), Span { end: span.start + 1, ..span });
        let kind = match (operation, &args[..]) {
            (Operation::Not, &[condition]) => NodeKind::Guard { condition, then: truth(false), otherwise: truth(true) },
            (Operation::And, &[condition, then]) => NodeKind::Guard { condition, then, otherwise: truth(false) },
            (Operation::Or, &[condition, otherwise]) => NodeKind::Guard { condition, then: truth(true), otherwise },
            (Operation::Implies, &[condition, then]) => NodeKind::Guard { condition, then, otherwise: truth(true) },
            (Operation::Pipe, &[argument, function]) => NodeKind::Apply { function, args: vec![argument] },
            (Operation::Builtin(Builtin::Fold), &[initial, step, input]) => {
                NodeKind::Fold { stop: None, initial, step, input }
            }
            (Operation::Builtin(Builtin::FoldUntil), &[stop, initial, step, input]) => {
                NodeKind::Fold { stop: Some(stop), initial, step, input }
            }
            (Operation::Builtin(Builtin::Unfold), &[seed, step, count]) => NodeKind::Unfold { seed, step, count },
            (Operation::Builtin(Builtin::SelfGraph), _) => return self.reflect(self.scope.definition, span),
            (Operation::Builtin(Builtin::Fst), &[base]) => NodeKind::Project { base, field: Field::Position(0) },
            (Operation::Builtin(Builtin::Snd), &[base]) => NodeKind::Project { base, field: Field::Position(1) },
            (Operation::Builtin(Builtin::TupleLen), _) => NodeKind::prim(Op::Builtin(Builtin::ListLen), args),
            (Operation::Builtin(Builtin::MaxInt), _) => NodeKind::Lit(Literal::Int(i64::MAX)),
            (Operation::Builtin(Builtin::MinInt), _) => NodeKind::Lit(Literal::Int(i64::MIN)),
            (Operation::Builtin(builtin), _) if builtin.info().effect.is_some() => {
                NodeKind::Effect { op: EffectOp::Builtin(builtin), args }
            }
            (Operation::Builtin(builtin), _) => NodeKind::prim(Op::Builtin(builtin), args),
            (Operation::Constructor(Constructor { data, tag }), _) => NodeKind::Inject { data, tag, fields: args },
            (Operation::Extern(function), _) => NodeKind::Extern { function, args },
            (Operation::Method(port, method), _) => NodeKind::Effect { op: EffectOp::Call { port, method }, args },
            (Operation::Raise, _) => NodeKind::Effect { op: EffectOp::Raise, args },
            (Operation::Not | Operation::And | Operation::Or | Operation::Implies | Operation::Pipe, _) => {
                unreachable!("an operator lacks an operand")
            }
        };
        self.node(kind, span)
    }

    fn graph_of(&mut self, argument: Option<&'a Expr<'a>>, span: Span) -> NodeId {
        let definition = match argument.map(|argument| self.callee(argument.unparenthesized())) {
            Some(Callee::Unknown) => return self.faulty(span),
            Some(Callee::Named(node, _)) => match self.program[node].kind {
                NodeKind::Ref(Target::Global(definition)) => Some(definition),
                _ => None,
            },
            _ => None,
        };
        self.reflect(definition, span)
    }

    fn reflect(&mut self, definition: Option<DefId>, span: Span) -> NodeId {
        let Some(definition) = definition else {
            let message = "only a top-level definition has a graph";
            self.error(
                codes::NOT_A_DEFINITION,
                span,
                message,
                "Define it with a top-level `let`, and write `graph_of name`.",
            );
            return self.faulty(span);
        };
        self.prim(Op::Reflect(definition), Vec::new(), span)
    }
}
