//! Variables, `let`, `let rec`, lambdas and polymorphism.

use irisc_graph::{Builtin, Lambda, LambdaRole, NodeId, NodeKind, Op, Target, VarId, joins};

use super::{Binding, Goal, Step, Walk};
use crate::infer::solve::{Head, Ty};

impl<'a> Walk<'a> {
    pub(super) fn reference(&mut self, node: NodeId, target: Target) -> Ty {
        let (ty, arguments) = match self.bindings.get(&target) {
            Some(Binding { template: Some(template), .. }) => self.solver.instantiate(template),
            Some(binding) if self.in_types.is_some_and(|mark| !self.solver.is_newer(binding.ty, mark)) => {
                (self.solver.snapshot(binding.ty), Vec::new())
            }
            Some(binding) => (binding.ty, Vec::new()),
            None => (Ty::ANY, Vec::new()),
        };
        self.step(Step::Reference { node, target, arguments, ty });
        ty
    }

    /// Binds a variable whose value is `value`.
    pub(super) fn define(&mut self, variable: VarId, value: NodeId) {
        let target = Target::Local(variable);
        if let Some(written) = self.program[variable].declared {
            self.declare(target, written, value);
            return self.check_declared(target, value);
        }
        if !self.is_value(value) {
            let ty = self.infer(value);
            return self.bind(target, ty);
        }
        let mark = self.solver.enter();
        self.watch_parameters(target, value);
        let ty = self.infer(value);
        self.bind(target, ty);
        self.solver.leave(mark, &[ty]);
        self.generalise(&[(target, value)]);
    }

    /// The value restriction: only what runs no code is polymorphic.
    pub(super) fn is_value(&self, node: NodeId) -> bool {
        match &self.program[node].kind {
            NodeKind::Lit(_) | NodeKind::Ref(_) | NodeKind::Lambda(_) => true,
            NodeKind::Tuple(parts)
            | NodeKind::Inject { fields: parts, .. }
            | NodeKind::Prim { op: Op::List | Op::Record(_) | Op::Builtin(Builtin::StateEmpty), args: parts, .. } => {
                parts.iter().all(|part| self.is_value(*part))
            }
            _ => false,
        }
    }

    /// Generalises the bindings of the `let` just left.
    pub(super) fn generalise(&mut self, group: &[(Target, NodeId)]) {
        let types: Vec<Ty> = group.iter().map(|member| self.bindings[&member.0].ty).collect();
        if !types.iter().any(|ty| self.solver.is_inner(*ty)) {
            return;
        }
        let templates = self.solver.generalise(&types).unwrap_or_default();
        for ((&(target, node), ty), template) in group.iter().zip(types).zip(templates) {
            self.bindings.insert(target, Binding { ty, template: Some(template) });
            self.step(Step::Generalise { node, target });
        }
    }

    /// Starts to note what the function `target` always does with its parameters.
    pub(super) fn watch_parameters(&mut self, target: Target, value: NodeId) {
        if let Some(lambda) = self.program.as_lambda(value) {
            self.parameters.insert(target, &lambda.parameters);
            self.parameter_depths.extend(lambda.parameters.iter().map(|parameter| (*parameter, self.depth + 1)));
        }
    }

    pub(super) fn recursive(
        &mut self,
        node: NodeId,
        group: &[(VarId, NodeId)],
        body: NodeId,
        goal: Option<Goal>,
    ) -> Ty {
        let program = self.program;
        let role = |member: &(VarId, NodeId)| program.as_lambda(member.1).map(|lambda| &lambda.role);
        if group.iter().all(|member| role(member).is_some_and(LambdaRole::is_label)) {
            let goal = goal.unwrap_or_else(|| Goal::inferred(self.solver.fresh()));
            self.functions(group, Some(goal));
            self.check(body, goal);
            return goal.ty;
        }
        // A cast around a call would keep the group from running as a loop. So the functions of a join group give
        // what the goal asks for, or else the cast goes around the whole group.
        let written_goal = goal.filter(|goal| self.solver.is_ground(goal.ty));
        let is_join_group = goal.is_some_and(|goal| !self.solver.is_class(goal.ty)) && self.is_join_group(node);
        let shares_goal = is_join_group && group.iter().all(|member| program[member.0].declared.is_none());
        let result = written_goal.filter(|_| shares_goal);

        let mark = self.solver.enter();
        self.functions(group, result);
        let inferred = group.iter().filter(|member| program[member.0].declared.is_none());
        let inferred: Vec<_> = inferred.map(|member| (Target::Local(member.0), member.1)).collect();
        let types: Vec<Ty> = inferred.iter().map(|member| self.bindings[&member.0].ty).collect();
        self.solver.leave(mark, &types);
        self.generalise(&inferred);
        self.infer_or_check(body, if is_join_group { result } else { goal })
    }

    fn is_join_group(&mut self, node: NodeId) -> bool {
        let (program, current) = (self.program, self.solver.current);
        let search = || current.map(|id| joins::join_groups(program, program[id].body)).unwrap_or_default();
        self.join_groups.get_or_insert_with(search).contains(&node)
    }

    /// Walks functions that may call one another. Those without a signature give `result`, if there is one.
    fn functions(&mut self, group: &[(VarId, NodeId)], result: Option<Goal>) {
        let mut goals = Vec::new();
        for &(variable, value) in group {
            let target = Target::Local(variable);
            goals.push(match self.program[variable].declared {
                Some(written) => {
                    self.declare(target, written, value);
                    None
                }
                None => {
                    let result = result.unwrap_or_else(|| Goal::inferred(self.solver.fresh()));
                    let ty = self.outline(value, result.ty);
                    self.bind(target, ty);
                    Some(result.part(ty))
                }
            });
        }
        for (&(variable, value), goal) in group.iter().zip(goals) {
            let target = Target::Local(variable);
            let Some(goal) = goal else {
                self.check_declared(target, value);
                continue;
            };
            if self.program.as_lambda(value).is_some_and(|lambda| matches!(lambda.role, LambdaRole::Written)) {
                self.watch_parameters(target, value);
            }
            self.check(value, goal);
        }
    }

    /// The type of a function that gives `result`, before anything is known about its body.
    pub(super) fn outline(&mut self, value: NodeId, result: Ty) -> Ty {
        let parameters = self.program.as_lambda(value).map_or(&[][..], |lambda| &lambda.parameters);
        let types: Vec<Ty> = parameters.iter().map(|parameter| self.parameter(*parameter, None)).collect();
        self.solver.arrow(&types, result)
    }

    fn parameter(&mut self, variable: VarId, offered: Option<Ty>) -> Ty {
        let declared = self.program[variable].declared.map(|written| self.solver.import(written));
        declared.or(offered).unwrap_or_else(|| {
            let class = self.solver.fresh();
            self.findings.parted_arguments.get(&variable).inspect(|ty| self.solver.assume(class, **ty));
            class
        })
    }

    pub(super) fn lambda(&mut self, lambda: &'a Lambda, mut goal: Option<Goal>) -> Ty {
        let mut types = Vec::new();
        for &variable in &lambda.parameters {
            let arrow = goal.and_then(|goal| self.solver.parts_of(goal.ty, Head::Arrow));
            goal = goal.zip(arrow.as_ref()).map(|(goal, arrow)| goal.part(arrow[1]));
            let ty = self.parameter(variable, arrow.map(|arrow| arrow[0]));
            self.bind(Target::Local(variable), ty);
            types.push(ty);
        }
        let result = self.conditionally(|walk| {
            if let LambdaRole::Loop { invariants, .. } = &lambda.role {
                invariants.iter().for_each(|invariant| walk.condition(*invariant));
            }
            walk.infer_or_check(lambda.body, goal)
        });
        self.solver.arrow(&types, result)
    }

    /// Checks `node` against a `forall`, whose variables are then types about which nothing is known.
    pub(super) fn check_polymorphic(&mut self, node: NodeId, goal: Goal) {
        let Some((variables, body)) = self.solver.as_forall(goal.ty) else { return };
        let is_inferred_variable = match self.program[node].kind {
            NodeKind::Ref(target) => {
                self.bindings.get(&target).is_some_and(|it| it.template.is_none() && self.solver.is_class(it.ty))
            }
            _ => false,
        };
        if is_inferred_variable || !self.is_value(node) {
            let ty = self.visit(node, None);
            let is_given = self.solver.as_forall(ty).is_some() || self.solver.head(ty) == Some(Head::Any);
            if !is_inferred_variable && !is_given && self.solver.takes_values(body) {
                self.step(Step::Restricted { node, goal });
            } else if !is_inferred_variable && !is_given {
                self.edge(node, ty, goal.part(body));
                return self.step(Step::Abstract { node, ty: goal.ty });
            }
            return self.edge(node, ty, goal);
        }
        let (mark, first_step) = (self.solver.enter(), self.steps.len());
        self.check(node, goal.part(body));
        self.solver.leave(mark, &[]);
        // What is outside cannot have the type of a variable that is only known inside.
        let mention = |step: &(_, Step)| match step.1 {
            Step::Reference { target, .. } => self.bindings.get(&target).map(|binding| binding.ty),
            _ => None,
        };
        let mentioned: Vec<Ty> = self.steps[first_step..].iter().filter_map(mention).collect();
        for class in self.solver.classes_holding(&mentioned, &variables) {
            self.solver.make_dynamic(class);
        }
        self.step(Step::Abstract { node, ty: goal.ty });
    }
}
