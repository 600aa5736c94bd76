//! The top-level definitions, their contracts, and the predicates inside types.

use irisc_graph::components::{is_cycle, strongly_connected};
use irisc_graph::{DefId, LambdaRole, NodeId, NodeKind, Target, Type};
use rustc_hash::FxHashSet;

use super::{Goal, Walk, Why};
use crate::infer::solve::{Head, Ty};

impl Walk<'_> {
    pub(super) fn all_definitions(&mut self) {
        let program = self.program;
        for (id, definition) in program.definitions.iter_enumerated() {
            if let Some(signature) = &definition.signature {
                self.solver.current = Some(id);
                self.declare(Target::Global(id), signature.value, definition.body);
            }
        }
        let mentions: Vec<Vec<usize>> = program.definitions.indices().map(|id| self.inferred_mentions(id)).collect();
        for members in strongly_connected(&mentions) {
            let is_recursive = is_cycle(&members, &mentions);
            let members: Vec<DefId> = members.into_iter().map(DefId::new).collect();
            match program[members[0]].signature {
                Some(_) => self.annotated_definition(members[0]),
                None => self.inferred_definitions(&members, is_recursive),
            }
        }
        self.solver.current = None;
    }

    /// The definitions without a signature that `id` mentions. They must be inferred before it, or with it.
    fn inferred_mentions(&self, id: DefId) -> Vec<usize> {
        let (program, mut mentions) = (self.program, Vec::new());
        let mut roots = vec![program[id].body];
        roots.extend(program[id].predicates());
        while let Some(root) = roots.pop() {
            program.for_each_node(root, |node| match &program[node].kind {
                NodeKind::Ref(Target::Global(other)) if program[*other].signature.is_none() => {
                    mentions.push(other.index())
                }
                NodeKind::Lambda(lambda) => {
                    if let LambdaRole::Loop { invariants, .. } = &lambda.role {
                        roots.extend(invariants);
                    }
                }
                _ => {}
            });
        }
        mentions
    }

    fn start(&mut self, id: DefId) {
        self.solver.current = Some(id);
        self.join_groups = None;
    }

    fn annotated_definition(&mut self, id: DefId) {
        self.start(id);
        let (target, mark) = (Target::Global(id), self.solver.enter());
        let ty = self.bindings[&target].ty;
        self.check_declared(target, self.program[id].body);
        self.contract(id, self.solver.as_forall(ty).map_or(ty, |forall| forall.1));
        self.solver.leave(mark, &[]);
    }

    fn inferred_definitions(&mut self, members: &[DefId], is_recursive: bool) {
        let (program, mark) = (self.program, self.solver.enter());
        let goals: Vec<Option<Goal>> = members.iter().map(|id| self.outline_of(*id, is_recursive)).collect();
        let mut group = Vec::new();
        for (id, goal) in members.iter().zip(goals) {
            self.start(*id);
            let (target, body) = (Target::Global(*id), program[*id].body);
            self.watch_parameters(target, body);
            let ty = self.infer_or_check(body, goal);
            self.bind(target, ty);
            self.contract(*id, ty);
            group.push((target, body));
        }
        let types: Vec<Ty> = group.iter().map(|member| self.bindings[&member.0].ty).collect();
        if group.iter().all(|member| self.is_value(member.1)) {
            self.solver.leave(mark, &types);
            return self.generalise(&group);
        }
        for ((target, _), ty) in group.into_iter().zip(self.solver.leave_restricted(mark, &types)) {
            self.bind(target, ty);
        }
    }

    /// The type that a definition is given before its body is walked, if it needs one.
    fn outline_of(&mut self, id: DefId, is_recursive: bool) -> Option<Goal> {
        let definition = &self.program[id];
        let result = definition.contract.as_ref().map(|contract| contract.result);
        let written = self.program.as_lambda(definition.body).map_or(0, |lambda| lambda.parameters.len());
        let declared = result.filter(|_| written == definition.parameters.len()).and_then(|result| {
            let ty = self.solver.import(self.program[result].declared?);
            Some(Goal::new(ty, Why::Declared(Target::Local(result))))
        });
        let result = declared.or_else(|| is_recursive.then(|| Goal::inferred(self.solver.fresh())))?;
        let goal = result.part(self.outline(definition.body, result.ty));
        self.bind(Target::Global(id), goal.ty);
        Some(goal)
    }

    fn contract(&mut self, id: DefId, mut ty: Ty) {
        let definition = &self.program[id];
        let Some(contract) = &definition.contract else { return };
        for _ in &definition.parameters {
            ty = self.solver.parts_of(ty, Head::Arrow).map_or(Ty::ANY, |parts| parts[1]);
        }
        self.bind(Target::Local(contract.result), ty);
        definition.predicates().for_each(|predicate| self.condition(predicate));
    }

    /// A predicate in a type may mention any variable in scope, so these come last, when all have their types.
    pub(super) fn predicates_in_types(&mut self) {
        let (types, mark) = (&self.program.tables.types, self.solver.enter());
        self.in_types = Some(mark);
        for (_, form) in types.iter() {
            if let Type::Refined { binder, base, .. } = form {
                let base = self.solver.import(*base);
                self.bind(Target::Local(*binder), base);
            }
        }
        let mut done = FxHashSet::<NodeId>::default();
        for (_, form) in types.iter() {
            match form {
                Type::Refined { predicate, .. } if done.insert(*predicate) => self.condition(*predicate),
                Type::Array(_, length) if done.insert(*length) => {
                    let ty = self.infer(*length);
                    self.edge(*length, ty, Goal::operand(Ty::INT, Why::Inferred));
                }
                _ => {}
            }
        }
        self.solver.leave(mark, &[]);
    }
}
