//! Lowers names and calls, and matches arguments to parameters.

use irisc_graph::*;

use super::Lowerer;
use super::callees::Callee;
use super::heads::{Head, mutable_positions};
use crate::codes;
use crate::syntax::tree::{Binding, Expr, ExprKind};

/// The arguments of a call as they are written, each with the position of its parameter.
pub(super) type Arguments<'a> = Vec<(usize, &'a Expr<'a>)>;

impl<'a> Lowerer<'a> {
    /// Lowers a name or an application, with one more argument if it is the right side of a `|>`.
    pub(super) fn call(&mut self, expr: &'a Expr<'a>, piped: Option<&'a Expr<'a>>, span: Span) -> NodeId {
        let (is_stage, expr) = if let ExprKind::Stage(stage) = &expr.kind { (true, &**stage) } else { (false, expr) };
        let (mut head, mut arguments) = (expr.unparenthesized(), Vec::from_iter(piped));
        while let ExprKind::Apply(function, written) = &head.kind {
            arguments.extend(written.iter().rev());
            head = function.unparenthesized();
        }
        arguments.reverse();
        self.note_call(head, &arguments);
        if let Some(place) =
            arguments.iter().position(|it| it.is_placeholder()).filter(|at| is_stage && at + 1 < arguments.len())
        {
            arguments.swap_remove(place);
        } else if let Some(piped) = piped.filter(|_| is_stage) {
            return self.with_placeholder(piped, expr);
        }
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

    /// A stage whose `_` is not simply an argument.
    fn with_placeholder(&mut self, piped: &'a Expr<'a>, stage: &'a Expr<'a>) -> NodeId {
        let value = self.value(piped);
        let variable = self.store(value);
        let outer = self.scope.placeholder.replace(variable);
        let result = self.value(stage);
        self.scope.placeholder = outer;
        result
    }

    pub(super) fn call_value(&mut self, mut function: NodeId, arguments: Vec<&'a Expr<'a>>, span: Span) -> NodeId {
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
        if self.names_lone_argument(binding, &written) {
            return self.faulty(span);
        }
        let Some(arguments) = self.positioned(binding, written) else { return self.faulty(span) };
        if !mutable_positions(binding).is_empty() {
            return self.in_out_call(function, binding, arguments, span);
        }
        let arguments = self.ordered_arguments(arguments);
        self.apply(function, arguments, span)
    }

    /// Reports `f (x: y)`, where `x` is nothing but the name of a parameter. It reads as an annotation.
    fn names_lone_argument(&mut self, binding: &Binding, written: &[&Expr]) -> bool {
        let labelled = written.iter().find_map(|argument| {
            let ExprKind::Annotated(label, value) = &argument.kind else { return None };
            let label = label.as_bare_name().filter(|label| !self.is_in_scope(label.text))?;
            let mut parameters = binding.parameters.iter().flat_map(|parameter| parameter.names());
            parameters.any(|parameter| parameter.text == label.text).then_some((argument.span, value.span))
        });
        let Some((span, value)) = labelled else { return false };
        let hint = format!(
            "Write just `{}`. Names are for all the arguments of a call, if it has two or more.",
            self.program.sources.text(value)
        );
        self.error(codes::NAMED_ARGUMENTS, span, "a single argument cannot be given by name", hint);
        true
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
    fn positioned(&mut self, binding: &'a Binding<'a>, written: Vec<&'a Expr<'a>>) -> Option<Arguments<'a>> {
        let Some(Expr { kind: ExprKind::NamedArguments(labelled), span }) =
            written.first().map(|first| first.unparenthesized())
        else {
            return Some(written.into_iter().enumerate().collect());
        };
        let head = Head::of(binding);
        let count =
            if binding.parameters.len() >= labelled.len() { binding.parameters.len() } else { head.parameters.len() };
        let names: Vec<&str> = (0..count).map(|position| head.name(position).map_or("_", |name| name.text)).collect();
        for (label, _) in labelled {
            let parameter = (0..count).filter_map(|at| head.name(at)).find(|name| name.text == label.text);
            self.note_lookup(*label);
            parameter.into_iter().for_each(|parameter| self.note_use(*label, parameter.span));
        }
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
}

fn is_labelled(argument: &Expr) -> bool {
    matches!(argument.unparenthesized().kind, ExprKind::NamedArguments(_))
}
