//! The time that each operation takes, and the size of what it gives.

use irisc_graph::builtins::{Calls, Sig, Size};
use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::class::Symbol;
use super::estimate::Estimate;
use super::growth::Growth;
use super::value::{Callee, Change, Value};
use super::work::Work;

/// The size of `end - start`. It notes the symbols of `start`, since a caller may make the two cancel.
pub(super) fn difference(end: &Estimate, start: &Estimate, subtracted: &mut FxHashSet<VarId>) -> Estimate {
    let Some(class) = &start.high else { return end.at_most() };
    let variable = |symbol| if let Symbol::Size(variable) = symbol { Some(variable) } else { None };
    subtracted.extend(class.symbols().filter_map(variable));
    if class.shares_a_symbol(&end.low) { end.at_most() } else { end.clone() }
}

impl Growth<'_> {
    /// A node that evaluates its children, here `nodes` with the values `operands`, and then acts.
    pub fn operation(&mut self, node: NodeId, nodes: &[NodeId], mut operands: Vec<Value>) -> (Value, Work) {
        let free = |value| (value, Work::default());
        let contents = |operands: &[Value]| operands.iter().map(Value::extent).fold(Estimate::CONSTANT, Estimate::plus);
        match &self.program[node].kind {
            NodeKind::Apply { .. } => {
                let function = operands.remove(0);
                self.apply(&function, operands)
            }
            NodeKind::Fold { .. } => self.fold(nodes, &operands),
            NodeKind::Unfold { .. } => {
                let count = &operands[2].size;
                let steps = self.callback(&operands[1], &Value::unknown()).1.repeated(count);
                (Value::holding(count.clone(), Estimate::UNKNOWN), steps)
            }
            NodeKind::Tuple(_) | NodeKind::Prim { op: Op::List | Op::Handler(_), .. } => {
                free(Value::holding(Estimate::CONSTANT, contents(&operands)))
            }
            NodeKind::Inject { .. } => free(Value::holding(contents(&operands), contents(&operands))),
            NodeKind::Project { .. } => free(operands[0].a_field()),
            NodeKind::Prim { op: Op::Cast(_) | Op::Borrow, .. } => free(operands.remove(0)),
            NodeKind::Prim { op: Op::Index, .. } => free(operands[0].an_element()),
            NodeKind::Prim { op: Op::Update, .. } => {
                let element = operands[0].element.clone().plus(contents(&operands[operands.len() - 1..]));
                free(Value { element, ..operands.remove(0) })
            }
            NodeKind::Prim { op: Op::Repeat, .. } => {
                (Value::holding(operands[1].size.clone(), operands[0].extent()), Work::taking(operands[1].size.clone()))
            }
            NodeKind::Prim { op: Op::Builtin(builtin), .. } => self.builtin(node, *builtin, nodes, &operands),
            NodeKind::Effect { op: EffectOp::Builtin(builtin), .. } => {
                // The time that the world takes is not the function's, but that of code which it starts is.
                let runs_code = builtin.info().time == Size::Unbounded || builtin.runs_code();
                (Value::unknown(), Work::taking(if runs_code { Estimate::UNKNOWN } else { Estimate::CONSTANT }))
            }
            NodeKind::Effect { op: EffectOp::Raise, .. } => free(Value::default()),
            NodeKind::Effect { op: EffectOp::Try | EffectOp::Inject(_), .. } => {
                let (value, work) = self.apply(&operands[1], vec![Value::unknown()]);
                (value.either(operands.remove(0)), work)
            }
            NodeKind::Effect { .. } | NodeKind::Extern { .. } => (Value::unknown(), Work::taking(Estimate::UNKNOWN)),
            _ => free(Value::unknown()),
        }
    }

    fn is_number(&self, node: NodeId) -> bool {
        self.program.tables.types.is_number(self.program[node].ty)
    }

    /// How many elements a sequence has. A tuple has a fixed number, whatever is in it.
    fn length(&self, node: NodeId, value: &Value) -> Estimate {
        match self.program.tables.types[self.program[node].ty] {
            Type::Tuple(_) | Type::Record(_) => Estimate::CONSTANT,
            _ => value.size.clone(),
        }
    }

    /// How much there is to read in a value that may be of any kind, as for `==` and `show`.
    fn bulk(&self, node: NodeId, value: &Value) -> Estimate {
        match self.program.tables.types[self.program[node].ty] {
            _ if self.is_number(node) => Estimate::CONSTANT,
            Type::String | Type::List(_) | Type::Map(_) => value.size.clone(),
            // Generic code counts a comparison as a step.
            Type::Var(_) => Estimate::CONSTANT,
            _ => value.size.at_most(),
        }
    }

    /// Calls a function with as many copies of `argument` as it takes.
    fn callback(&mut self, function: &Value, argument: &Value) -> (Value, Work) {
        let missing = match &function.function {
            Some((Callee::Known(summary), given)) => summary.parameters.len() - given.len(),
            _ => 1,
        };
        let (result, work) = self.apply(function, vec![argument.clone(); missing]);
        if result.function.is_none() {
            return (result, work);
        }
        let (result, more) = self.apply(&result, vec![argument.clone()]);
        (result, work.then(more))
    }

    fn fold(&mut self, nodes: &[NodeId], operands: &[Value]) -> (Value, Work) {
        let ([stop @ .., initial, step, input], [.., input_node]) = (operands, nodes) else {
            return Default::default();
        };
        let mut count = self.length(*input_node, input);
        if !stop.is_empty() && self.stops_at_a_threshold(nodes[0]) {
            count = count.at_most();
        }
        let element = match self.program.tables.types[self.program[*input_node].ty] {
            _ if self.is_number(*input_node) => Value::sized(input.size.clone()),
            Type::Any | Type::Var(_) if self.takes_numbers(nodes[nodes.len() - 2]) => input.a_field(),
            _ => input.an_element(),
        };
        let change = match &step.function {
            Some((Callee::Known(summary), given)) => {
                let accumulator = summary.parameters[given.len()];
                summary.result.origin.filter(|origin| origin.0 == accumulator).map(|origin| origin.1)
            }
            _ => None,
        };
        let size = match change {
            Some(Change::SAME) => initial.size.clone(),
            Some(change) if change.within(Change::SAME.or(Change::MORE)) => initial.size.clone().plus(count.clone()),
            Some(change) if !change.may_be(Change::MULTIPLE) => initial.size.clone().plus(count.clone()).at_most(),
            _ => Estimate::UNKNOWN,
        };
        let accumulator = Value::holding(size, Estimate::UNKNOWN);
        let mut work = self.apply(step, vec![accumulator.clone(), element]).1;
        for stop in stop {
            work = work.then(self.apply(stop, vec![accumulator.clone()]).1);
        }
        (accumulator, work.repeated(&count))
    }

    /// Whether the step of a fold may be given Ints. If so, the input may be an Int, with elements as large as itself.
    fn takes_numbers(&self, step: NodeId) -> bool {
        let types = &self.program.tables.types;
        let Type::Arrow(_, rest) = types[self.program[step].ty] else { return true };
        let Type::Arrow(element, _) = types[rest] else { return true };
        matches!(types[element], Type::Any | Type::Int | Type::Var(_))
    }

    /// Whether the test of a `fold_until` is an inequality, which a few steps may meet whatever the input's length.
    fn stops_at_a_threshold(&self, stop: NodeId) -> bool {
        use Builtin::*;
        let test = self.program.as_lambda(stop).map(|lambda| &self.program[lambda.body].kind);
        matches!(test, Some(NodeKind::Prim { op: Op::Builtin(Lt | Le | Gt | Ge), .. }))
    }

    fn size(&mut self, size: &Size, nodes: &[NodeId], operands: &[Value]) -> Estimate {
        let mut part = |size| self.size(size, nodes, operands);
        match *size {
            Size::Lit(_) => Estimate::CONSTANT,
            Size::Of(at) => operands[at].size.clone(),
            Size::Len(at) | Size::Chars(at) => self.length(nodes[at], &operands[at]),
            Size::Bulk(at) => self.bulk(nodes[at], &operands[at]),
            Size::Plus(a, b) => part(a).plus(part(b)),
            Size::Minus(a, b) => difference(&part(a), &part(b), &mut self.subtracted),
            Size::Times(a, b) => part(a).times(&part(b)),
            Size::Least(a, b) => part(a).least(&part(b)),
            Size::Positive(size) => part(size),
            Size::Sorting(size) => part(size).raised(Degree::N_LOG_N),
            Size::Unbounded => Estimate::UNKNOWN,
        }
    }

    fn builtin(&mut self, node: NodeId, builtin: Builtin, nodes: &[NodeId], operands: &[Value]) -> (Value, Work) {
        use Builtin::*;
        let info = builtin.info();
        let count = match (builtin, info.time) {
            (StrSlice, _) if operands[2].literal.is_some_and(|end| end < 0) => operands[0].size.clone(),
            (StrSlice, _) => {
                difference(&operands[2].size, &operands[1].size, &mut self.subtracted).least(&operands[0].size)
            }
            (TupleGet | ListConcat, _) if self.is_number(nodes[1]) => Estimate::CONSTANT,
            (TupleGet, time) => self.size(&time, nodes, operands).at_most(),
            (LazyTake, time) => self.size(&time, nodes, operands).at_least(),
            (_, time) => self.size(&time, nodes, operands),
        };
        match (builtin, operands) {
            (Eq | Ne | Lt | Le | Gt | Ge | StrEq, [a, b]) => drop(self.compared.insert(node, [a.clone(), b.clone()])),
            (IsUnit, [a]) => drop(self.compared.insert(node, [a.clone(), Value::default()])),
            _ => {}
        }
        let function = info.parameters.iter().position(|sig| matches!(sig, Sig::Function(..)));
        let Some(function) = function.filter(|_| info.calls != Some(Calls::Later)) else {
            return (self.result(builtin, nodes, operands, &count), Work::taking(count));
        };
        let lists = operands.iter().zip(info.parameters).filter(|(_, sig)| matches!(sig, Sig::List(_)));
        let element = lists.map(|(list, _)| list.an_element()).reduce(Value::either).filter(|_| builtin != ParFold);
        let (each, work) = self.callback(&operands[function], &element.unwrap_or_else(Value::unknown));
        let result = match builtin {
            Filter | SortBy => Value::holding(operands[1].size.clone(), operands[1].element.clone()),
            ParFold | Recover => Value::unknown(),
            _ => Value::holding(count.clone(), each.size.clone().plus(each.element.at_most())),
        };
        (result, work.repeated(&count))
    }

    /// What a built-in without a function among its operands gives. It takes `count` steps.
    fn result(&mut self, builtin: Builtin, nodes: &[NodeId], operands: &[Value], count: &Estimate) -> Value {
        use Builtin::*;
        let info = builtin.info();
        let by = |amount: i64| match amount {
            0 => Change::SAME,
            1.. => Change::MORE,
            _ => Change::LESS,
        };
        let with = |whole: &Value, part: &Value, change| Value {
            element: whole.element.clone().plus(part.extent()),
            ..whole.changed(change)
        };
        let literal = operands.get(1).and_then(|second| second.literal);
        match (builtin, operands, literal) {
            (Add, [a, _], Some(amount)) => a.changed(by(amount)),
            (Add, &[Value { literal: Some(amount), .. }, ref a], _) => a.changed(by(amount)),
            (Sub, [a, _], Some(amount)) => a.changed(by(amount.saturating_neg())),
            (Add, [a, b], _) => {
                Value { is_middle: a.is_middle || b.is_middle, ..Value::sized(a.size.clone().plus(b.size.clone())) }
            }
            (Sub, [a, b], _) if a.size.is_constant() => Value::sized(b.size.at_most()),
            (Sub, [a, b], _) => Value::sized(difference(&a.size, &b.size, &mut self.subtracted)),
            (Mul, [a, _], Some(2..)) | (Shl, [a, _], Some(1..)) | (Mul, [Value { literal: Some(2..), .. }, a], _) => {
                a.changed(Change::MULTIPLE)
            }
            (Mul, [a, b], _) => Value::sized(a.size.times(&b.size)),
            (Div, [a, _], Some(2)) | (Shr, [a, _], Some(1)) => Value { is_middle: true, ..a.changed(Change::HALF) },
            (Div, [a, _], Some(3..)) | (Shr, [a, _], Some(2..)) => a.changed(Change::FRACTION),
            (Div | Shr, [a, _], _) | (Neg | MathSqrt | MathLog, [a], _) => Value::sized(a.size.at_most()),
            (Mod | BitAnd, [a, b], _) => Value::sized(b.size.least(&a.size).at_most()),
            (Pow, [a, _], Some(power @ 0..64)) => Value::sized(a.size.raised(Degree { power: power as u32, logs: 0 })),
            (Min, [a, b], _) => Value::sized(a.size.least(&b.size)),
            (Max, [a, b], _) => Value::sized(a.size.clone().plus(b.size.clone())),
            (ListLen | ItemCount | StrLen | BytesLen | MapSize | ToInt | ToInt32 | ListSort | BufFinish, [a], _) => {
                a.changed(Change::SAME)
            }
            (Abs | IntToFloat | FloatToInt | ToFloat | ToFloat32 | MathFloor | MathCeil | MathRound, [a], _) => {
                Value::sized(a.size.clone())
            }
            (ListRange, [_, end], _) => Value::holding(count.clone(), end.size.clone()),
            (ListNth | Item | MapGet | MapFind, [whole, _], _) => whole.an_element(),
            (TupleGet, [whole, _], _) => whole.a_field(),
            (ListSet, [list, _, item], _) => with(list, item, Change::SAME),
            (ListAppend, [list, item], _) => with(list, item, Change::MORE),
            (_, [map, _, item], _) if builtin.stores() => with(map, item, Change::SAME.or(Change::MORE)),
            (MapRemove, [map, _], _) => map.changed(Change::SAME.or(Change::LESS)),
            (ListConcat | Join | StrConcat | BytesConcat | BufPush, [a, b], _) if count.is_constant() => {
                with(a, b, Change::MORE)
            }
            (ListConcat | Join | StrConcat | BytesConcat, [a, b], _) if a.size.is_constant() => {
                with(b, a, Change::MORE)
            }
            (ListConcat | Join | StrConcat | BytesConcat | BufPush, [a, b], _) => {
                Value::holding(a.size.clone().plus(count.clone()), a.element.clone().plus(b.element.clone()))
            }
            (ListTake | ListDrop, [list, n], _)
                if n.origin.is_some() && n.origin == list.changed(Change::HALF).origin =>
            {
                list.changed(Change::HALF)
            }
            (ListDrop, [list, _], Some(1..)) => list.changed(Change::LESS),
            (ListDrop, [list, n], _) => {
                Value::holding(difference(&list.size, &n.size, &mut self.subtracted), list.element.clone())
            }
            (ListTake, [list, n], _) => Value::holding(list.size.least(&n.size), list.element.clone()),
            (StrSlice, [text, ..], Some(1..)) if count.low == text.size.low && !count.is_constant() => {
                text.changed(Change::LESS)
            }
            (StrSlice | StrTrim | StrUpper | StrLower | StrChars | StrFromChars | BytesFromInts, ..) => {
                Value::sized(count.clone())
            }
            (Zip, [a, b], _) => Value::holding(count.clone(), a.element.clone().plus(b.element.clone()).at_most()),
            (StrSplit | MapKeys | MapValues | ListDedup, [whole, ..], _) => {
                Value::holding(whole.size.clone(), whole.element.clone().plus(Estimate::of(Symbol::Element)).at_most())
            }
            _ if let (Sig::Int | Sig::Str, Some(size)) = (info.result, info.within.or(info.is).or(info.at_most)) => {
                Value::sized(self.size(&size, nodes, operands).at_most())
            }
            _ if matches!(builtin.info().result, Sig::Bool | Sig::Unit) => Value::default(),
            _ if operands.iter().all(|operand| operand.extent().is_constant()) => Value::default(),
            _ => Value::unknown(),
        }
    }
}
