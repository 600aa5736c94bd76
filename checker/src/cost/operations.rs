//! The time that each operation takes, and the size of what it gives.

use std::rc::Rc;

use irisc_graph::*;

use super::builtins::Use;
use super::estimate::Estimate;
use super::form::{Atom, Fact, Form};
use super::growth::Growth;
use super::recursion::Recursion;
use super::sizes::{Kind, ROLES};
use super::value::{Summary, Value};
use super::work::{Site, Work};

impl Growth<'_> {
    /// A node that evaluates its children, here `nodes` with the values `operands`, and then acts.
    pub fn operation(&mut self, node: NodeId, nodes: &[NodeId], mut operands: Vec<Value>) -> (Value, Work) {
        let (program, sizes) = (self.program, &mut self.sizes);
        let value = match &program[node].kind {
            NodeKind::Lit(Literal::Int(number)) => Value::number(Form::number((*number).into())),
            NodeKind::Lit(Literal::Int32(number)) => Value::number(Form::number((*number).into())),
            NodeKind::Lit(Literal::String(text)) => Value::number(Form::number(text.chars().count() as i128)),
            NodeKind::Lit(Literal::Bool(truth)) => Value {
                test: Some(Rc::new([*truth, !truth].map(Fact::truth))),
                ..Value::number(Form::number((*truth).into()))
            },
            NodeKind::Lit(_) => self.constant(),
            NodeKind::Apply { .. } => {
                let function = operands.remove(0);
                return self.apply(&function, operands);
            }
            NodeKind::Fold { .. } => return self.fold(node, nodes, &operands),
            NodeKind::Unfold { .. } => {
                let (count, steps) = (sizes.positive_part(&operands[2].size), sizes.grow(&operands[2].size));
                // The step takes the state, or its two parts.
                let takes = operands[1].function.as_ref().map_or(1, |(callee, given)| callee.arity() - given.len());
                let state: Vec<Value> = (0..takes).map(|_| self.unknown()).collect();
                return (self.sizes.sequence(count, &state[0]), self.apply(&operands[1], state).1.repeated(&steps));
            }
            NodeKind::Tuple(_) | NodeKind::Prim { op: Op::List, .. } => sizes.tuple(&operands),
            NodeKind::Inject { data, tag, .. } => {
                let (mut size, mut contents) = (Form::number(1), Value::default());
                for (field, ty) in operands.iter().zip(&program[*data].fields[*tag as usize]) {
                    let is_own = matches!(program.tables.types[*ty], Type::Data(inner, _) if inner == *data);
                    contents =
                        if is_own { sizes.merged(&contents, field) } else { sizes.with(&contents, field, false) };
                    size = size.add(is_own.into(), &field.size);
                }
                sizes.sequence(size, &contents)
            }
            NodeKind::Project { .. } => sizes.field(&operands[0]),
            NodeKind::Prim { op: Op::Cast(_) | Op::Borrow, .. } => operands.remove(0),
            NodeKind::Prim { op: Op::Index | Op::Builtin(Builtin::ListNth | Builtin::Item), .. } => {
                self.element(program[nodes[0]].ty, &operands[0], &operands[1].size)
            }
            NodeKind::Prim { op: Op::Update, .. } => {
                let (whole, item) = (&operands[0], &operands[operands.len() - 1]);
                let mut contents = sizes.with(whole, item, false);
                if operands.len() > 3 {
                    contents.element_bulk = whole.element_bulk.add(1, &item.bulk);
                }
                sizes.sequence(whole.size.clone(), &contents)
            }
            NodeKind::Prim { op: Op::Repeat, .. } => {
                let count = sizes.positive_part(&operands[1].size);
                let contents = sizes.with(&Value::default(), &operands[0], false);
                return (sizes.sequence(count, &contents), Work::taking(sizes.grow(&operands[1].size)));
            }
            &NodeKind::Prim { op: Op::Builtin(builtin), .. }
            | &NodeKind::Effect { op: EffectOp::Builtin(builtin), .. } => {
                let ends_in_literal = nodes.last().is_some_and(|last| matches!(program[*last].kind, NodeKind::Lit(_)));
                let types = nodes.iter().map(|it| program[*it].ty).collect();
                return self.builtin(Use { builtin, types, operands, ends_in_literal });
            }
            NodeKind::Effect { op: EffectOp::Raise, .. } => Value::default(),
            NodeKind::Effect { op: op @ (EffectOp::Try | EffectOp::Inject(_)), .. } => {
                let argument = self.unknown();
                let (value, work) = self.apply(&operands[1], vec![argument]);
                let values = (*op == EffectOp::Try).then(|| operands.remove(0)).into_iter().chain([value]);
                return (self.sizes.either(values.map(|value| (Fact::truth(true), value)).collect()), work);
            }
            NodeKind::Prim { op: Op::Handler(_) | Op::Reflect(_) | Op::Require(_) | Op::Exact(_), .. } => {
                self.unknown()
            }
            _ => return (self.unknown(), Work::taking(Estimate::UNKNOWN)),
        };
        (value, Work::default())
    }

    /// Whether the type's values are numbers that are not known to be floats.
    pub fn is_integer(&self, ty: TypeId) -> bool {
        let types = &self.program.tables.types;
        types.is_number(ty)
            && !matches!(ty, TypeId::FLOAT64 | TypeId::FLOAT32)
            && !matches!(types.bound(ty), Some(Bound::Real))
    }

    /// How many elements a sequence has. A tuple has a fixed number, whatever is in it.
    pub fn length(&self, ty: TypeId, value: &Value) -> Form {
        match &self.program.tables.types[ty] {
            parts @ (Type::Tuple(_) | Type::Record(_)) => Form::number(parts.parts().len() as i128),
            _ => value.size.clone(),
        }
    }

    /// The elements of a collection, which may be the Ints below a count, or the fields of a tuple.
    pub fn contents(&mut self, ty: TypeId, whole: &Value) -> Value {
        match self.program.tables.types[ty] {
            Type::List(_) | Type::Map(_) => whole.clone(),
            _ if self.is_integer(ty) => Value { inner: whole.size.clone(), ..Value::default() },
            _ => Value { inner: self.sizes.wider(&whole.size, &whole.inner), ..whole.clone() },
        }
    }

    fn element(&mut self, ty: TypeId, whole: &Value, index: &Form) -> Value {
        let is_sequence = matches!(self.program.tables.types[ty], Type::Any | Type::Var(_));
        let contents = if is_sequence { whole.clone() } else { self.contents(ty, whole) };
        let element = self.sizes.element(&contents);
        let is_outside = |counter: Atom| whole.forms().into_iter().flat_map(Form::atoms).all(|atom| atom < counter);
        match self.loops.last() {
            Some(&Some(counter)) if index.is_atom(counter) && is_outside(counter) => {
                self.visited(element, ty, whole, counter)
            }
            _ => element,
        }
    }

    /// An element of `whole`, if the loop that starts at the atom `owner` visits each at most once.
    pub fn visited(&mut self, mut element: Value, ty: TypeId, whole: &Value, owner: Atom) -> Value {
        let types = &self.program.tables.types;
        let mut each = |most: &Form| {
            let all = self.sizes.times(&whole.size, most);
            let total = self.sizes.extreme(&all, &whole.bulk, false);
            self.sizes.fresh(Kind::Each { most: most.clone(), total, owner })
        };
        if let Type::List(inner) = types[ty]
            && !types.is_number(inner)
        {
            element.bulk = each(&whole.element_bulk);
            if !matches!(types[inner], Type::Any | Type::Var(_)) {
                element.size = each(&whole.inner);
            }
        }
        element
    }

    /// A fold is a recursion over its accumulator, of a known depth.
    fn fold(&mut self, node: NodeId, nodes: &[NodeId], operands: &[Value]) -> (Value, Work) {
        let ([stop @ .., initial, step, input], [.., step_node, input_node]) = (operands, nodes) else {
            return (self.unknown(), Work::taking(Estimate::UNKNOWN));
        };
        let (program, types, ty) = (self.program, &self.program.tables.types, self.program[*input_node].ty);
        let mut count = self.sizes.grow(&self.length(ty, input));
        // A few steps may meet an inequality, whatever the input's length.
        let test = program.as_lambda(nodes[0]).filter(|_| !stop.is_empty()).map(|lambda| &program[lambda.body].kind);
        if matches!(
            test,
            Some(NodeKind::Prim { op: Op::Builtin(Builtin::Lt | Builtin::Le | Builtin::Gt | Builtin::Ge), .. })
        ) {
            count = count.at_most();
        }
        // Unless the step may be given Ints, the input is no count.
        let element_type =
            types[program[*step_node].ty].parts().get(1).and_then(|rest| types[*rest].parts().first().copied());
        let may_count =
            element_type.is_none_or(|ty| matches!(types[ty], Type::Any | Type::Var(_)) || types.is_number(ty));
        let contents = if may_count { self.contents(ty, input) } else { input.clone() };

        let first = self.sizes.next_atom();
        let accumulator = self.parameters(&[(None, program[node].ty)]).remove(0);
        let element = self.sizes.element(&contents);
        let element = self.visited(element, ty, input, first);
        let (next, mut work) = self.apply(step, vec![accumulator.clone(), element]);
        for stop in stop {
            work = work.then(self.apply(stop, vec![accumulator.clone()]).1);
        }
        let site = Site { callee: None, arguments: next.forms().map(Form::clone).into(), facts: Vec::new() };
        let mut steps = Recursion::new(&mut self.sizes, first..first + ROLES, vec![Rc::new(site)], Some(count));
        let work = steps.repeat(&work);
        let result = Value::of(std::array::from_fn(|role| {
            let form = accumulator.forms()[role];
            if form.terms.is_empty() || form == next.forms()[role] {
                return form.clone();
            }
            let growth = [1, -1].map(|sign| {
                let growth =
                    if role > 0 && sign < 0 { Estimate::CONSTANT } else { steps.sizes.grow(&form.times(sign)) };
                steps.throughout(&growth, true)
            });
            steps.sizes.fresh(Kind::Grown(Rc::new(growth)))
        }));
        let summary = Summary { first, arity: 1, work, result, trends: None };
        self.instantiate(&summary, initial.forms().map(Form::clone).into(), None)
    }
}
