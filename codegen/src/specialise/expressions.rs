//! Sends each kind of node to its lowering.

use irisc_graph::{self as graph, Builtin, Field, NodeId, NodeKind, Place, Target};
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends};
use super::calls::Operand;
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use super::values::Want;
use crate::ir::*;

impl Lowering<'_, '_> {
    pub fn lower(&mut self, node: NodeId) -> Option<Val> {
        let program = self.program;
        self.note_node(node, true);
        match &program[node].kind {
            NodeKind::Lit(literal) => Some(self.literal(literal)),
            NodeKind::Ref(Target::Local(variable)) => self.scope.get(variable).cloned(),
            NodeKind::Ref(Target::Global(definition)) => self.global(*definition, self.place(node)),
            NodeKind::Prim { op, args, .. } => self.primitive(node, op, args),
            NodeKind::Lambda(_) => {
                let function = self.world.functions.lambda(program, node, self.definition);
                self.close_over(function)
            }
            NodeKind::Fold { stop, initial, step, input } => self.fold(node, *stop, *initial, *step, *input),
            NodeKind::Unfold { seed, step, count } => {
                let args = self.lower_all(&[*seed, *step, *count])?;
                self.runtime_builtin(Builtin::Unfold, &args, self.place(node))
            }
            NodeKind::Effect { op, args } => self.effect(node, *op, args),
            NodeKind::Tuple(items) => self.tuple_literal(node, items),
            NodeKind::Inject { data, tag, fields } => {
                let fields = self.lower_all(fields)?;
                Some(self.variant(program.tables.constructor(*data, *tag), &fields))
            }
            NodeKind::Project { base, field: Field::Position(position) } => {
                let base = self.lower(*base)?;
                self.project(&base, *position, self.place(node))
            }
            NodeKind::Project { base, field: Field::Lookup(name, plain) } => {
                let base = self.lower(*base)?;
                self.field(&base, name, *plain, self.place(node))
            }
            NodeKind::Project { .. } => self.fail_unchecked(node),
            NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } => self.lower(*body),
            NodeKind::Extern { function, args } => {
                let args = self.lower_all(args)?;
                self.call_extern(*function, &args, self.place(node))
            }
            NodeKind::Apply { .. }
            | NodeKind::Let { .. }
            | NodeKind::LetRec { .. }
            | NodeKind::Match { .. }
            | NodeKind::Guard { .. } => {
                let mut ends = Ends::default();
                self.lower_into(node, &mut ends);
                self.merge(ends)
            }
        }
    }

    pub fn lower_all(&mut self, nodes: &[NodeId]) -> Option<Vec<Val>> {
        nodes.iter().map(|node| self.lower(*node)).collect()
    }

    /// Lowers a node, and adds the places where it ends to `ends`.
    pub fn lower_into(&mut self, mut node: NodeId, ends: &mut Ends) -> Option<()> {
        let program = self.program;
        loop {
            self.note_node(node, false);
            node = match &program[node].kind {
                NodeKind::Let { variable, value, body } => {
                    let val = self.lower(*value)?;
                    self.world.functions.note_binding(program, *variable, *value);
                    self.scope.insert(*variable, val);
                    *body
                }
                NodeKind::LetRec { bindings, body }
                    if self.world.functions.is_join_group(program, node, self.definition) =>
                {
                    self.join_group(bindings, *body, ends);
                    return Some(());
                }
                NodeKind::LetRec { bindings, body } => {
                    let functions = self.world.functions.recursive(program, bindings, self.definition);
                    self.bind_functions(&functions)?;
                    *body
                }
                NodeKind::Guard { condition, then, otherwise } => {
                    let condition = self.lower(*condition)?;
                    let (holds, mut rest) = (self.truth(&condition, self.place(node))?, Detour::default());
                    self.continue_if(holds, &mut rest).and_then(|()| self.lower_into(*then, ends));
                    self.resume_at(rest)?;
                    *otherwise
                }
                NodeKind::Match { scrutinee, arms } => {
                    let scrutinee = self.lower(*scrutinee)?;
                    return self.match_into(&scrutinee, arms, self.place(node), ends);
                }
                NodeKind::Apply { .. } if self.world.chains.has_call(node) => {
                    return self.chained_call(node, self.place(node), ends);
                }
                NodeKind::Apply { function, args } => return self.application(node, *function, args, ends),
                NodeKind::Effect { op: graph::EffectOp::Limit(policy), args } => {
                    let body = self.lower(args[0])?;
                    return self.limit_into(*policy, &body, self.place(node), ends);
                }
                NodeKind::TypeAbst { body, .. } | NodeKind::TypeApp { body, .. } => *body,
                _ => {
                    let val = self.lower(node);
                    self.end_with(val, ends);
                    return Some(());
                }
            };
        }
    }

    fn application(&mut self, node: NodeId, function: NodeId, args: &[NodeId], ends: &mut Ends) -> Option<()> {
        if let NodeKind::Ref(Target::Local(name)) = *self.program.bare_kind(function)
            && self.joins.contains_key(&name)
        {
            let args = self.lower_all(args)?;
            self.jump_to_local(name, args);
            return Some(());
        }
        let function = self.lower(function)?;
        self.apply_into(function, &args.iter().copied().map(Operand::Node).collect::<Vec<_>>(), self.place(node), ends)
    }

    fn primitive(&mut self, node: NodeId, op: &graph::Op, args: &[NodeId]) -> Option<Val> {
        use graph::Op::*;
        match op {
            Builtin(graph::Builtin::MapList | graph::Builtin::Filter) => return self.collect(node),
            List => return self.sequence_literal(node, args, Self::list),
            _ => {}
        }
        let mut args = self.lower_all(args)?;
        self.note_node(node, false);
        let place = self.place(node);
        match op {
            Builtin(builtin) => self.builtin(*builtin, &args, place),
            Repeat => self.repeat(&args[0], &args[1], place),
            Index => self.index(&args[0], &args[1], place),
            Update => self.update(&args, place),
            Cast(ty) => self.cast(args.pop()?, *ty, place),
            Require(message) => {
                let holds = self.truth(&args[0], place)?;
                let message = self.literal(&graph::Literal::String(message.clone()));
                self.check(holds, Helper::FailRequire, &message.vars, place);
                Some(Val::unit())
            }
            Exact(comparison) => self.exact(*comparison, &args, place),
            Reflect(definition) => {
                let definition = Val::new(ShapeId::INT, self.b.int(definition.index() as i64));
                self.runtime_builtin(graph::Builtin::GraphOf, &[definition], place)
            }
            Handler(_) => Some(self.tuple(args)),
            Borrow => args.pop(),
            FieldPosition(name) if let [record, plain] = &args[..] => {
                Some(Val::new(ShapeId::INT, self.field_position(record, name, plain.var(), place)?.1))
            }
            List | Annotate(_) | Record(_) | With(_) | FieldPosition(_) => self.fail_unchecked(node),
        }
    }

    fn fail_unchecked(&mut self, node: NodeId) -> Option<Val> {
        let message = self.literal(&graph::Literal::String("this code has not been through the checker".into()));
        self.fail(Helper::FailRequire, &message.vars, self.place(node))
    }

    pub fn condition(&mut self, node: NodeId) -> Option<Var> {
        let val = self.lower(node)?;
        self.truth(&val, self.place(node))
    }

    /// A Bool, or whether an integer is not zero.
    pub fn truth(&mut self, val: &Val, place: Place) -> Option<Var> {
        let mut ends = Ends::default();
        for shape in [ShapeId::BOOL, ShapeId::INT] {
            let mut rest = Detour::default();
            if let Some(known) = self.assume(val, Want::Just(shape), &mut rest) {
                let holds = if shape == ShapeId::BOOL {
                    known.var()
                } else {
                    self.b.compare_with(Relation::Ne, known.var(), 0)
                };
                self.end_with(Some(Val::new(ShapeId::BOOL, holds)), &mut ends);
            }
            if self.resume_at(rest).is_none() {
                return Some(self.merge(ends)?.var());
            }
        }
        let value = self.dynamic(val);
        let holds = self.call_helper(Helper::Truth, &[value], place, Ty::Bool);
        self.end_with(Some(Val::new(ShapeId::BOOL, holds)), &mut ends);
        Some(self.merge(ends)?.var())
    }
}
