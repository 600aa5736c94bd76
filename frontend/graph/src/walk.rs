//! Generic traversals of the graph.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::*;

impl NodeKind {
    /// Visits the children in the order of evaluation. Invariants are not children: they never run.
    pub fn for_each_child(&self, mut visit: impl FnMut(NodeId)) {
        use NodeKind::*;
        match self {
            Lit(_) | Ref(_) => {}
            Prim { args, .. }
            | Effect { args, .. }
            | Extern { args, .. }
            | Tuple(args)
            | Inject { fields: args, .. } => args.iter().copied().for_each(visit),
            Apply { function, args } => [function].into_iter().chain(args).copied().for_each(visit),
            Lambda(lambda) => visit(lambda.body),
            Let { value, body, .. } => [*value, *body].into_iter().for_each(visit),
            LetRec { bindings, body } => bindings.iter().map(|binding| binding.1).chain([*body]).for_each(visit),
            Match { scrutinee, arms } => {
                visit(*scrutinee);
                arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).for_each(visit)
            }
            Guard { condition, then, otherwise } => [*condition, *then, *otherwise].into_iter().for_each(visit),
            Fold { stop, initial, step, input } => stop.iter().chain([initial, step, input]).copied().for_each(visit),
            Unfold { seed, step, count } => [*seed, *step, *count].into_iter().for_each(visit),
            Project { base: body, .. } | TypeAbst { body, .. } | TypeApp { body, .. } => visit(*body),
        }
    }

    pub fn children(&self) -> Vec<NodeId> {
        let mut children = Vec::new();
        self.for_each_child(|child| children.push(child));
        children
    }

    /// The same children, to change them.
    pub fn children_mut(&mut self) -> Vec<&mut NodeId> {
        use NodeKind::*;
        match self {
            Lit(_) | Ref(_) => Vec::new(),
            Prim { args, .. }
            | Effect { args, .. }
            | Extern { args, .. }
            | Tuple(args)
            | Inject { fields: args, .. } => args.iter_mut().collect(),
            Apply { function, args } => [function].into_iter().chain(args).collect(),
            Lambda(lambda) => vec![&mut lambda.body],
            Let { value, body, .. } => vec![value, body],
            LetRec { bindings, body } => bindings.iter_mut().map(|binding| &mut binding.1).chain([body]).collect(),
            Match { scrutinee, arms } => {
                let arms = arms.iter_mut().flat_map(|arm| arm.guard.iter_mut().chain([&mut arm.body]));
                [scrutinee].into_iter().chain(arms).collect()
            }
            Guard { condition, then, otherwise } => vec![condition, then, otherwise],
            Fold { stop, initial, step, input } => stop.iter_mut().chain([initial, step, input]).collect(),
            Unfold { seed, step, count } => vec![seed, step, count],
            Project { base: body, .. } | TypeAbst { body, .. } | TypeApp { body, .. } => vec![body],
        }
    }

    /// Visits the variables that this node itself binds.
    pub fn for_each_binder(&self, mut visit: impl FnMut(VarId)) {
        match self {
            NodeKind::Lambda(lambda) => lambda.parameters.iter().copied().for_each(visit),
            NodeKind::Let { variable, .. } => visit(*variable),
            NodeKind::LetRec { bindings, .. } => bindings.iter().for_each(|binding| visit(binding.0)),
            NodeKind::Match { arms, .. } => arms.iter().for_each(|arm| arm.pattern.for_each_binder(&mut visit)),
            _ => {}
        }
    }

    /// Whether `child` is in tail position whenever this node is.
    pub fn is_tail_child(&self, child: NodeId) -> bool {
        use NodeKind::*;
        match self {
            Let { body, .. } | LetRec { body, .. } | TypeAbst { body, .. } | TypeApp { body, .. } => *body == child,
            Guard { condition, .. } => *condition != child,
            Match { arms, .. } => arms.iter().any(|arm| arm.body == child),
            _ => false,
        }
    }
}

impl Pattern {
    pub fn for_each_binder(&self, visit: &mut impl FnMut(VarId)) {
        match &self.kind {
            PatternKind::Bind(variable) => visit(*variable),
            PatternKind::Tuple(fields)
            | PatternKind::Constructor { fields, .. }
            | PatternKind::Lookup { fields, .. } => fields.iter().for_each(|field| field.for_each_binder(visit)),
            PatternKind::Record(fields) => fields.iter().for_each(|field| field.1.for_each_binder(visit)),
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) => {}
        }
    }

    pub fn for_each_binder_mut(&mut self, visit: &mut impl FnMut(&mut VarId)) {
        match &mut self.kind {
            PatternKind::Bind(variable) => visit(variable),
            PatternKind::Tuple(fields)
            | PatternKind::Constructor { fields, .. }
            | PatternKind::Lookup { fields, .. } => {
                fields.iter_mut().for_each(|field| field.for_each_binder_mut(visit))
            }
            PatternKind::Record(fields) => fields.iter_mut().for_each(|field| field.1.for_each_binder_mut(visit)),
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) => {}
        }
    }
}

impl Program {
    /// Visits `root` and every node below it, parents first, in the order of evaluation.
    pub fn for_each_node(&self, root: NodeId, mut visit: impl FnMut(NodeId)) {
        let mut pending = Vec::with_capacity(32);
        pending.push(root);
        while let Some(node) = pending.pop() {
            visit(node);
            let first = pending.len();
            self[node].kind.for_each_child(|child| pending.push(child));
            pending[first..].reverse();
        }
    }

    /// The code that is no child of a node and no part of a contract: refinements, lengths and invariants.
    pub fn embedded_predicates(&self) -> Vec<NodeId> {
        let mut roots = Vec::new();
        for (_, ty) in self.tables.types.iter() {
            if let Type::Refined { predicate: node, .. } | Type::Array(_, node) = ty {
                roots.push(*node);
            }
        }
        for node in &self.nodes {
            if let NodeKind::Lambda(Lambda { role: LambdaRole::Loop { invariants, .. }, .. }) = &node.kind {
                roots.extend(invariants);
            }
        }
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// The clauses of all contracts, and then the embedded predicates.
    pub fn predicates(&self) -> impl Iterator<Item = NodeId> {
        self.definitions.iter().flat_map(Definition::predicates).chain(self.embedded_predicates())
    }

    /// The definitions that `roots` mention, in order, with repeats.
    pub fn mentions(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<DefId> {
        let mut mentioned = Vec::new();
        for root in roots {
            self.for_each_node(root, |node| {
                if let NodeKind::Ref(Target::Global(definition)) = self[node].kind {
                    mentioned.push(definition);
                }
            });
        }
        mentioned
    }

    /// The `roots`, and all definitions that their bodies mention, however indirectly.
    pub fn reached_from(&self, roots: impl IntoIterator<Item = DefId>) -> BTreeSet<DefId> {
        let (mut pending, mut reached) = (Vec::from_iter(roots), BTreeSet::new());
        while let Some(next) = pending.pop() {
            if reached.insert(next) {
                pending.extend(self.mentions([self[next].body]));
            }
        }
        reached
    }

    /// The variables that `roots` use and do not bind, in the order of their first use.
    pub fn free_variables(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<VarId> {
        let (mut known, mut free) = (FxHashSet::default(), Vec::new());
        for root in roots {
            self.for_each_node(root, |node| match &self[node].kind {
                NodeKind::Ref(Target::Local(variable)) if known.insert(*variable) => free.push(*variable),
                kind => kind.for_each_binder(|variable| {
                    known.insert(variable);
                }),
            });
        }
        free
    }
}
