//! Picks the rule for each node of a definition's body.

use irisc_graph::*;
use irisc_kernel::certificate::Valid;
use irisc_kernel::{Context, Derived, Kernel, Refusal, Theorem};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::refine::Obligation;

pub(super) const PLACEHOLDER: Refusal = Refusal("a signature gives a type that the code does not keep to");

pub(super) struct Body<'a, 'p> {
    program: &'a Program,
    pub kernel: &'a mut Kernel<'p>,
    placeholders: &'a FxHashSet<NodeId>,
    /// The conditions of the proved obligations that are not yet in a theorem, in their order, by node.
    refinements: FxHashMap<NodeId, Vec<(usize, &'a [Valid])>>,
    /// The outermost node of a function's body, and the theorems of its cases if it has any.
    split: Option<NodeId>,
    pub cases: Vec<Theorem>,
    pub trusts: Vec<(Span, &'static str)>,
}

impl<'a, 'p> Body<'a, 'p> {
    pub fn new(program: &'a Program, kernel: &'a mut Kernel<'p>, placeholders: &'a FxHashSet<NodeId>) -> Self {
        let (refinements, cases, trusts) = Default::default();
        Body { program, kernel, placeholders, refinements, split: None, cases, trusts }
    }

    /// Types an expression in the context of its own free variables.
    pub fn open_term(&mut self, node: NodeId) -> Derived {
        let context = self.bind(self.kernel.top_level(), self.program.free_variables([node]))?;
        self.derive(context, node)
    }

    pub fn define(&mut self, id: DefId, obligations: &'a [Obligation]) -> Derived {
        let (program, definition) = (self.program, &self.program[id]);
        for (order, obligation) in obligations.iter().enumerate() {
            let conditions = obligation.proof.as_deref().map(|conditions| (order, conditions));
            self.refinements.entry(obligation.node).or_default().extend(conditions);
        }
        self.split = program.as_lambda(definition.body).map(|lambda| program.without_type_nodes(lambda.body));
        let body = self.derive(self.kernel.top_level(), definition.body)?;
        // The obligations that are left are those of clauses, which speak of the function as a whole.
        let mut rest: Vec<_> = self.refinements.drain().flat_map(|(_, conditions)| conditions).collect();
        rest.sort_by_key(|(order, _)| *order);
        let body = self.refine(body, rest)?;
        self.kernel.define(id, &body).or_else(|Refusal(reason)| {
            self.trusts.push((definition.span, reason));
            self.kernel.trust_definition(id, &body)
        })
    }

    /// Proves each refinement of a node, and gives the node its plain type again for the rule above it.
    fn refine(&mut self, theorem: Theorem, refinements: Vec<(usize, &[Valid])>) -> Derived {
        refinements.into_iter().try_fold(theorem, |theorem, (_, conditions)| {
            let refined = self.kernel.refine_intro(&theorem, conditions)?;
            self.kernel.refine_elim(&refined)
        })
    }

    fn derive(&mut self, context: Context, node: NodeId) -> Derived {
        let premises = self.premises(context, node)?;
        let theorem = self.rule(context, node, &premises).or_else(|Refusal(reason)| {
            self.trusts.push((self.program[node].span, reason));
            self.kernel.trust(context, node, &premises)
        })?;
        if self.split == Some(node) {
            let kind = &self.program[node].kind;
            let is_case = |premise: &Theorem| premise.typing().is_ok_and(|typing| kind.is_tail_child(typing.node));
            self.cases = premises.into_iter().filter(is_case).collect();
        }
        match self.refinements.remove(&node) {
            Some(refinements) => self.refine(theorem, refinements),
            None => Ok(theorem),
        }
    }

    fn bind(&mut self, context: Context, variables: impl IntoIterator<Item = VarId>) -> Derived<Context> {
        variables.into_iter().try_fold(context, |context, variable| self.kernel.bind(context, variable, None))
    }

    /// The theorems of a node's children, each in the context that the node gives it.
    fn premises(&mut self, context: Context, node: NodeId) -> Derived<Vec<Theorem>> {
        let mut premises = Vec::new();
        match &self.program[node].kind {
            NodeKind::Lambda(lambda) => {
                let inside = self.bind(context, lambda.parameters.iter().copied())?;
                premises.push(self.derive(inside, lambda.body)?);
            }
            NodeKind::Let { variable, value, body } => {
                premises.push(self.derive(context, *value)?);
                let inside = self.kernel.bind(context, *variable, premises.first())?;
                premises.push(self.derive(inside, *body)?);
            }
            NodeKind::LetRec { bindings, body } => {
                let (inside, mut after) = (self.bind(context, bindings.iter().map(|binding| binding.0))?, context);
                for (_, value) in bindings {
                    premises.push(self.derive(inside, *value)?);
                }
                for ((variable, _), value) in bindings.iter().zip(&premises) {
                    after = self.kernel.bind(after, *variable, Some(value))?;
                }
                premises.push(self.derive(after, *body)?);
            }
            NodeKind::Match { scrutinee, arms } => {
                premises.push(self.derive(context, *scrutinee)?);
                for arm in arms {
                    let mut variables = Vec::new();
                    arm.pattern.for_each_binder(&mut |variable| variables.push(variable));
                    let inside = self.bind(context, variables)?;
                    for child in arm.guard.into_iter().chain([arm.body]) {
                        premises.push(self.derive(inside, child)?);
                    }
                }
            }
            kind => {
                let mut outcome = Ok(());
                kind.for_each_child(|child| {
                    outcome = outcome.and_then(|()| self.derive(context, child).map(|premise| premises.push(premise)));
                });
                outcome?;
            }
        }
        Ok(premises)
    }

    fn rule(&mut self, context: Context, node: NodeId, premises: &[Theorem]) -> Derived {
        let kernel = &mut *self.kernel;
        match (&self.program[node].kind, premises) {
            (NodeKind::Ref(_), _) => kernel.assume(context, node),
            (NodeKind::Lambda(_), [body]) => kernel.intro(context, node, body),
            (NodeKind::Apply { .. }, [function, arguments @ ..]) => kernel.elim(context, node, function, arguments),
            (NodeKind::Let { .. }, [bound, body]) => kernel.let_bind(context, node, bound, body),
            (NodeKind::Match { .. }, [scrutinee, arms @ ..]) => kernel.match_elim(context, node, scrutinee, arms),
            (NodeKind::Guard { .. }, [condition, a, b]) => kernel.guard_rule(context, node, [condition, a, b]),
            (NodeKind::Fold { .. }, _) => kernel.fold_rule(context, node, premises),
            (NodeKind::TypeAbst { .. }, [body]) => kernel.type_abst(context, node, body),
            (NodeKind::TypeApp { .. }, _) if self.placeholders.contains(&node) => Err(PLACEHOLDER),
            (NodeKind::TypeApp { args, .. }, [body]) if args.is_empty() => {
                match kernel.subsume(body, self.program[node].ty) {
                    Ok(wider) => kernel.type_app(context, node, &wider),
                    Err(_) => kernel.type_check_node(context, node, premises),
                }
            }
            (NodeKind::TypeApp { .. }, [body]) => kernel.type_app(context, node, body),
            _ => kernel.type_check_node(context, node, premises),
        }
    }
}
