//! The machinery that turns statements into expressions.
//!
//! Lowering an expression gives a node, and may first push *frames*: bindings and branches that are to enclose
//! everything that follows. Closing a scope wraps its frames around its last node. An expression that assigns, breaks
//! or returns pushes its frames into the scope around it, so that every jump ends up in tail position.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::locals::{Meaning, Slot};
use crate::codes;
use crate::syntax::tree::JumpKind;

/// The state of the function that is being lowered.
#[derive(Default)]
pub(super) struct Body {
    /// The locals below this depth belong to enclosing functions.
    pub first_local: usize,
    /// A block may shadow only the locals below this depth.
    pub first_own_name: usize,
    /// The `&mut` parameters.
    pub exits: Vec<Slot>,
    /// Where `break` and `continue` go.
    pub loop_labels: Option<LoopLabels>,
    pub catcher: Option<Catcher>,
    pub capsules: Vec<Capsule>,
    /// Nothing reaches the current place. It is lowered only for its errors.
    is_unreachable: bool,
    /// The current place is in the `else` of a `let`, where `fail` and `exit` count as ways out.
    pub must_leave: bool,
    frames: Vec<Frame>,
    labels: Vec<Label>,
    /// Where the nodes that filled holes went.
    moved: FxHashMap<NodeId, NodeId>,
}

impl Body {
    pub fn starting_at(depth: usize) -> Body {
        Body { first_local: depth, first_own_name: depth, ..Body::default() }
    }

    pub fn next_label(&self) -> LabelId {
        LabelId(self.labels.len())
    }
}

#[derive(Clone, Copy)]
pub(super) struct LoopLabels {
    pub exit: LabelId,
    pub again: LabelId,
}

/// Something that encloses the rest of the scope.
pub(super) enum Frame {
    Let(VarId, NodeId, Span),
    LetRec(Vec<(VarId, NodeId)>, Span),
    /// The rest is the first arm.
    Match {
        scrutinee: NodeId,
        pattern: Pattern,
        guard: Option<NodeId>,
        others: Vec<Arm>,
        span: Span,
    },
    /// The rest is a function, which `body` jumps to.
    Join {
        function: VarId,
        parameters: Vec<VarId>,
        body: NodeId,
        span: Span,
    },
    /// The rest takes the place of a node inside `root`.
    Hole {
        root: NodeId,
        hole: NodeId,
    },
    /// The rest is never reached.
    End(NodeId),
}

/// Where the value of an expression goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Destination {
    /// It is the value of the node.
    Value,
    /// It is the result of the function.
    Return,
    Label(LabelId),
    /// There must be none: it is the `else` of a `let`.
    Nowhere,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct LabelId(usize);

/// A place to jump to, which becomes a local function.
struct Label {
    /// The `var`s that may differ from one jump to the next.
    slots: Vec<Slot>,
    takes_value: bool,
    jumps: Vec<PendingJump>,
}

/// A jump whose node is a placeholder, until all jumps to its label are known.
pub(super) struct PendingJump {
    pub node: NodeId,
    pub value: Option<NodeId>,
    pub versions: Vec<VarId>,
}

/// What has to learn of the `var`s' values when an exception passes.
pub(super) enum Catcher {
    /// The arms of a `try`, which know the versions that `slots` had at its start.
    Handler { label: LabelId, slots: Vec<Slot>, versions: Vec<VarId> },
    /// The caller of a function with `&mut` parameters, by way of the exception with this tag.
    Caller(u32),
}

/// The body of a `try` or an `inject` that jumps leave. `exceptions.rs` says how.
pub(super) struct Capsule {
    /// The earlier labels are outside it.
    pub first_label: LabelId,
    pub slots: Vec<Slot>,
    pub exits: Vec<(Destination, PendingJump)>,
}

/// The start of a scope.
pub(super) struct Mark {
    frames: usize,
    locals: usize,
    assignments: usize,
    is_unreachable: bool,
}

impl Lowerer<'_> {
    pub(super) fn mark(&self) -> Mark {
        let (locals, assignments) = (self.scope.locals.depth(), self.scope.locals.assignments());
        Mark { frames: self.body.frames.len(), locals, assignments, is_unreachable: self.body.is_unreachable }
    }

    pub(super) fn push(&mut self, frame: Frame) {
        self.body.is_unreachable |= matches!(frame, Frame::End(_));
        self.body.frames.push(frame);
    }

    /// Ends a scope, and gives the node that its frames make around `last`.
    pub(super) fn close(&mut self, mark: Mark, mut last: NodeId) -> NodeId {
        self.scope.locals.unbind_to(mark.locals);
        self.scope.locals.undo_assignments_to(mark.assignments);
        self.body.is_unreachable = mark.is_unreachable;
        for frame in self.body.frames.split_off(mark.frames).into_iter().rev() {
            last = self.enclose(frame, last);
        }
        last
    }

    fn enclose(&mut self, frame: Frame, rest: NodeId) -> NodeId {
        match frame {
            Frame::Let(variable, value, span) => self.node(NodeKind::Let { variable, value, body: rest }, span),
            Frame::LetRec(bindings, span) => self.node(NodeKind::LetRec { bindings, body: rest }, span),
            Frame::Match { scrutinee, pattern, guard, mut others, span } => {
                others.insert(0, Arm { pattern, guard, body: rest });
                self.node(NodeKind::Match { scrutinee, arms: others }, span)
            }
            Frame::Join { function, parameters, body, span } => {
                let lambda = self.lambda(parameters, rest, LambdaRole::Join, span);
                self.node(NodeKind::LetRec { bindings: vec![(function, lambda)], body }, span)
            }
            Frame::Hole { root, hole } => {
                self.fill(hole, rest);
                root
            }
            Frame::End(last) => last,
        }
    }

    /// Moves `node` into the place of a placeholder. It may be a placeholder itself.
    pub(super) fn fill(&mut self, mut placeholder: NodeId, node: NodeId) {
        while let Some(place) = self.body.moved.get(&placeholder) {
            placeholder = *place;
        }
        self.program.nodes.swap(placeholder, node);
        self.body.moved.insert(node, placeholder);
    }

    /// Evaluates a node now, into a variable.
    pub(super) fn store(&mut self, node: NodeId) -> VarId {
        let Node { span, ref kind, .. } = self.program[node];
        if let NodeKind::Ref(Target::Local(variable)) = kind {
            return *variable;
        }
        let variable = self.variable("_", span);
        self.push(Frame::Let(variable, node, span));
        variable
    }

    /// Evaluates a node now, and gives a node for its value that may be used later.
    pub(super) fn settle(&mut self, node: NodeId) -> NodeId {
        if self.is_inert(node) {
            return node;
        }
        let (variable, span) = (self.store(node), self.program[node].span);
        self.local(variable, span)
    }

    /// Evaluates a node for its effects.
    pub(super) fn discard(&mut self, node: NodeId) {
        let span = self.program[node].span;
        match &self.program[node].kind {
            NodeKind::Tuple(elements) if elements.is_empty() => {}
            NodeKind::Effect { op: EffectOp::Raise, .. } => self.push(Frame::End(node)),
            _ if self.body.must_leave && self.never_returns(node) => self.push(Frame::End(node)),
            _ => {
                let variable = self.variable("_", span);
                self.push(Frame::Let(variable, node, span));
            }
        }
    }

    /// The jumps in the text of `span` that concern what is around it: writes give their slot.
    fn outward_jumps(&self, span: Span) -> impl Iterator<Item = Option<Slot>> {
        let first = self.scope.jumps.partition_point(|jump| jump.at < span.start);
        let inside = self.scope.jumps[first..].iter().take_while(move |jump| jump.at < span.end);
        inside.filter(move |jump| jump.owner <= span.start).filter_map(|jump| match jump.kind {
            JumpKind::Leave => Some(None),
            JumpKind::Continue => (!self.is_in_scope("continue")).then_some(None),
            JumpKind::Write(name) => match self.scope.locals.find(name)? {
                (depth, local) if depth >= self.body.first_local => match local.meaning {
                    Meaning::Mutable(slot) => Some(Some(slot)),
                    _ => None,
                },
                _ => None,
            },
        })
    }

    /// Whether the text of `span` assigns a `var` that is declared outside it, or may leave by a jump.
    pub(super) fn has_flow(&self, span: Span) -> bool {
        !self.scope.jumps.is_empty() && self.outward_jumps(span).next().is_some()
    }

    /// The `var`s in scope that the text of `span` assigns.
    pub(super) fn assigned(&self, span: Span) -> Vec<Slot> {
        let mut slots: Vec<Slot> = self.outward_jumps(span).flatten().collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    pub(super) fn new_label(&mut self, slots: Vec<Slot>, takes_value: bool) -> LabelId {
        self.body.labels.push(Label { slots, takes_value, jumps: Vec::new() });
        LabelId(self.body.labels.len() - 1)
    }

    /// The last node of a scope, which sends a value to its destination.
    pub(super) fn deliver(&mut self, value: NodeId, to: Destination) -> NodeId {
        let span = self.program[value].span;
        let value = match to {
            Destination::Value => return value,
            Destination::Nowhere => {
                if !self.body.is_unreachable && !self.never_returns(value) {
                    let hint = "End it with `return`, `break`, `continue`, `raise`, `fail` or `exit`.";
                    self.error(codes::MISPLACED, span, "the `else` of a `let` must not reach its end", hint);
                    return self.faulty(span);
                }
                return value;
            }
            Destination::Label(label) if !self.body.labels[label.0].takes_value => {
                self.discard(value);
                None
            }
            // It never arrives, and a jump would hide that from the checker.
            _ if matches!(self.program[value].kind, NodeKind::Effect { op: EffectOp::Raise, .. }) => return value,
            _ => Some(value),
        };
        if self.body.is_unreachable {
            return self.unit(span);
        }
        if let Some(exit) = self.leave_capsule(value, to, span) {
            return exit;
        }
        match (to, value) {
            (Destination::Label(label), _) => {
                let node = self.unit(span);
                let label = &mut self.body.labels[label.0];
                label.jumps.push(PendingJump { node, value, versions: self.scope.locals.versions(&label.slots) });
                node
            }
            (_, Some(result)) if self.body.exits.is_empty() => result,
            _ => {
                let exits = self.locals(&self.scope.locals.versions(&self.body.exits), span);
                self.node(NodeKind::Tuple(value.into_iter().chain(exits).collect()), span)
            }
        }
    }

    /// `break` or `continue`. The parser has checked that there is a loop.
    pub(super) fn jump_in_loop(&mut self, label: fn(LoopLabels) -> LabelId, span: Span) {
        let to = self.body.loop_labels.map(label).map_or(Destination::Value, Destination::Label);
        let jump = self.deliver_unit(to, span);
        self.push(Frame::End(jump));
    }

    pub(super) fn deliver_unit(&mut self, to: Destination, span: Span) -> NodeId {
        let unit = self.unit(span);
        self.deliver(unit, to)
    }

    /// Turns the jumps to a label into calls of `function`. `first` makes an argument that goes before the others.
    pub(super) fn call_label(
        &mut self,
        label: LabelId,
        function: VarId,
        mut first: impl FnMut(&mut Self, Span) -> Option<NodeId>,
    ) {
        for jump in std::mem::take(&mut self.body.labels[label.0].jumps) {
            let span = self.program[jump.value.unwrap_or(jump.node)].span;
            let arguments = first(self, span).into_iter().chain(jump.value).chain(self.locals(&jump.versions, span));
            let mut arguments: Vec<NodeId> = arguments.collect();
            if arguments.is_empty() {
                arguments.push(self.unit(span));
            }
            let function = self.local(function, span);
            let call = self.apply(function, arguments, span);
            self.fill(jump.node, call);
        }
    }

    /// Goes on at a label after `body`, which holds all the jumps to it, and gives the value that they bring.
    /// With `may_inline`, what follows takes the place of a lone jump.
    pub(super) fn continue_at(&mut self, id: LabelId, body: NodeId, may_inline: bool, span: Span) -> NodeId {
        let label = &mut self.body.labels[id.0];
        let (slots, takes_value) = (label.slots.clone(), label.takes_value);
        if label.jumps.is_empty() {
            self.push(Frame::End(body));
            return self.unit(span);
        }
        let is_alone = may_inline && label.jumps.len() == 1;
        if let Some(only) = label.jumps.pop_if(|_| is_alone) {
            self.push(Frame::Hole { root: body, hole: only.node });
            slots
                .into_iter()
                .zip(only.versions)
                .for_each(|(slot, version)| self.scope.locals.set_version(slot, version));
            return only.value.unwrap_or_else(|| self.unit(span));
        }
        let function = self.variable("join", span);
        self.call_label(id, function, |_, _| None);
        let value = (takes_value || slots.is_empty()).then(|| self.variable("_", span));
        let parameters = value.into_iter().chain(self.next_versions(&slots, span)).collect();
        self.push(Frame::Join { function, parameters, body, span });
        match value.filter(|_| takes_value) {
            Some(value) => self.local(value, span),
            None => self.unit(span),
        }
    }

    /// Lowers branches that meet again, and gives their value if it is wanted.
    pub(super) fn join(
        &mut self,
        span: Span,
        wants_value: bool,
        branches: impl FnOnce(&mut Self, Destination) -> NodeId,
    ) -> NodeId {
        let label = self.new_label(self.assigned(span), wants_value);
        let mark = self.mark();
        let last = branches(self, Destination::Label(label));
        let body = self.close(mark, last);
        self.continue_at(label, body, true, span)
    }
}
