//! Makes the nodes of checks.

use std::sync::Arc;

use irisc_graph::*;
use rustc_hash::FxHashMap;

use irisc_kernel::obligations::Catalog;
use irisc_kernel::obligations::{Check, Deferred, Found};

/// The variables that stand for those of a predicate at the place where it is checked.
pub(super) type Renaming = FxHashMap<VarId, VarId>;

/// Variables and their values, in the order of evaluation.
pub(super) type Steps = Vec<(VarId, NodeId)>;

/// What a failed check says.
#[derive(Clone)]
pub(super) struct Fault {
    pub message: Arc<str>,
    pub span: Span,
    pub blame: Blame,
}

impl Fault {
    /// The same, where no proof says that it cannot happen: a cell or a function may be misused by whoever gets it.
    pub fn excused(self) -> Fault {
        let breach =
            self.message.strip_prefix(super::PROVED_FAULT).map(|breach| format!("contract broken{breach}").into());
        Fault { message: breach.unwrap_or(self.message), ..self }
    }
}

/// What the failure of a node shows, to a trial.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::refine) enum Blame {
    Check(Check),
    /// The definition was given inputs that it rules out.
    Inputs,
    Nobody,
}

pub(in crate::refine) struct Builder<'a> {
    pub program: &'a mut Program,
    pub catalog: &'a Catalog,
    pub blames: FxHashMap<NodeId, Blame>,
    /// The span of the nodes that are made.
    pub(super) span: Span,
    pub(super) deferred: &'a Deferred,
    /// What each predicate must itself make true, until the checks for that are in it.
    pub(super) inside: FxHashMap<NodeId, Found>,
    /// The predicates that are being given those checks.
    pub(super) open_predicates: Vec<NodeId>,
}

impl<'a> Builder<'a> {
    pub fn new(
        program: &'a mut Program,
        catalog: &'a Catalog,
        deferred: &'a Deferred,
        inside: FxHashMap<NodeId, Found>,
    ) -> Builder<'a> {
        let (blames, span, open_predicates) = Default::default();
        Builder { program, catalog, blames, span, deferred, inside, open_predicates }
    }

    pub(super) fn node(&mut self, kind: NodeKind) -> NodeId {
        self.program.add_node(kind, self.span, TypeId::ANY)
    }

    pub(super) fn variable(&mut self) -> VarId {
        self.program.add_variable(CHECK_VARIABLE.into(), self.span, TypeId::ANY)
    }

    pub(super) fn local(&mut self, variable: VarId) -> NodeId {
        self.node(NodeKind::Ref(Target::Local(variable)))
    }

    pub(super) fn int(&mut self, number: i64) -> NodeId {
        self.node(NodeKind::Lit(Literal::Int(number)))
    }

    pub(super) fn prim(&mut self, op: Op, args: Vec<NodeId>) -> NodeId {
        self.node(NodeKind::prim(op, args))
    }

    pub(super) fn builtin<const N: usize>(&mut self, builtin: Builtin, args: [NodeId; N]) -> NodeId {
        self.prim(Op::Builtin(builtin), args.into())
    }

    pub(super) fn lambda(&mut self, parameters: Vec<VarId>, body: NodeId) -> NodeId {
        self.node(NodeKind::Lambda(Lambda { parameters, body, role: LambdaRole::Wrapper }))
    }

    pub(super) fn step(&mut self, steps: &mut Steps, value: NodeId) -> VarId {
        let variable = self.variable();
        steps.push((variable, value));
        variable
    }

    pub(super) fn after(&mut self, steps: Steps, last: NodeId) -> NodeId {
        steps.into_iter().rev().fold(last, |body, (variable, value)| self.node(NodeKind::Let { variable, value, body }))
    }

    /// Moves the content of `node` to a new one, so that something else can take its place.
    pub(super) fn take(&mut self, node: NodeId) -> NodeId {
        let moved = self.program.nodes.push(self.program[node].clone());
        if let Some(blame) = self.blames.remove(&node) {
            self.blames.insert(moved, blame);
        }
        moved
    }

    /// Puts `steps` and then `last` in the place of `node`.
    pub(super) fn replace(&mut self, node: NodeId, steps: Steps, last: NodeId) {
        let whole = self.after(steps, last);
        self.program[node].kind = NodeKind::TypeApp { body: whole, args: Vec::new() };
    }

    pub(super) fn require(&mut self, steps: &mut Steps, condition: NodeId, fault: &Fault) {
        let kind = NodeKind::prim(Op::Require(fault.message.clone()), vec![condition]);
        let node = self.program.add_node(kind, fault.span, TypeId::UNIT);
        self.blames.insert(node, fault.blame);
        self.step(steps, node);
    }
}
