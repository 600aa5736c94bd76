//! The skeleton and the effects of each kind of node.

use irisc_graph::*;

use super::analysis::Analysis;
use super::atoms::Atom;
use super::bindings::Binding;
use super::constraints::Row;
use super::limits::missing_arguments;
use super::skeletons::{Skeleton, SkeletonId};

impl Analysis<'_> {
    /// Adds the effects of `node` to the current row, and gives the skeleton of its value.
    pub fn visit(&mut self, node: NodeId) -> SkeletonId {
        let outer = std::mem::replace(&mut self.site.node, node);
        let value = self.evaluate(node);
        let value = self.view(value, self.program[node].ty);
        self.site.node = outer;
        value
    }

    pub fn visit_all(&mut self, nodes: &[NodeId]) -> Vec<SkeletonId> {
        nodes.iter().map(|node| self.visit(*node)).collect()
    }

    /// Visits the value of a binding, whose type variables stay open.
    pub fn generic(&mut self, value: NodeId) -> SkeletonId {
        match &self.program[value].kind {
            NodeKind::TypeAbst { variables, body } => {
                self.bind_type_variables(variables);
                self.visit(*body)
            }
            _ => self.visit(value),
        }
    }

    fn evaluate(&mut self, node: NodeId) -> SkeletonId {
        let Node { kind, ty, .. } = &self.program[node];
        match kind {
            NodeKind::Lit(_) => SkeletonId::INERT,
            NodeKind::Ref(target) => self.refer(*target, None),
            NodeKind::TypeApp { body, args } => match self.program[*body].kind {
                NodeKind::Ref(target) if !args.is_empty() => self.refer(target, Some(args)),
                _ => {
                    let value = self.visit(*body);
                    self.convert(value, *ty)
                }
            },
            NodeKind::TypeAbst { .. } => {
                let value = self.generic(node);
                self.convert(value, *ty)
            }
            NodeKind::Prim { op, args, .. } => self.primitive(op, args, *ty),
            NodeKind::Effect { op, args } => self.effect(*op, args, *ty),
            NodeKind::Apply { function, args } => {
                let (function, args) = (self.visit(*function), self.visit_all(args));
                let result = self.apply(function, &args);
                let missing = missing_arguments(self.program, node, self.program[self.site.owner].module);
                self.call_rows(result, missing).0.into_iter().for_each(|row| _ = self.put_under_policy(row));
                result
            }
            NodeKind::Lambda(lambda) => self.lambda(lambda),
            NodeKind::Let { variable, value, body } => {
                self.bind_let(*variable, *value);
                self.visit(*body)
            }
            NodeKind::LetRec { bindings, body } => {
                self.bind_recursively(bindings);
                self.visit(*body)
            }
            NodeKind::Match { scrutinee, arms } => self.branches(*scrutinee, arms),
            NodeKind::Guard { condition, then, otherwise } => {
                self.visit(*condition);
                let values = self.visit_all(&[*then, *otherwise]);
                self.skeletons.intern(Skeleton::Either(values))
            }
            NodeKind::Fold { stop, .. } => {
                let (fold, nodes) = (if stop.is_some() { Builtin::FoldUntil } else { Builtin::Fold }, kind.children());
                let args = self.visit_all(&nodes);
                let total = self.builtin(fold, &nodes, &args, *ty);
                self.convert(total, *ty)
            }
            NodeKind::Unfold { seed, step, count } => {
                let seed_type = self.program[*seed].ty;
                let [seed, step, _] = [seed, step, count].map(|operand| self.visit(*operand));
                let states = self.unfold(seed, seed_type, step);
                self.convert(states, *ty)
            }
            NodeKind::Tuple(parts) => {
                let parts = self.visit_all(parts);
                self.skeletons.intern(Skeleton::Tuple(parts))
            }
            NodeKind::Inject { data, tag, fields } => self.construct(*data, *tag, fields, *ty),
            NodeKind::Project { base, field } => match (self.visit(*base), field) {
                (base, Field::Position(position)) => self.project(base, *position as usize),
                (base, Field::Lookup(..) | Field::Named(_)) => self.element(base),
            },
            NodeKind::Extern { args, .. } => {
                self.visit_all(args);
                self.perform(Atom::capability(Capability::FfiCall));
                self.perform(Atom::IO_FAILURE);
                SkeletonId::INERT
            }
        }
    }

    fn refer(&mut self, target: Target, arguments: Option<&[TypeId]>) -> SkeletonId {
        let binding = match target {
            Target::Global(id) => {
                self.run(self.globals[id].evaluation);
                self.globals[id].binding.clone()
            }
            Target::Local(variable) => match &self.locals[variable] {
                Some(binding) => binding.clone(),
                // The binder of a refinement, whose type has no row.
                None => return self.fresh(self.program[variable].ty),
            },
        };
        self.instantiate(&binding, arguments)
    }

    fn lambda(&mut self, lambda: &Lambda) -> SkeletonId {
        let parameters: Vec<SkeletonId> = lambda.parameters.iter().map(|p| self.fresh(self.program[*p].ty)).collect();
        for (variable, skeleton) in lambda.parameters.iter().zip(&parameters) {
            self.bind(*variable, Binding::plain(*skeleton));
        }
        if let LambdaRole::Loop { invariants, .. } = &lambda.role {
            invariants.iter().for_each(|invariant| self.predicate(*invariant));
        }
        let mut row = self.rows.row();
        let mut skeleton = self.within(row, |this| this.visit(lambda.body));
        self.note_body(row, Some(lambda.parameters[0]));
        for parameter in parameters.into_iter().rev() {
            skeleton = self.skeletons.intern(Skeleton::Function(parameter, row, skeleton));
            row = Row::PURE;
        }
        skeleton
    }

    fn bind_let(&mut self, variable: VarId, value: NodeId) {
        let (mark, ty) = (self.mark(), self.program[variable].ty);
        let mut binding = match self.program[value].kind {
            NodeKind::TypeAbst { .. } => {
                let binding = self.declare(ty);
                let skeleton = self.generic(value);
                self.flow(skeleton, binding.skeleton);
                binding
            }
            _ if self.program[value].ty == ty => Binding::plain(self.visit(value)),
            _ => {
                let skeleton = self.visit(value);
                Binding::plain(self.convert(skeleton, ty))
            }
        };
        self.bind(variable, binding.clone());
        if self.can_generalise(value) {
            self.generalise(&mut binding, mark);
        }
        self.locals[variable] = Some(binding);
    }

    fn bind_recursively(&mut self, bindings: &[(VarId, NodeId)]) {
        let mark = self.mark();
        let declared: Vec<Binding> = bindings.iter().map(|(name, _)| self.declare(self.program[*name].ty)).collect();
        for ((name, _), binding) in bindings.iter().zip(&declared) {
            self.locals[*name] = Some(binding.clone());
        }
        for ((name, value), binding) in bindings.iter().zip(&declared) {
            let skeleton = self.generic(*value);
            self.flow(skeleton, binding.skeleton);
            self.bind(*name, binding.clone());
        }
        for ((name, value), mut binding) in bindings.iter().zip(declared) {
            // The loops and joins of a block nest deeply, and each is entered from one place.
            let role = self.program.as_lambda(*value).map(|lambda| &lambda.role);
            if !role.is_some_and(LambdaRole::is_label) {
                self.generalise(&mut binding, mark);
                self.locals[*name] = Some(binding);
            }
        }
    }

    fn branches(&mut self, scrutinee: NodeId, arms: &[Arm]) -> SkeletonId {
        let value = self.visit(scrutinee);
        let results = match self.skeletons[value] {
            Skeleton::Exception(row) => self.catch_arms(scrutinee, row, arms),
            _ => arms.iter().map(|arm| self.arm(arm, value)).collect(),
        };
        self.skeletons.intern(Skeleton::Either(results))
    }

    pub fn arm(&mut self, arm: &Arm, value: SkeletonId) -> SkeletonId {
        self.bind_pattern(&arm.pattern, value);
        arm.guard.map(|guard| self.visit(guard));
        self.visit(arm.body)
    }

    fn bind_pattern(&mut self, pattern: &Pattern, value: SkeletonId) {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) => {}
            PatternKind::Bind(variable) => {
                let skeleton = self.view(value, self.program[*variable].ty);
                self.bind(*variable, Binding::plain(skeleton));
            }
            PatternKind::Tuple(parts) => {
                for (position, part) in parts.iter().enumerate() {
                    let skeleton = self.project(value, position);
                    self.bind_pattern(part, skeleton);
                }
            }
            PatternKind::Constructor { data, tag, fields } => {
                for (index, field) in fields.iter().enumerate() {
                    let skeleton = self.field(value, *data, *tag, index);
                    self.bind_pattern(field, skeleton);
                }
            }
            PatternKind::Lookup { fields, .. } => {
                let skeleton = self.element(value);
                fields.iter().for_each(|field| self.bind_pattern(field, skeleton));
            }
            PatternKind::Record(fields) => {
                let skeleton = self.element(value);
                fields.iter().for_each(|(_, field)| self.bind_pattern(field, skeleton));
            }
        }
    }

    fn construct(&mut self, data: DataId, tag: u32, fields: &[NodeId], ty: TypeId) -> SkeletonId {
        let value = self.fresh(ty);
        if let Skeleton::Exception(row) = self.skeletons[value] {
            self.rows.add(row, Atom::exception(tag), Some(self.site));
        }
        for (index, field) in fields.iter().enumerate() {
            let (given, slot) = (self.visit(*field), self.field(value, data, tag, index));
            self.flow(given, slot);
            self.respect_bounds(Typed::Field { data, tag, index }, given);
            self.test(slot, self.program[data].fields[tag as usize][index]);
        }
        value
    }

    fn primitive(&mut self, op: &Op, args: &[NodeId], ty: TypeId) -> SkeletonId {
        let operands = self.visit_all(args);
        let value = match op {
            Op::Builtin(builtin) => self.builtin(*builtin, args, &operands, ty),
            Op::List => self.skeletons.intern(Skeleton::Tuple(operands)),
            Op::Repeat => self.skeletons.intern(Skeleton::Many(operands[0])),
            Op::Index => self.element(operands[0]),
            Op::Update => self.update(&operands, &args[1..args.len() - 1]),
            Op::Cast(_) | Op::Annotate(_) | Op::Borrow => operands[0],
            Op::Handler(port) => self.handler(*port, &operands),
            Op::Reflect(id) => {
                self.reflected.push((*id, self.site));
                SkeletonId::INERT
            }
            Op::Require(_) | Op::Exact(_) | Op::FieldPosition(_) => SkeletonId::INERT,
            Op::Record(_) | Op::With(_) => {
                operands.into_iter().for_each(|operand| self.forget(operand));
                SkeletonId::DYNAMIC
            }
        };
        self.convert(value, ty)
    }

    fn update(&mut self, operands: &[SkeletonId], indices: &[NodeId]) -> SkeletonId {
        let mut changed = operands[operands.len() - 1];
        for &index in indices.iter().rev() {
            // A literal index names one field of a record, whose neighbours have other types.
            changed = match *self.program.bare_kind(index) {
                NodeKind::Lit(Literal::Int(position)) => {
                    self.skeletons.intern(Skeleton::At(position as usize, changed))
                }
                _ => self.skeletons.intern(Skeleton::Many(changed)),
            };
        }
        self.skeletons.intern(Skeleton::Either(vec![operands[0], changed]))
    }
}
