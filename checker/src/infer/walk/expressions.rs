//! The rule for each kind of node.

use irisc_graph::{Builtin, DataId, Field, Literal, NodeId, NodeKind, Op};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Origin, Place, Ty};
use crate::tail_calls::TailCycles;

impl Walk<'_> {
    /// The type of `node`. It is that of `goal` if the goal was passed on to the node's children.
    pub(super) fn visit(&mut self, node: NodeId, goal: Option<Goal>) -> Ty {
        let (program, is_editable) = (self.program, self.editable.contains(&node));
        let goal = goal.filter(|_| !is_editable);
        let mut ty = match &program[node].kind {
            NodeKind::Lit(literal) => self.literal(node, literal),
            NodeKind::Ref(target) => self.reference(node, *target),
            NodeKind::Prim { op, args, .. } => self.primitive(node, op, args, goal),
            NodeKind::Apply { function, args } => self.call(node, *function, args),
            NodeKind::Lambda(lambda) => self.lambda(lambda, goal),
            NodeKind::Let { variable, value, body } => {
                self.define(*variable, *value);
                self.infer_or_check(*body, goal)
            }
            NodeKind::LetRec { bindings, body } => self.recursive(node, bindings, *body, goal),
            NodeKind::Match { scrutinee, arms } => self.matching(node, *scrutinee, arms, goal),
            NodeKind::Guard { condition, then, otherwise } => self.guard(*condition, [*then, *otherwise], goal),
            kind @ NodeKind::Fold { stop: None, .. } => self.builtin(node, Builtin::Fold, &kind.children(), goal),
            kind @ NodeKind::Fold { .. } => self.builtin(node, Builtin::FoldUntil, &kind.children(), goal),
            kind @ NodeKind::Unfold { .. } => self.builtin(node, Builtin::Unfold, &kind.children(), goal),
            NodeKind::Effect { op, args } => self.effect(node, *op, args, goal),
            NodeKind::Tuple(parts) => self.tuple(parts, goal),
            NodeKind::Inject { data, tag, fields } => self.constructor(*data, *tag, fields, goal),
            NodeKind::Project { base, field: Field::Position(position) } => {
                let ty = self.infer(*base);
                self.projection(*base, ty, Place::Position(*position))
            }
            NodeKind::Project { base, field: Field::Named(name) | Field::Lookup(name, _) } => {
                self.field(node, *base, name)
            }
            NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } => self.infer_or_check(*body, goal),
            NodeKind::Extern { function, args } => self.external_call(*function, args),
        };
        if is_editable {
            self.solver.flow(std::mem::replace(&mut ty, Ty::ANY), Ty::ANY);
        }
        self.nodes[node] = ty;
        ty
    }

    fn literal(&mut self, node: NodeId, literal: &Literal) -> Ty {
        let ty = literal_type(literal);
        if !self.settings.has_narrow_numbers
            || self.editable.contains(&node)
            || ![Ty::INT, Ty::BIT, Ty::FLOAT64].contains(&ty)
        {
            ty
        } else if self.findings.narrowed.contains(&node) {
            self.step(Step::Narrow { node });
            if ty == Ty::FLOAT64 { Ty::FLOAT32 } else { Ty::INT32 }
        } else {
            self.solver.with_origin(ty, Origin::Literal(node, self.solver.current))
        }
    }

    fn primitive(&mut self, node: NodeId, op: &Op, args: &[NodeId], goal: Option<Goal>) -> Ty {
        match op {
            Op::Builtin(Builtin::Join) => self.join(node, args, goal),
            Op::Builtin(builtin) if self.program.sugar.loop_reads.contains(&node) => {
                self.loop_read(node, *builtin, args)
            }
            Op::Builtin(builtin) => self.builtin(node, *builtin, args, goal),
            Op::List => self.list(args, goal),
            Op::Repeat => {
                let list = self.list(&args[..1], goal);
                self.operand(node, args, 1, Ty::INT);
                list
            }
            Op::Index => self.builtin(node, Builtin::ListNth, args, goal),
            Op::Update => self.update(node, args, goal),
            Op::Borrow => self.infer_or_check(args[0], goal),
            Op::Reflect(_) => Ty::PROGRAM,
            Op::Handler(port) => self.handler(*port, args),
            Op::Annotate(written) => {
                let ty = self.solver.import(*written);
                self.check(args[0], Goal::new(ty, Why::Annotation(node)));
                self.step(Step::Annotation { node, written: *written });
                ty
            }
            Op::Record(names) => self.record(node, names, args, goal),
            Op::With(names) => self.record_update(node, names, args, goal),
            Op::FieldPosition(name) => {
                self.field(node, args[0], name);
                Ty::INT
            }
            Op::Cast(written) => {
                self.check(args[0], Goal::inferred(Ty::ANY));
                self.solver.import(*written)
            }
            Op::Require(_) => {
                self.condition(args[0]);
                Ty::UNIT
            }
            Op::Exact(_) => {
                (0..args.len()).for_each(|index| self.operand(node, args, index, Ty::INT));
                Ty::BOOL
            }
        }
    }

    pub(super) fn operand(&mut self, parent: NodeId, args: &[NodeId], index: usize, wanted: Ty) {
        let ty = self.infer(args[index]);
        self.edge(args[index], ty, Goal::operand(wanted, Why::Operand { parent, index: index as u32 }));
    }

    pub(super) fn condition(&mut self, node: NodeId) {
        let ty = self.infer(node);
        self.require_condition(node, ty);
    }

    fn require_condition(&mut self, node: NodeId, ty: Ty) {
        if ty != Ty::BOOL {
            let wanted = self.solver.term(Head::Condition, &[]);
            self.edge(node, ty, Goal::operand(wanted, Why::Condition));
        }
    }

    fn guard(&mut self, condition: NodeId, branches: [NodeId; 2], goal: Option<Goal>) -> Ty {
        self.condition(condition);
        let program = self.program;
        let is_operator = |node: &NodeId| {
            matches!(program[*node].kind, NodeKind::Lit(Literal::Bool(_)))
                && matches!(program.sources.text(program[*node].span), "&&" | "||")
        };
        if !branches.iter().any(is_operator) {
            return self.conditionally(|walk| walk.branches(&branches, goal));
        }
        let mut result = Ty::BOOL;
        for node in branches {
            let ty = self.conditionally(|walk| walk.infer(node));
            self.conditionally(|walk| walk.require_condition(node, ty));
            if ty == Ty::BOOL {
                continue;
            }
            // Making a Bool of a tail call in a cycle would grow the stack, so its value stays what it is.
            if self.settings.tails.get_or_init(|| TailCycles::of(program)).continues(program, node) {
                let goal = goal.unwrap_or_else(|| Goal::inferred(self.solver.fresh()));
                self.edge(node, ty, goal);
                branches.into_iter().filter(|other| *other != node).for_each(|other| self.edge(other, Ty::BOOL, goal));
                result = goal.ty;
            } else {
                self.step(Step::Truth { node, ty });
            }
        }
        result
    }

    /// The type of a place that any of `nodes` may give its value to.
    pub(super) fn branches(&mut self, nodes: &[NodeId], goal: Option<Goal>) -> Ty {
        let types: Vec<_> = nodes.iter().map(|node| (*node, self.infer_or_check(*node, goal))).collect();
        goal.map_or_else(|| self.common(&types), |goal| goal.ty)
    }

    /// The goal for the one part of a type with `head`, if that is what `goal` asks for.
    pub(super) fn element_goal(&self, goal: Option<Goal>, head: Head) -> Option<Goal> {
        goal.and_then(|goal| Some(goal.part(self.solver.parts_of(goal.ty, head)?[0])))
    }

    fn list(&mut self, elements: &[NodeId], goal: Option<Goal>) -> Ty {
        let element = self.branches(elements, self.element_goal(goal, Head::List));
        self.solver.list(element)
    }

    fn tuple(&mut self, parts: &[NodeId], goal: Option<Goal>) -> Ty {
        let wanted = goal.and_then(|goal| self.solver.as_term(goal.ty));
        let mut types = Vec::with_capacity(parts.len());
        for (index, part) in parts.iter().enumerate() {
            let wanted = wanted.as_ref().and_then(|term| match term.head {
                Head::List => Some(term.parts[0]),
                head => (head.is_product() && term.parts.len() == parts.len()).then(|| term.parts[index]),
            });
            types.push(self.infer_or_check(*part, goal.zip(wanted).map(|(goal, wanted)| goal.part(wanted))));
        }
        self.solver.term(Head::Tuple, &types)
    }

    fn constructor(&mut self, data: DataId, tag: u32, fields: &[NodeId], goal: Option<Goal>) -> Ty {
        let count = self.program[data].parameters.len();
        let expected = goal.and_then(|goal| Some((self.solver.parts_of(goal.ty, Head::Data(data))?, goal.why)));
        let (arguments, expectation) = match expected {
            Some((arguments, why)) => (arguments.to_vec(), Some(why)),
            None => (self.solver.fresh_parts(count), None),
        };
        let types = self.solver.constructor_fields(data, &arguments, tag);
        for ((field, ty), written) in fields.iter().zip(types).zip(&self.program[data].fields[tag as usize]) {
            let is_generic = self.solver.import(*written) != ty;
            let why = expectation.filter(|_| is_generic).unwrap_or(Why::Constructor { data, tag });
            self.check(*field, Goal::new(ty, why));
        }
        self.solver.term(Head::Data(data), &arguments)
    }
}

pub(super) fn literal_type(literal: &Literal) -> Ty {
    match literal {
        Literal::Int(0 | 1) => Ty::BIT,
        Literal::Int(_) => Ty::INT,
        Literal::Int32(_) => Ty::INT32,
        Literal::Float64(_) => Ty::FLOAT64,
        Literal::Float32(_) => Ty::FLOAT32,
        Literal::Bool(_) => Ty::BOOL,
        Literal::String(_) => Ty::STRING,
    }
}
