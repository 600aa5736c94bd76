//! Makes the nodes of checks.

use std::sync::Arc;

use irisc_graph::*;
use rustc_hash::FxHashMap;

use crate::refine::catalog::Catalog;
use crate::refine::claim::{Callee, Check, Claim, Purpose};
use crate::refine::exact::Exact;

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
    /// The functions whose preconditions are being copied.
    open_calls: Vec<Callee>,
}

impl<'a> Builder<'a> {
    pub fn new(program: &'a mut Program, catalog: &'a Catalog) -> Builder<'a> {
        Builder { program, catalog, blames: FxHashMap::default(), span: Span::default(), open_calls: Vec::new() }
    }

    pub(super) fn node(&mut self, kind: NodeKind) -> NodeId {
        self.program.add_node(kind, self.span, TypeId::ANY)
    }

    pub(super) fn variable(&mut self) -> VarId {
        self.program.add_variable("_".into(), self.span, TypeId::ANY)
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

    /// A copy of a predicate that can run: its comparisons do not wrap, and its calls are all checked.
    pub(super) fn copy(&mut self, node: NodeId, renaming: &mut Renaming) -> NodeId {
        let Node { mut kind, span, ty } = self.program[node].clone();
        if let NodeKind::Prim { op: Op::Builtin(relation), args, .. } = &kind
            && relation.is_comparison()
            && let operands = [0, 1].map(|side| Exact::of(self.program, self.catalog, args[side]))
            && !operands.iter().all(Exact::is_operand)
        {
            return self.compare(*relation, &operands, renaming, &mut Vec::new());
        }
        let mut bind = |variable: &mut VarId| {
            let copy = self.program.variables.push(self.program[*variable].clone());
            renaming.insert(std::mem::replace(variable, copy), copy);
        };
        match &mut kind {
            NodeKind::Let { variable, .. } => bind(variable),
            NodeKind::LetRec { bindings, .. } => bindings.iter_mut().for_each(|binding| bind(&mut binding.0)),
            NodeKind::Match { arms, .. } => arms.iter_mut().for_each(|arm| arm.pattern.for_each_binder_mut(&mut bind)),
            NodeKind::Lambda(lambda) => {
                lambda.parameters.iter_mut().for_each(bind);
                lambda.role = LambdaRole::Wrapper;
            }
            NodeKind::Ref(Target::Local(variable)) => *variable = renaming.get(variable).copied().unwrap_or(*variable),
            _ => {}
        }
        kind.children_mut().into_iter().for_each(|child| *child = self.copy(*child, renaming));
        let copy = self.program.add_node(kind, span, ty);
        self.protect(copy);
        copy
    }

    /// Functions rely on their preconditions, and matches on the types of fields, in a predicate too.
    fn protect(&mut self, node: NodeId) {
        let catalog = self.catalog;
        match self.program[node].kind.clone() {
            NodeKind::Apply { function, args } => {
                let Some((callee, interface)) = catalog.callee(self.program, function) else { return };
                if !interface.asks || args.len() < interface.parameters.len() {
                    return;
                }
                if self.open_calls.contains(&callee) {
                    let message = "this precondition calls its own function, so it cannot be checked".into();
                    let (mut steps, never) = (Steps::new(), self.node(NodeKind::Lit(Literal::Bool(false))));
                    self.require(
                        &mut steps,
                        never,
                        &Fault { message, span: self.program[node].span, blame: Blame::Nobody },
                    );
                    let unit = self.node(NodeKind::Tuple(Vec::new()));
                    return self.replace(node, steps, unit);
                }
                self.open_calls.push(callee);
                let claims = catalog.preconditions(callee).into_iter();
                let tests: Vec<_> = claims.map(|claim| self.test(Check { claim, place: node }, None)).collect();
                self.check_call(node, callee, &tests, &[]);
                self.open_calls.pop();
            }
            NodeKind::Inject { data, tag, fields } => {
                let types = self.program[data].fields[tag as usize].clone();
                for (place, ty) in fields.into_iter().zip(types).filter(|(_, ty)| catalog.is_refined(*ty)) {
                    let test = self.test(Check { claim: Claim::Typed(ty, Purpose::Field), place }, None);
                    self.check_value(&test);
                }
            }
            _ => {}
        }
    }

    /// Compares two operands, with a branch for each `if` in them. Of those, the first ones have been `decided`.
    pub(super) fn compare(
        &mut self,
        relation: Builtin,
        sides: &[Exact; 2],
        renaming: &mut Renaming,
        decided: &mut Vec<usize>,
    ) -> NodeId {
        let (mut operands, mut choices) = (Vec::new(), decided.iter().copied());
        let terms = exact_term(&sides[0], &mut choices, &mut operands)
            .and_then(|left| Ok((left, exact_term(&sides[1], &mut choices, &mut operands)?)));
        let (left, right) = match terms {
            Ok(terms) => terms,
            Err(undecided) => {
                let condition = self.copy(undecided, renaming);
                let [then, otherwise] = [0, 1].map(|side| {
                    decided.push(side);
                    let branch = self.compare(relation, sides, renaming, decided);
                    decided.pop();
                    branch
                });
                return self.node(NodeKind::Guard { condition, then, otherwise });
            }
        };
        let operands = operands.into_iter().map(|operand| self.copy(operand, renaming)).collect();
        if let (ExactTerm::Operand(0), ExactTerm::Operand(1)) = (&left, &right) {
            return self.prim(Op::Builtin(relation), operands);
        }
        let comparison = self.program.tables.comparisons.push(ExactComparison { relation, left, right });
        self.prim(Op::Exact(comparison), operands)
    }
}

/// The term that `exact` is if its `if`s take the branches `choices`, or else the first condition that has none.
fn exact_term(
    exact: &Exact,
    choices: &mut impl Iterator<Item = usize>,
    operands: &mut Vec<NodeId>,
) -> Result<ExactTerm, NodeId> {
    match exact {
        Exact::Operand(node) => {
            operands.push(*node);
            Ok(ExactTerm::Operand(operands.len() as u32 - 1))
        }
        Exact::Arithmetic(_, operation, parts) => {
            let parts = parts.iter().map(|part| exact_term(part, choices, operands));
            Ok(ExactTerm::Arithmetic(*operation, parts.collect::<Result<_, _>>()?))
        }
        Exact::Choice(condition, branches) => {
            exact_term(&branches[choices.next().ok_or(*condition)?], choices, operands)
        }
    }
}
