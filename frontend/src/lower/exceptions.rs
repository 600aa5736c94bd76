//! Lowers `try` and `inject`, also where a block's jumps cross them.
//!
//! Their bodies are not in tail position, so nothing can jump out. Such a body is a *capsule*: it gives a value that
//! names the jump and holds the current `var`s, and a match around it then jumps.
//!
//! A handler must see what its body assigned before it raised. So after the first assignment, each step that can
//! raise gets a small `try` of its own, which jumps to the handler with the current `var`s.

use irisc_graph::*;

use super::Lowerer;
use super::flow::{Capsule, Catcher, Destination, Frame, PendingJump};
use super::matches::takes_all;
use super::nodes::{arm, bind, outcome_pattern, tuple_pattern};
use crate::syntax::tree::{self as ast, Expr};

impl<'a> Lowerer<'a> {
    pub(super) fn plain_try(&mut self, body: &'a Expr<'a>, arms: &'a [ast::Arm<'a>], span: Span) -> NodeId {
        let body = self.value(body);
        self.try_node(body, span, |this, raised| this.handle(raised, arms, Destination::Value, span))
    }

    pub(super) fn try_with_flow(
        &mut self,
        body: &'a Expr<'a>,
        arms: &'a [ast::Arm<'a>],
        to: Destination,
        span: Span,
    ) -> NodeId {
        let slots = self.assigned(body.span);
        let label = self.new_label(slots.clone(), true);
        let mut is_handled_outside = false;
        let whole = self.capsule(span, |this| {
            let versions = this.scope.locals.versions(&slots);
            let outer = this.body.catcher.replace(Catcher::Handler { label, slots, versions });
            let body = this.tail(body, to);
            this.body.catcher = outer;
            let mut exits = this.body.capsules.last().into_iter().flat_map(|capsule| &capsule.exits);
            is_handled_outside = exits.any(|(to, _)| *to == Destination::Label(label));
            this.try_node(body, span, |this, raised| match is_handled_outside {
                true => this.deliver(raised, Destination::Label(label)),
                false => this.handle(raised, arms, to, span),
            })
        });
        if !is_handled_outside {
            return whole;
        }
        let raised = self.continue_at(label, whole, false, span);
        self.handle(raised, arms, to, span)
    }

    pub(super) fn try_node(
        &mut self,
        body: NodeId,
        span: Span,
        handle: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        let (mark, variable) = (self.mark(), self.variable("_", span));
        let raised = self.local(variable, span);
        let handling = handle(self, raised);
        let handling = self.close(mark, handling);
        let handler = self.lambda(vec![variable], handling, LambdaRole::Written, span);
        self.effect(EffectOp::Try, vec![body, handler], span)
    }

    fn handle(&mut self, raised: NodeId, written: &'a [ast::Arm<'a>], to: Destination, span: Span) -> NodeId {
        let (scrutinee, mut arms) = self.match_on(raised, written, true, to, span);
        if !written.iter().any(takes_all) {
            let other = self.variable("_", span);
            arms.push(arm(bind(other, span), self.raise_again(other, span)));
        }
        self.node(NodeKind::Match { scrutinee, arms }, span)
    }

    pub(super) fn plain_inject(&mut self, handlers: &'a [Expr<'a>], body: &'a Expr<'a>, span: Span) -> NodeId {
        let (handlers, body) = (self.operands(handlers), self.value(body));
        self.installed(handlers, body, span)
    }

    pub(super) fn inject_with_flow(
        &mut self,
        handlers: &'a [Expr<'a>],
        body: &'a Expr<'a>,
        to: Destination,
        span: Span,
    ) -> NodeId {
        let handlers = handlers.iter().map(|handler| {
            let handler = self.value(handler);
            self.settle(handler)
        });
        let handlers = handlers.collect();
        self.capsule(span, |this| {
            let body = this.tail(body, to);
            this.installed(handlers, body, span)
        })
    }

    fn installed(&mut self, handlers: Vec<NodeId>, body: NodeId, span: Span) -> NodeId {
        handlers.into_iter().rfold(body, |body, handler| {
            let parameter = self.variable("_", span);
            let body = self.lambda(vec![parameter], body, LambdaRole::Written, span);
            self.effect(EffectOp::Inject(PortId::UNRESOLVED), vec![handler, body], span)
        })
    }

    /// Lowers a node that nothing can jump out of, and gives a last node that makes its jumps for it.
    fn capsule(&mut self, span: Span, build: impl FnOnce(&mut Self) -> NodeId) -> NodeId {
        let (first_label, slots) = (self.body.next_label(), self.assigned(span));
        self.body.capsules.push(Capsule { first_label, slots: slots.clone(), exits: Vec::new() });
        let scrutinee = build(self);
        let exits = self.body.capsules.pop().map_or(Vec::new(), |capsule| capsule.exits);
        let mut kinds: Vec<(Destination, bool)> = Vec::new();
        for (to, jump) in &exits {
            if kinds.iter().all(|(known, _)| known != to) {
                kinds.push((*to, jump.value.is_some()));
            }
        }
        // Of three kinds of jump, the first is `Ok(x)`, the second `Err(Ok(x))` and the last `Err(Err(x))`.
        let layers = |kind: usize| (kind + 1 < kinds.len()).then_some(true).into_iter().chain(vec![false; kind]);
        for (to, jump) in exits {
            let kind = kinds.iter().take_while(|(known, _)| *known != to).count();
            let payload = jump.value.into_iter().chain(self.locals(&jump.versions, span)).collect();
            let payload = self.node(NodeKind::Tuple(payload), span);
            let outcome = layers(kind).fold(payload, |inner, is_ok| self.outcome(is_ok, inner, span));
            self.fill(jump.node, outcome);
        }
        let mut arms = Vec::new();
        for (kind, (to, has_value)) in kinds.iter().enumerate() {
            let (mark, value) = (self.mark(), has_value.then(|| self.variable("_", span)));
            let payload: Vec<VarId> = value.into_iter().chain(self.next_versions(&slots, span)).collect();
            let pattern =
                layers(kind).fold(tuple_pattern(&payload, span), |inner, is_ok| outcome_pattern(is_ok, inner));
            let value = value.map(|value| self.local(value, span)).unwrap_or_else(|| self.unit(span));
            let jump = self.deliver(value, *to);
            arms.push(arm(pattern, self.close(mark, jump)));
        }
        if arms.is_empty() { scrutinee } else { self.node(NodeKind::Match { scrutinee, arms }, span) }
    }

    /// The placeholder for a jump, if it leaves the innermost capsule.
    pub(super) fn leave_capsule(&mut self, value: Option<NodeId>, to: Destination, span: Span) -> Option<NodeId> {
        let first_label = self.body.capsules.last()?.first_label;
        if matches!(to, Destination::Label(label) if label >= first_label) {
            return None;
        }
        let node = self.unit(span);
        let capsule = self.body.capsules.last_mut()?;
        capsule.exits.push((to, PendingJump { node, value, versions: self.scope.locals.versions(&capsule.slots) }));
        Some(node)
    }

    /// Whether an exception raised here would lose an assignment that someone can see.
    pub(super) fn must_note_raises(&self) -> bool {
        match &self.body.catcher {
            None => false,
            Some(Catcher::Caller(_)) => true,
            Some(Catcher::Handler { slots, versions, .. }) => self.scope.locals.versions(slots) != *versions,
        }
    }

    /// The same value as `node`, but if it raises, the assignments so far stay made.
    pub(super) fn noting_raises(&mut self, node: NodeId) -> NodeId {
        if !self.must_note_raises() || !self.may_raise(node) {
            return node;
        }
        let span = self.program[node].span;
        if let NodeKind::Effect { op: EffectOp::Raise, args } = &self.program[node].kind {
            let exception = self.noting_raises(args[0]);
            let exception = self.store(exception);
            let raise = self.raise_again(exception, span);
            self.push(Frame::End(raise));
            return self.unit(span);
        }
        let attempt = self.outcome(true, node, span);
        let scrutinee = self.try_node(attempt, span, |this, raised| this.outcome(false, raised, span));
        let (value, raised) = (self.variable("_", span), self.variable("_", span));
        let failure = arm(outcome_pattern(false, bind(raised, span)), self.raise_again(raised, span));
        let pattern = outcome_pattern(true, bind(value, span));
        self.push(Frame::Match { scrutinee, pattern, guard: None, others: vec![failure], span });
        self.local(value, span)
    }

    /// A last node that passes an exception on, with the current `var`s if they are needed.
    pub(super) fn raise_again(&mut self, exception: VarId, span: Span) -> NodeId {
        let mut exception = self.local(exception, span);
        match self.body.catcher {
            Some(Catcher::Handler { label, .. }) if self.must_note_raises() => {
                return self.deliver(exception, Destination::Label(label));
            }
            Some(Catcher::Caller(tag)) => {
                let exits = self.locals(&self.scope.locals.versions(&self.body.exits), span);
                let fields = [exception].into_iter().chain(exits).collect();
                exception = self.node(NodeKind::Inject { data: DataId::EXCEPTION, tag, fields }, span);
            }
            _ => {}
        }
        self.effect(EffectOp::Raise, vec![exception], span)
    }

    fn may_raise(&self, root: NodeId) -> bool {
        let mut may_raise = false;
        self.program.for_each_node(root, |node| {
            may_raise |= match &self.program[node].kind {
                NodeKind::Prim { op: Op::Builtin(builtin), .. } => builtin.runs_code(),
                NodeKind::Ref(target) => matches!(target, Target::Global(_)),
                kind => matches!(
                    kind,
                    NodeKind::Apply { .. }
                        | NodeKind::Effect { .. }
                        | NodeKind::Extern { .. }
                        | NodeKind::Fold { .. }
                        | NodeKind::Unfold { .. }
                ),
            }
        });
        may_raise && !matches!(self.program[root].kind, NodeKind::Lambda(_))
    }
}
