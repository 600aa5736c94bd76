//! Lowers definitions, lambdas and local `let`s.

use std::mem::replace;

use irisc_graph::*;

use super::Lowerer;
use super::clauses::Clauses;
use super::flow::{Body, Destination, Frame};
use super::heads::Head;
use super::locals::Meaning;
use crate::codes;
use crate::syntax::tree::{self as ast, Binding, Expr, ExprKind, Ident, LetGroup, PatternKind};

pub(super) struct Function {
    /// A lambda, or without parameters the value.
    pub node: NodeId,
    parameters: Vec<VarId>,
    in_out: Vec<usize>,
    signature: Option<Clause<TypeId>>,
    clauses: Clauses,
}

impl<'a> Lowerer<'a> {
    pub(super) fn definition(&mut self, id: DefId, binding: &'a Binding<'a>) {
        let Function { node, mut parameters, in_out, signature, clauses } = self.bound_function(binding);
        parameters.truncate(binding.parameters.len());
        let definition = &mut self.program[id];
        (definition.body, definition.parameters, definition.signature) = (node, parameters, signature);
        (definition.cost, definition.effects, definition.contract) = (clauses.cost, clauses.effects, clauses.contract);
        definition.in_out = in_out.into_iter().map(|position| position as u32).collect();
    }

    fn bound_function(&mut self, binding: &'a Binding<'a>) -> Function {
        self.note_head(binding);
        let span = if binding.parameters.is_empty() { binding.value.span } else { binding.span() };
        self.function(&binding.parameters, &binding.value, Some(binding), span)
    }

    /// Lowers what `return` leaves. The binding, if any, gives its type and clauses.
    pub(super) fn function(
        &mut self,
        written: &'a [ast::Pattern<'a>],
        body: &'a Expr<'a>,
        binding: Option<&'a Binding<'a>>,
        span: Span,
    ) -> Function {
        let head = Head::new(written, body, binding);
        let (depth, bound) = (self.scope.locals.depth(), self.scope.types.bound());
        let outer = replace(&mut self.body, Body::starting_at(depth));
        let mark = self.mark();
        let parameters: Vec<VarId> = (0..head.parameters.len()).map(|at| self.parameter(&head, at)).collect();
        self.body.exits = head.in_out.iter().map(|at| self.scope.locals.new_slot(parameters[*at])).collect();

        let (mut signature, mut clauses) = (None, Clauses::default());
        if let Some(binding) = binding.filter(|binding| binding.ty.is_some() || !binding.clauses.is_empty()) {
            let in_scope = if head.in_out.is_empty() { written.len() } else { parameters.len() };
            (0..in_scope).for_each(|at| self.bind_parameter(&head, at, parameters[at], Self::bind_parts));
            signature = binding.ty.as_ref().map(|ty| {
                let value = self.generalized(ty, |this, ty| this.signature(ty, binding, &head, &parameters));
                Clause { value, span: ty.span }
            });
            clauses = self.clauses(&binding.clauses, &head);
            self.scope.locals.unbind_to(depth);
        }

        let checked_inside = self.declare_parameters(&head, &parameters, binding);

        let mut start = 0;
        for end in head.lambdas.iter().copied().chain([parameters.len()]) {
            self.body.first_own_name = self.scope.locals.depth();
            self.require_distinct_names("parameter", &head.parameters[start..end]);
            for (at, &parameter) in (start..).zip(&parameters[start..end]) {
                let parameter = checked_inside.get(&at).map_or(parameter, |ty| self.checked(parameter, *ty));
                self.bind_parameter(&head, at, parameter, Self::match_parameter);
            }
            start = end;
        }
        let result = self.tail(head.body, Destination::Return);
        let mut node = self.close(mark, result);
        if !parameters.is_empty() {
            node = self.lambda(parameters.clone(), node, LambdaRole::Written, span);
        }
        self.body = outer;
        self.scope.types.unbind_to(bound);
        Function { node, parameters, in_out: head.in_out, signature, clauses }
    }

    fn parameter(&mut self, head: &Head<'a>, position: usize) -> VarId {
        let pattern = head.parameters[position].untyped().0;
        match head.name(position) {
            Some(_) => self.binder(pattern),
            None => self.variable("_", pattern.span),
        }
    }

    pub(super) fn bind_parameter(
        &mut self,
        head: &Head<'a>,
        position: usize,
        variable: VarId,
        bind_pattern: fn(&mut Self, &'a ast::Pattern<'a>, VarId),
    ) {
        let slot = head.in_out.iter().position(|at| *at == position).map(|exit| self.body.exits[exit]);
        match head.name(position) {
            Some(name) => self.scope.locals.bind(name, slot.map_or(Meaning::Constant(variable), Meaning::Mutable)),
            None => bind_pattern(self, untyped(head.parameters[position]), variable),
        }
    }

    fn match_parameter(&mut self, pattern: &'a ast::Pattern<'a>, variable: VarId) {
        let value = self.local(variable, pattern.span);
        self.destructure(pattern, value, pattern.span);
    }

    /// The variable for a pattern that is a name.
    pub(super) fn binder(&mut self, pattern: &ast::Pattern) -> VarId {
        let (name, linear) = match pattern.kind {
            PatternKind::Name(name) => (name, false),
            PatternKind::Linear(name) | PatternKind::Thunk(name) => (name, true),
            _ => (Ident { text: "_", span: pattern.span }, false),
        };
        let variable = self.variable(name.text, name.span);
        self.program[variable].linear = linear;
        variable
    }

    /// Binds the names of a local `let` for the rest of the current scope.
    pub(super) fn let_group(&mut self, group: &'a LetGroup<'a>, in_block: bool) {
        if in_block {
            group
                .bindings
                .iter()
                .flat_map(|binding| binding.target.names())
                .for_each(|name| self.forbid_shadowing(name));
        }
        if group.recursive {
            self.recursive_group(group);
        } else {
            group.bindings.iter().for_each(|binding| self.local_binding(binding, group.span));
        }
    }

    fn recursive_group(&mut self, group: &'a LetGroup<'a>) {
        self.require_distinct("definition", group.bindings.iter().filter_map(Binding::name));
        let mut variables = Vec::new();
        for binding in &group.bindings {
            if !is_function(binding) {
                let message = "a local `let rec` defines only functions";
                self.error(codes::MISPLACED, binding.target.span, message, "Give it a parameter, or remove `rec`.");
            }
            let variable = self.binder(&binding.target);
            variables.push(variable);
            if let Some(name) = binding.name() {
                self.scope.locals.bind(name, Meaning::Function(variable, binding));
            }
        }
        let bindings = variables.into_iter().zip(&group.bindings).map(|(variable, binding)| {
            let (value, declared) = self.local_function(binding);
            self.program[variable].declared = declared;
            (variable, value)
        });
        let frame = Frame::LetRec(bindings.collect(), group.span);
        self.push(frame);
    }

    /// Also gives its declared type.
    pub(super) fn local_function(&mut self, binding: &'a Binding<'a>) -> (NodeId, Option<TypeId>) {
        self.forbid_clauses(binding);
        let function = self.bound_function(binding);
        (function.node, function.signature.map(|signature| signature.value))
    }

    pub(super) fn forbid_clauses(&mut self, binding: &Binding) {
        if let Some(clause) = binding.clauses.first() {
            let message = "only a top-level definition can have a contract, a cost or an effects clause";
            let hint = "Move it to the top level, or say it in the type, as in `{n: Int | n > 0} -> Int`.";
            self.error(codes::MISPLACED, clause.span, message, hint);
        }
    }

    fn local_binding(&mut self, binding: &'a Binding<'a>, span: Span) {
        let is_function = is_function(binding);
        let (value, declared) = if is_function {
            self.scope.unfinished.extend(binding.name().map(|name| name.text));
            let function = self.local_function(binding);
            self.scope.unfinished.pop();
            function
        } else {
            self.forbid_clauses(binding);
            let bound = self.scope.types.bound();
            let declared = binding.ty.as_ref().map(|ty| self.generalized(ty, Self::ty));
            let lowered = match binding.target.kind {
                PatternKind::Thunk(_) => self.thunk(&binding.value, declared),
                _ => (self.value(&binding.value), declared),
            };
            self.scope.types.unbind_to(bound);
            lowered
        };
        let Some(name) = binding.name() else {
            let value = declared.map_or(value, |ty| self.prim(Op::Annotate(ty), vec![value], binding.value.span));
            return self.destructure(&binding.target, value, span);
        };
        let variable = self.binder(&binding.target);
        self.program[variable].declared = declared;
        let borrows = &self.program.sugar.named_borrows;
        if matches!(binding.value.unparenthesized().kind, ExprKind::Borrow(_))
            || self.program.as_local(value).is_some_and(|other| borrows.contains_key(&other))
        {
            self.program.sugar.named_borrows.insert(variable, span);
        }
        self.push(Frame::Let(variable, value, span));
        self.scope
            .locals
            .bind(name, if is_function { Meaning::Function(variable, binding) } else { Meaning::Constant(variable) });
    }

    /// Extends the scopes of the borrows that are bound since `depth` to the end of `scope`. A `Let` may reach further.
    pub(super) fn note_named_borrows(&mut self, depth: usize, scope: Span) {
        for local in self.scope.locals.since(depth) {
            if let Meaning::Constant(variable) = local.meaning {
                self.program.sugar.named_borrows.entry(variable).and_modify(|own| own.end = scope.end);
            }
        }
    }

    /// The annotation of `let @t : T` may leave out its `@`.
    fn thunk(&mut self, suspended: &'a Expr<'a>, declared: Option<TypeId>) -> (NodeId, Option<TypeId>) {
        let body = self.function(&[], suspended, None, suspended.span).node;
        let parameter = self.variable("_", suspended.span);
        let declared = declared.map(|ty| match self.program.tables.types[ty] {
            Type::Thunk(_) => ty,
            _ => self.intern(Type::Thunk(ty)),
        });
        (self.lambda(vec![parameter], body, LambdaRole::Thunk, suspended.span), declared)
    }
}

/// A parameter without its type.
fn untyped<'a>(parameter: &'a ast::Pattern<'a>) -> &'a ast::Pattern<'a> {
    if let (inner, Some(_)) = parameter.untyped() { inner } else { parameter }
}

fn is_function(binding: &Binding) -> bool {
    matches!(binding.target.kind, PatternKind::Name(_) | PatternKind::Linear(_))
        && (!binding.parameters.is_empty() || matches!(binding.value.unparenthesized().kind, ExprKind::Lambda(..)))
}
