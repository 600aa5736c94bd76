//! Lowers `&mut`: a function takes such parameters in, and gives a tuple of its result and their exit values.
//!
//! Where a `try` can see the writes of a function that raised, the function raises a *carrier* instead: an exception
//! of its own that holds the real one and the exit values. Its callers unpack that.

use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::callees::Callee;
use super::calls::Arguments;
use super::flow::{Catcher, Frame};
use super::heads::Head;
use super::locals::{Meaning, Slot};
use super::nodes::{arm, bind, bind_all, outcome_pattern, tuple_pattern};
use crate::codes;
use crate::syntax::tree::{self as ast, Binding, Expr, ExprKind, Loan, Sigil, TypeKind};

/// The names of the functions that are lent a `var` inside a `try`, directly or by way of one another.
pub(super) fn observed_functions<'a>(loans: impl Iterator<Item = &'a Loan<'a>>) -> FxHashSet<&'a str> {
    let (mut pending, mut callees) = (Vec::new(), FxHashMap::<&str, Vec<&str>>::default());
    for loan in loans {
        callees.entry(loan.caller).or_default().push(loan.callee);
        pending.extend(loan.inside_try.then_some(loan.callee));
    }
    let mut observed = FxHashSet::default();
    while let Some(function) = pending.pop() {
        observed.insert(function);
        pending.extend(callees.remove(function).unwrap_or_default());
    }
    observed
}

impl<'a> Lowerer<'a> {
    /// The type of the function that is being lowered, with the exit values in its result.
    pub(super) fn signature(
        &mut self,
        mut written: &'a ast::Type<'a>,
        binding: &Binding,
        head: &Head,
        parameters: &[VarId],
    ) -> TypeId {
        if head.in_out.is_empty() {
            return self.ty(written);
        }
        let (mut inputs, mut exits) = (Vec::new(), Vec::new());
        while let (TypeKind::Arrow(input, rest), Some(parameter)) =
            (&written.unparenthesized().kind, parameters.get(inputs.len()))
        {
            inputs.push(match &input.unparenthesized().kind {
                TypeKind::Marked(Sigil::Mutable, inner) => {
                    let ty = self.ty(inner);
                    self.program[*parameter].declared = Some(ty);
                    exits.push(ty);
                    ty
                }
                _ => self.ty(input),
            });
            written = rest;
        }
        self.carry(binding, &exits);
        exits.insert(0, self.ty(written));
        let result = self.intern(Type::Tuple(exits));
        inputs.into_iter().rfold(result, |result, input| self.intern(Type::Arrow(input, result)))
    }

    /// Makes the function that is being lowered raise a carrier for exit values of these types, if it needs one.
    pub(super) fn carry(&mut self, binding: &Binding, exits: &[TypeId]) {
        if let Some(tag) = self.carrier(binding, exits.len()) {
            let exception = self.intern(Type::Data(DataId::EXCEPTION, Vec::new()));
            let carried: Vec<TypeId> = exits.iter().map(|ty| self.closed(*ty)).collect();
            self.program[DataId::EXCEPTION].fields[tag as usize] = [exception].into_iter().chain(carried).collect();
            self.body.catcher = Some(Catcher::Caller(tag));
        }
    }

    /// The type as an exception's field can have it: without refinements, and with `Any` for what may be generic.
    fn closed(&mut self, ty: TypeId) -> TypeId {
        let closed = match self.program.tables.types[ty].clone() {
            Type::Refined { base, .. } => return self.closed(base),
            Type::List(element) | Type::Array(element, _) => Type::List(self.closed(element)),
            Type::Map(value) => Type::Map(self.closed(value)),
            Type::Tuple(elements) => Type::Tuple(elements.into_iter().map(|ty| self.closed(ty)).collect()),
            Type::Record(fields) => {
                Type::Record(fields.into_iter().map(|(name, ty)| (name, self.closed(ty))).collect())
            }
            Type::Data(data, arguments) => Type::Data(data, arguments.into_iter().map(|ty| self.closed(ty)).collect()),
            Type::Int | Type::Int32 | Type::Nat | Type::Bool | Type::Float64 | Type::Float32 | Type::String => {
                return ty;
            }
            _ => Type::Any,
        };
        self.intern(closed)
    }

    /// The tag of the function's carrier, if it needs one.
    fn carrier(&mut self, binding: &Binding, exits: usize) -> Option<u32> {
        let name = binding.name().filter(|name| self.observed.contains(name.text))?;
        if !self.carriers.contains_key(&name.span) {
            let tag = self.add_exception(&format!("<{}>", name.text), 1 + exits, name.span);
            self.carriers.insert(name.span, tag);
        }
        self.carriers.get(&name.span).copied()
    }

    pub(super) fn in_out_call(
        &mut self,
        function: NodeId,
        binding: &'a Binding<'a>,
        arguments: Arguments<'a>,
        span: Span,
    ) -> NodeId {
        let head = Head::of(binding);
        let Some((mut arguments, slots)) = self.lend(binding, &head, arguments, span) else { return self.faulty(span) };
        let extra = arguments.split_off(head.parameters.len());
        let mut scrutinee = self.apply(function, arguments, span);
        let (result, mut others) = (self.variable("_", span), Vec::new());
        if let Some(tag) = self.carrier(binding, slots.len()) {
            scrutinee = self.catch_carrier(scrutinee, tag, slots.len(), span);
            let (mark, raised) = (self.mark(), self.variable("_", span));
            let carried: Vec<VarId> = [raised].into_iter().chain(self.next_versions(&slots, span)).collect();
            let raise = self.raise_again(raised, span);
            others.push(arm(outcome_pattern(false, tuple_pattern(&carried, span)), self.close(mark, raise)));
        } else {
            scrutinee = self.noting_raises(scrutinee);
        }
        let outputs: Vec<VarId> = [result].into_iter().chain(self.next_versions(&slots, span)).collect();
        let pattern = tuple_pattern(&outputs, span);
        let pattern = if others.is_empty() { pattern } else { outcome_pattern(true, pattern) };
        self.push(Frame::Match { scrutinee, pattern, guard: None, others, span });
        let result = self.local(result, span);
        self.apply(result, extra, span)
    }

    /// `Ok` of what the call gives, or `Err` of the fields of its carrier.
    fn catch_carrier(&mut self, call: NodeId, tag: u32, exits: usize, span: Span) -> NodeId {
        let attempt = self.outcome(true, call, span);
        self.try_node(attempt, span, |this, scrutinee| {
            let carried: Vec<VarId> = (0..=exits).map(|_| this.variable("_", span)).collect();
            let carrier = PatternKind::Constructor { data: DataId::EXCEPTION, tag, fields: bind_all(&carried, span) };
            let fields = this.locals(&carried, span);
            let fields = this.node(NodeKind::Tuple(fields), span);
            let unpack = arm(Pattern { kind: carrier, span }, this.outcome(false, fields, span));
            let other = this.variable("_", span);
            let raised = this.local(other, span);
            let pass_on = arm(bind(other, span), this.effect(EffectOp::Raise, vec![raised], span));
            this.node(NodeKind::Match { scrutinee, arms: vec![unpack, pass_on] }, span)
        })
    }

    /// The arguments by position, and the `var`s among them. A `var` is read last, as another argument may change it.
    fn lend(
        &mut self,
        binding: &Binding,
        head: &Head,
        arguments: Arguments<'a>,
        span: Span,
    ) -> Option<(Vec<NodeId>, Vec<Slot>)> {
        let (function, errors) = (binding.name().map_or("", |name| name.text), self.diagnostics.len());
        if arguments.len() < head.parameters.len() {
            let all = wording::count(head.parameters.len(), "argument");
            let message = format!("`{function}` has a `&mut` parameter, so it must be called with its {all} at once");
            self.error(codes::MISUSED_MUT, span, message, "It cannot be stored, passed on, or applied in part.");
            return None;
        }
        let mut nodes = vec![NodeId::new(0); arguments.len()];
        let mut lent: Vec<(usize, Slot, Span)> = Vec::new();
        for (position, argument) in arguments {
            match argument.unparenthesized().kind {
                _ if !head.in_out.contains(&position) => {
                    let node = self.value(argument);
                    nodes[position] = self.settle(node);
                }
                ExprKind::Lend(name) => {
                    let Some(slot) = self.slot(name) else { continue };
                    if let Some((.., first)) = lent.iter().find(|(_, other, _)| *other == slot) {
                        let message = format!("`{}` is passed as `&mut` twice in the same call", name.text);
                        let error = Diagnostic::error(codes::LENT_TWICE, argument.span, message);
                        let hint = "Each `&mut` parameter needs a `var` of its own.";
                        self.diagnostics.push(error.with_label(*first, "first passed here").with_hint(hint));
                    }
                    lent.push((position, slot, argument.span));
                }
                _ => {
                    let message =
                        format!("`{function}` may change this argument, so it must be a whole `var`, with `&mut`");
                    self.error(codes::MISUSED_MUT, argument.span, message, "Declare `var x = …;`, and pass `&mut x`.");
                }
            }
        }
        lent.sort_unstable();
        for (position, slot, span) in &lent {
            nodes[*position] = self.local(self.scope.locals.version(*slot), *span);
        }
        let is_sound = errors == self.diagnostics.len() && lent.len() == head.in_out.len();
        is_sound.then(|| (nodes, lent.into_iter().map(|(_, slot, _)| slot).collect()))
    }

    /// Whether a call gives just what the current function must: it lends on all its `&mut` parameters, in order.
    pub(super) fn hands_on_exits(&mut self, function: &'a Expr<'a>, arguments: &[Expr]) -> bool {
        let lent = arguments.iter().filter_map(|argument| match argument.unparenthesized().kind {
            ExprKind::Lend(name) => Some(self.scope.locals.find(name.text).map(|(_, local)| &local.meaning)),
            _ => None,
        });
        let lent = lent.map(|meaning| if let Some(Meaning::Mutable(slot)) = meaning { Some(*slot) } else { None });
        let exits = &self.body.exits;
        if exits.is_empty() || !self.body.capsules.is_empty() || !lent.eq(exits.iter().copied().map(Some)) {
            return false;
        }
        let ExprKind::Name(_) = function.kind else { return false };
        let Callee::Named(_, binding) = self.callee(function) else { return false };
        let (head, own_carrier) = match self.body.catcher {
            Some(Catcher::Caller(tag)) => (Head::of(binding), Some(tag)),
            _ => (Head::of(binding), None),
        };
        head.parameters.len() == arguments.len() && self.carrier(binding, head.in_out.len()) == own_carrier
    }

    /// A call that [`Self::hands_on_exits`], which stays a tail call.
    pub(super) fn in_out_tail_call(&mut self, function: &'a Expr<'a>, arguments: &'a [Expr<'a>], span: Span) -> NodeId {
        let Callee::Named(function, binding) = self.callee(function) else { return self.faulty(span) };
        match self.lend(binding, &Head::of(binding), arguments.iter().enumerate().collect(), span) {
            Some((arguments, _)) => self.apply(function, arguments, span),
            None => self.faulty(span),
        }
    }
}
