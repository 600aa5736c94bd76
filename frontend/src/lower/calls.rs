//! Lowers names and calls: of functions, built-ins, constructors, C functions and methods.

use irisc_graph::*;

use super::Lowerer;
use super::functions::{Head, mutable_positions};
use super::names::{Constructor, Global};
use crate::codes;
use crate::syntax::tree::{Binding, Expr, ExprKind, Ident, Operator, Path};

/// What becomes a node of its own once it has all its arguments.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Builtin(Builtin),
    Constructor(Constructor),
    Extern(ExternId),
    Method(PortId, u32),
    Raise,
    Not,
    And,
    Or,
    Pipe,
}

impl Operation {
    pub fn of(operator: Operator) -> Operation {
        Operation::Builtin(match operator {
            Operator::Pipe => return Operation::Pipe,
            Operator::Or => return Operation::Or,
            Operator::And => return Operation::And,
            Operator::Not => return Operation::Not,
            Operator::Eq => Builtin::Eq,
            Operator::Ne => Builtin::Ne,
            Operator::Lt => Builtin::Lt,
            Operator::Gt => Builtin::Gt,
            Operator::Le => Builtin::Le,
            Operator::Ge => Builtin::Ge,
            Operator::Add => Builtin::Add,
            Operator::Sub => Builtin::Sub,
            Operator::Mul => Builtin::Mul,
            Operator::Div => Builtin::Div,
            Operator::Mod => Builtin::Mod,
        })
    }
}

pub(super) enum Callee<'a> {
    Operation(Operation),
    /// A function that a `let` names, or a top-level value.
    Named(NodeId, &'a Binding<'a>),
    Value(NodeId),
    /// Its error has been reported.
    Unknown,
}

/// The arguments of a call as they are written, each with the position of its parameter.
pub(super) type Arguments<'a> = Vec<(usize, &'a Expr<'a>)>;

impl<'a> Lowerer<'a> {
    /// Lowers a name or an application, with one more argument if it is the right side of a `|>`.
    pub(super) fn call(&mut self, expr: &'a Expr<'a>, piped: Option<&'a Expr<'a>>, span: Span) -> NodeId {
        let (mut head, mut arguments) = (expr.unparenthesized(), Vec::from_iter(piped));
        while let ExprKind::Apply(function, written) = &head.kind {
            arguments.extend(written.iter().rev());
            head = function.unparenthesized();
        }
        arguments.reverse();
        match self.callee(head) {
            Callee::Operation(operation) => self.call_operation(operation, head.span, arguments, span),
            Callee::Named(function, binding) => self.call_named(function, binding, arguments, span),
            Callee::Value(function) => self.call_value(function, arguments, span),
            Callee::Unknown => {
                let is_plain =
                    |argument: &&Expr| !matches!(argument.kind, ExprKind::NamedArguments(_) | ExprKind::Lend(_));
                self.operands(arguments.into_iter().filter(is_plain));
                self.faulty(span)
            }
        }
    }

    pub(super) fn callee(&mut self, head: &'a Expr<'a>) -> Callee<'a> {
        let path = match &head.kind {
            ExprKind::Name(path) => path,
            ExprKind::Section(operator) => return Callee::Operation(Operation::of(*operator)),
            ExprKind::Raise => return Callee::Operation(Operation::Raise),
            _ => return Callee::Value(self.value(head)),
        };
        if path.name.is_capitalized() {
            return self
                .constructor(path)
                .map_or(Callee::Unknown, |found| Callee::Operation(Operation::Constructor(found)));
        }
        if let Some((node, binding)) = path.bare().and_then(|name| self.local_value(name)) {
            return binding.map_or(Callee::Value(node), |binding| Callee::Named(node, binding));
        }
        match self.global_at(path) {
            Some(Global::Definition(id, binding)) => {
                Callee::Named(self.node(NodeKind::Ref(Target::Global(id)), head.span), binding)
            }
            Some(Global::Extern(function)) => Callee::Operation(Operation::Extern(function)),
            Some(Global::Builtin(builtin)) => Callee::Operation(Operation::Builtin(builtin)),
            Some(Global::Method(port, method)) => Callee::Operation(Operation::Method(port, method)),
            None => Callee::Unknown,
        }
    }

    fn global_at(&mut self, path: &Path) -> Option<Global<'a>> {
        match path.bare() {
            Some(name) => self.global(name),
            None => self.qualified_value(path),
        }
    }

    fn call_value(&mut self, mut function: NodeId, arguments: Vec<&'a Expr<'a>>, span: Span) -> NodeId {
        if arguments.iter().any(|argument| self.has_flow(argument.span)) {
            function = self.settle(function);
        }
        let arguments = self.ordered_arguments(arguments.into_iter().enumerate().collect());
        self.apply(function, arguments, span)
    }

    fn call_named(
        &mut self,
        function: NodeId,
        binding: &'a Binding<'a>,
        written: Vec<&'a Expr<'a>>,
        span: Span,
    ) -> NodeId {
        if binding.parameters.is_empty()
            && binding.ty.is_none()
            && !written.iter().any(|argument| is_labelled(argument))
        {
            return self.call_value(function, written, span);
        }
        let Some(arguments) = self.positioned(binding, written) else { return self.faulty(span) };
        if binding.ty.as_ref().is_some_and(|ty| mutable_positions(ty).next().is_some()) {
            return self.in_out_call(function, binding, arguments, span);
        }
        let arguments = self.ordered_arguments(arguments);
        self.apply(function, arguments, span)
    }

    /// Evaluates arguments as they are written, and gives them by position.
    fn ordered_arguments(&mut self, arguments: Arguments<'a>) -> Vec<NodeId> {
        // After the callee has pushed frames, or where a raise must be noted, any argument may push some.
        let is_simple = arguments.is_sorted_by_key(|(position, _)| *position)
            && !self.must_note_raises()
            && !arguments.iter().any(|(_, argument)| self.has_flow(argument.span));
        let mut nodes = vec![NodeId::new(0); arguments.len()];
        for (position, argument) in arguments {
            let node = self.value(argument);
            nodes[position] = if is_simple { node } else { self.settle(node) };
        }
        nodes
    }

    /// Matches arguments by name to the parameters.
    pub(super) fn positioned(&mut self, binding: &'a Binding<'a>, written: Vec<&'a Expr<'a>>) -> Option<Arguments<'a>> {
        let Some(Expr { kind: ExprKind::NamedArguments(labelled), span }) =
            written.first().map(|first| first.unparenthesized())
        else {
            return Some(written.into_iter().enumerate().collect());
        };
        let head = Head::of(binding);
        let count =
            if binding.parameters.len() >= labelled.len() { binding.parameters.len() } else { head.parameters.len() };
        let names: Vec<&str> = (0..count).map(|position| head.name(position).map_or("_", |name| name.text)).collect();
        let (function, errors) = (binding.name().map_or("", |name| name.text), self.diagnostics.len());
        let mut fail = |span, message: String, hint: String| {
            let error = Diagnostic::error(codes::NAMED_ARGUMENTS, span, message).with_hint(hint);
            self.diagnostics.push(error.with_label(binding.target.span, "the function is defined here"));
        };
        let all = || match count {
            0 => "It is not defined with parameters, so pass the arguments in order.".to_owned(),
            _ => format!("Name each of its parameters once: {}.", wording::listed(names.iter().copied())),
        };
        let mut arguments = Arguments::new();
        for (label, value) in labelled {
            match names.iter().position(|name| *name == label.text && *name != "_") {
                Some(position) if arguments.iter().all(|(taken, _)| *taken != position) => {
                    arguments.push((position, value))
                }
                Some(_) => fail(label.span, format!("the argument `{}` is given twice", label.text), all()),
                None => {
                    let hint =
                        wording::closest(label.text, names.iter().copied()).map_or_else(all, wording::did_you_mean);
                    fail(label.span, format!("`{function}` has no parameter `{}`", label.text), hint)
                }
            }
        }
        if arguments.len() == labelled.len() && arguments.len() < count {
            let missing = (0..count).filter(|position| arguments.iter().all(|(taken, _)| taken != position));
            fail(*span, format!("this call lacks {}", wording::listed(missing.map(|position| names[position]))), all());
        }
        arguments.extend((count..).zip(written[1..].iter().copied()));
        (errors == self.diagnostics.len()).then_some(arguments)
    }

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
            Operation::And | Operation::Or | Operation::Pipe => 2,
        }
    }

    fn call_operation(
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
            (Operation::Pipe, &[argument, function]) => NodeKind::Apply { function, args: vec![argument] },
            (Operation::Builtin(Builtin::Fold), &[initial, step, input]) => {
                NodeKind::Fold { stop: None, initial, step, input }
            }
            (Operation::Builtin(Builtin::FoldUntil), &[stop, initial, step, input]) => {
                NodeKind::Fold { stop: Some(stop), initial, step, input }
            }
            (Operation::Builtin(Builtin::Unfold), &[seed, step, count]) => NodeKind::Unfold { seed, step, count },
            (Operation::Builtin(Builtin::SelfGraph), _) => return self.reflect(self.scope.definition, span),
            (Operation::Builtin(builtin), _) if builtin.info().effect.is_some() => {
                NodeKind::Effect { op: EffectOp::Builtin(builtin), args }
            }
            (Operation::Builtin(builtin), _) => NodeKind::prim(Op::Builtin(builtin), args),
            (Operation::Constructor(Constructor { data, tag }), _) => NodeKind::Inject { data, tag, fields: args },
            (Operation::Extern(function), _) => NodeKind::Extern { function, args },
            (Operation::Method(port, method), _) => NodeKind::Effect { op: EffectOp::Call { port, method }, args },
            (Operation::Raise, _) => NodeKind::Effect { op: EffectOp::Raise, args },
            (Operation::Not | Operation::And | Operation::Or | Operation::Pipe, _) => {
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

fn is_labelled(argument: &Expr) -> bool {
    matches!(argument.unparenthesized().kind, ExprKind::NamedArguments(_))
}
