//! Copies a predicate into the code that checks it.

use indexmap::IndexSet;
use irisc_graph::*;
use rustc_hash::FxBuildHasher;

use super::Scrutiny;
use super::builder::{Blame, Builder, Fault, Renaming, Steps};
use irisc_kernel::obligations::Exact;
use irisc_kernel::obligations::{Callee, Check};

impl<'a> Builder<'a> {
    /// A copy of a predicate that can run: its comparisons do not wrap, and all its own obligations are checked.
    pub(super) fn copy_predicate(&mut self, root: NodeId, renaming: &mut Renaming) -> NodeId {
        if self.protect(root) {
            return self.copy(root, renaming);
        }
        let message = "this predicate needs itself to hold, so it cannot be checked".into();
        let (mut steps, never) = (Steps::new(), self.node(NodeKind::Lit(Literal::Bool(false))));
        self.require(&mut steps, never, &Fault { message, span: self.program[root].span, blame: Blame::Nobody });
        let last = self.node(NodeKind::Lit(Literal::Bool(false)));
        self.after(steps, last)
    }

    /// Whether the measures of the second, with the variables of `renaming`, come before those of the first.
    pub(super) fn falls(&mut self, [from, to]: [Callee; 2], renaming: &Renaming) -> NodeId {
        let catalog = self.catalog;
        let mut falls = self.node(NodeKind::Lit(Literal::Bool(false)));
        for (own, other) in catalog.interface(from).measures.iter().zip(&catalog.interface(to).measures).rev() {
            let [before, after] =
                [(own, Renaming::default()), (other, renaming.clone())].map(|(clause, mut renaming)| {
                    let copy = self.copy_predicate(*clause, &mut renaming);
                    self.program.bare_kind(copy).children().first().copied().unwrap_or(copy)
                });
            let tests = [(Builtin::Eq, after), (Builtin::Lt, after), (Builtin::Le, self.int(0))];
            let [is_equal, is_less, is_bounded] = tests.map(|(relation, left)| {
                let sides = [left, before].map(|side| Exact::of(self.program, catalog, side));
                self.compare(relation, &sides, &mut Renaming::default(), &mut Vec::new())
            });
            let never = self.node(NodeKind::Lit(Literal::Bool(false)));
            let otherwise = self.node(NodeKind::Guard { condition: is_less, then: is_bounded, otherwise: never });
            falls = self.node(NodeKind::Guard { condition: is_equal, then: falls, otherwise });
        }
        falls
    }

    /// Writes a predicate's own checks into it, unless it is in the middle of that.
    pub(super) fn protect(&mut self, root: NodeId) -> bool {
        if let Some(found) = self.inside.remove(&root) {
            let checks: IndexSet<Check, FxBuildHasher> = found.conditions.iter().map(|it| it.check).collect();
            let (checks, span) = (checks.into_iter().map(|check| (check, true)).collect::<Vec<_>>(), self.span);
            self.open_predicates.push(root);
            self.place_checks(None, &checks, &found, Scrutiny::Unproved);
            self.open_predicates.pop();
            self.span = span;
        }
        !self.open_predicates.contains(&root)
    }

    fn copy(&mut self, node: NodeId, renaming: &mut Renaming) -> NodeId {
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
        self.program.add_node(kind, span, ty)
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
        Exact::Arithmetic(operation, parts) => {
            let parts = parts.iter().map(|part| exact_term(part, choices, operands));
            Ok(ExactTerm::Arithmetic(*operation, parts.collect::<Result<_, _>>()?))
        }
        Exact::Choice(condition, branches) => {
            exact_term(&branches[choices.next().ok_or(*condition)?], choices, operands)
        }
    }
}
