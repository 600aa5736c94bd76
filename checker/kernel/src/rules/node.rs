//! Rule 8, for each kind of node that has no rule of its own.

use irisc_graph::builtins::Sig;
use irisc_graph::*;

use super::{call, wrong_kind};
use crate::theorem::Rule;
use crate::{Context, Derived, Kernel, Refusal, Theorem, Typing, ensure};

impl Kernel<'_> {
    /// Rule 8. The theorems of a node's children, in the order of evaluation, give the node's.
    ///
    /// A primitive costs `Const(1)` and its operands. All else, a cast or an effect too, costs just its operands.
    pub fn type_check_node(&mut self, context: Context, node: NodeId, premises: &[Theorem]) -> Derived {
        let Node { kind, ty: claimed, .. } = &self.program[node];
        if let NodeKind::LetRec { bindings, body } = kind {
            let derived = self.let_rec(context, bindings, *body, premises)?;
            return self.conclude(Rule::TypeCheckNode, context, premises, Typing { node, ..derived });
        }
        let (types, cost) = Self::operands(context, &kind.children(), premises)?;
        let mut derived = Typing::new(node, *claimed, cost);
        derived.is_value = premises.iter().all(|premise| premise.typing().is_ok_and(|typing| typing.is_value));
        match kind {
            NodeKind::Lit(literal) => derived.ty = literal_type(literal),
            NodeKind::Tuple(_) => derived.ty = self.intern(Type::Tuple(types)),
            NodeKind::Project { field: Field::Position(at), .. } => derived.ty = self.part(types[0], *at as usize)?,
            NodeKind::Inject { data, tag, .. } => {
                let fields = self.fields(*claimed, *data, *tag)?;
                ensure(types.iter().zip(fields).all(|(ty, field)| self.fits(*ty, field)), "a field does not fit")?;
            }
            NodeKind::TypeApp { args, .. } if args.is_empty() => {
                let consistent = self.consistent(types[0], *claimed, &mut Default::default());
                ensure(consistent, "the two types contradict each other")?;
                derived.call = premises[0].typing()?.call.clone();
            }
            NodeKind::Prim { op: op @ (Op::Cast(_) | Op::Borrow), .. } => {
                derived.ty = if let Op::Cast(target) = op { self.erase(*target) } else { types[0] };
                derived.call = premises[0].typing()?.call.clone();
            }
            NodeKind::Prim { op, args, .. } => {
                derived.ty = self.primitive(op, args, types, *claimed)?;
                derived.cost = derived.cost.sum(Cost::Const(1));
                derived.is_value &= args.is_empty() || matches!(op, Op::List | Op::Repeat | Op::Handler(_));
            }
            NodeKind::Unfold { .. } => {
                self.unfold(&types, *claimed)?;
                derived.is_value = false;
            }
            NodeKind::Effect { op, .. } => {
                derived.ty = self.effect(*op, &types, *claimed)?;
                derived.is_value = false;
                // What the source has as an operand of `try` or `inject` is the body of a lambda here.
                if let (EffectOp::Try | EffectOp::Inject(_), [_, suspended]) = (op, premises) {
                    derived.cost = derived.cost.sum(call(suspended.typing()?.call.clone(), 1).0);
                }
            }
            NodeKind::Extern { function, .. } => {
                let function = &self.program.tables.externs[*function];
                self.checked_operands(&types, &function.parameters)?;
                (derived.ty, derived.is_value) = (self.erase(function.result), false);
            }
            _ => return wrong_kind(),
        }
        self.conclude(Rule::TypeCheckNode, context, premises, derived)
    }

    /// The types of the nodes by their theorems, and what it costs to evaluate them all.
    pub(super) fn operands(context: Context, nodes: &[NodeId], premises: &[Theorem]) -> Derived<(Vec<TypeId>, Cost)> {
        ensure(nodes.len() == premises.len(), "there is not one premise for each child")?;
        let (mut types, mut cost) = (Vec::with_capacity(nodes.len()), Cost::Zero);
        for (node, premise) in nodes.iter().zip(premises) {
            let typing = premise.of(context, *node)?;
            types.push(typing.ty);
            cost = cost.sum(typing.cost.clone());
        }
        Ok((types, cost))
    }

    /// Each function is typed with all the names bound and no cost assumed, so a recursive one costs `Unknown`.
    fn let_rec(&mut self, outer: Context, group: &[(VarId, NodeId)], body: NodeId, all: &[Theorem]) -> Derived<Typing> {
        ensure(all.len() == group.len() + 1, "there is not one premise for each child")?;
        let (inside, last) = (all[0].context(), &all[group.len()]);
        self.discharge(inside, outer, group.iter().map(|(variable, _)| (*variable, None)))?;
        let mut known = Vec::new();
        for ((variable, value), premise) in group.iter().zip(all) {
            let function = premise.of(inside, *value)?;
            ensure(function.is_value, "only a function can be recursive")?;
            self.require(function.ty, self.program[*variable].ty, "the function does not fit its variable")?;
            known.push((*variable, function.call.as_ref()));
        }
        self.discharge(last.context(), outer, known.into_iter())?;
        last.of(last.context(), body).cloned()
    }

    fn primitive(&mut self, op: &Op, nodes: &[NodeId], operands: Vec<TypeId>, claimed: TypeId) -> Derived<TypeId> {
        match op {
            Op::Builtin(builtin) => self.builtin(*builtin, &operands, claimed)?,
            Op::List => return Ok(self.intern(Type::Tuple(operands))),
            Op::Repeat => self.instance(&[Sig::A, Sig::Int], Sig::List(&Sig::A), &operands, claimed)?,
            Op::Index => self.builtin(Builtin::ListNth, &operands, claimed)?,
            Op::Update => self.update(nodes, &operands, claimed)?,
            Op::Reflect(_) => return Ok(self.intern(Type::Program)),
            Op::Handler(port) => {
                let methods: Vec<TypeId> = self.tables.ports[*port].methods.iter().map(|method| method.ty).collect();
                self.checked_operands(&operands, &methods)?;
                return Ok(self.intern(Type::Handler(*port)));
            }
            _ => return Err(Refusal("the operation is not one of the typed graph")),
        }
        Ok(claimed)
    }

    /// The list stays of the claimed type if the value fits each place that the indices may select.
    fn update(&mut self, nodes: &[NodeId], operands: &[TypeId], claimed: TypeId) -> Derived<()> {
        let [list, indices @ .., value] = operands else { return Err(Refusal("an update needs a list and a value")) };
        self.require(*list, claimed, "the list does not fit the node's type")?;
        let mut places = vec![claimed];
        for (index, ty) in nodes[1..].iter().zip(indices) {
            ensure(self.is_integer(*ty), "the index is no Int")?;
            for place in std::mem::take(&mut places) {
                ensure(self.bound(place).is_none(), "the type of the element is not known exactly")?;
                match self.program[*index].kind {
                    NodeKind::Lit(Literal::Int(at @ 0..)) => places.push(self.part(place, at as usize)?),
                    _ => places.extend(self.elements(place)?.iter()),
                }
            }
            places.sort();
            places.dedup();
        }
        ensure(places.into_iter().all(|place| self.fits(*value, place)), "the value does not fit the element")
    }

    fn unfold(&mut self, operands: &[TypeId], claimed: TypeId) -> Derived<()> {
        let (seed, (parameter, next)) = (operands[0], self.arrow(operands[1])?);
        ensure(self.is_integer(operands[2]), "the count is no Int")?;
        let elements = if let Type::Arrow(second, next) = *self.form(next) {
            let [a, b] = [self.part(seed, 0)?, self.part(seed, 1)?];
            let steps = [(a, parameter), (b, parameter), (b, second), (next, parameter), (next, second)];
            ensure(steps.into_iter().all(|(state, wanted)| self.fits(state, wanted)), "a state does not fit the step")?;
            vec![a, b, next]
        } else {
            ensure(self.fits(seed, parameter) && self.fits(next, parameter), "a state does not fit the step")?;
            [seed, next].map(|state| self.part(state, 0).unwrap_or(state)).into()
        };
        elements.into_iter().try_for_each(|element| self.instance(&[Sig::A], Sig::List(&Sig::A), &[element], claimed))
    }

    fn effect(&mut self, op: EffectOp, operands: &[TypeId], claimed: TypeId) -> Derived<TypeId> {
        let exception = self.intern(Type::Data(DataId::EXCEPTION, Vec::new()));
        match (op, operands) {
            (EffectOp::Builtin(builtin), _) => self.builtin(builtin, operands, claimed).map(|()| claimed),
            (EffectOp::Raise, _) => self.checked_operands(operands, &[exception]).map(|()| claimed),
            (EffectOp::Try, &[body, handler]) => {
                self.require(body, claimed, "the body does not fit the node's type")?;
                self.result(handler, [exception].into_iter())
            }
            (EffectOp::Inject(port), &[handler, body]) => {
                let wanted = self.intern(Type::Handler(port));
                self.checked_operands(&[handler], &[wanted])?;
                self.result(body, [TypeId::UNIT].into_iter())
            }
            (EffectOp::Call { port, method }, _) => {
                let method = self.erase(self.tables.ports[port].methods[method as usize].ty);
                self.result(method, operands.iter().copied())
            }
            _ => Err(Refusal("the effect is not one of the typed graph")),
        }
    }

    /// Each operand has the declared type, or is dynamic and is checked by the operation.
    fn checked_operands(&mut self, operands: &[TypeId], declared: &[TypeId]) -> Derived<()> {
        ensure(operands.len() == declared.len(), "the operation takes another number of operands")?;
        let mut known = operands.iter().zip(declared).filter(|(operand, _)| **operand != TypeId::ANY);
        known.try_for_each(|(operand, declared)| self.honours(*operand, Some(*declared)))
    }
}

fn literal_type(literal: &Literal) -> TypeId {
    match literal {
        Literal::Int(_) => TypeId::INT,
        Literal::Int32(_) => TypeId::INT32,
        Literal::Float64(_) => TypeId::FLOAT64,
        Literal::Float32(_) => TypeId::FLOAT32,
        Literal::Bool(_) => TypeId::BOOL,
        Literal::String(_) => TypeId::STRING,
    }
}
