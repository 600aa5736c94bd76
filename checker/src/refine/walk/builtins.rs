//! What is known about the result of each built-in.

use std::rc::Rc;

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, ConstructorId, Literal, NodeId, Type, TypeId};

use super::Walker;
use super::sequences::{any_elements, elements_of, one};
use super::shape::Shape;
use super::value::{Elements, Spec, Value};
use crate::refine::claim::{Check, Claim, Purpose};
use crate::refine::logic::{Function, Range, Term};

impl Walker<'_> {
    pub(super) fn builtin(&mut self, node: NodeId, builtin: Builtin, args: &[NodeId]) -> Value {
        use Builtin::*;
        match (builtin, args) {
            (_, &[left, right]) if builtin.is_comparison() => {
                return Value::Bool(self.comparison(builtin, [left, right]));
            }
            (ParMap, &[input, step]) => return self.map_or_filter(step, input, false),
            (MapList | Filter, &[step, input]) => {
                let step = self.after_bindings(step);
                return self.map_or_filter(step, input, builtin == Filter);
            }
            (RefSet, &[cell, value]) => return self.write_cell(cell, value),
            (RefGet, &[cell]) => return self.read_cell(node, cell),
            _ => {}
        }
        let operands: Vec<Value> = args.iter().map(|argument| self.evaluate(*argument)).collect();
        if matches!(builtin.info().result, Sig::Number | Sig::Integer) {
            return self.arithmetic(node, builtin, &operands, false);
        }
        let known = self.list_builtin(node, builtin, &operands).or_else(|| self.other_builtin(builtin, &operands));
        known.unwrap_or_else(|| self.by_signature(builtin, &operands))
    }

    fn list_builtin(&mut self, node: NodeId, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        use Builtin::*;
        Some(match (builtin, operands) {
            (ListLen | BytesLen, [list]) => Value::Int(self.length(list)),
            (IsUnit, [value]) => Value::Bool(self.is_empty(value, IsUnit)),
            (ListNth, [list, index]) => self.index(node, Claim::Harmless, list, index),
            (ListSet, [list, index, value]) => {
                self.update(node, Claim::Harmless, list, std::slice::from_ref(index), value.clone())
            }
            (ListAppend, [list, value]) => {
                let list = self.sequence_operand(list);
                let (length, elements) =
                    (self.logic.offset(list.length, 1), self.either(list.elements.clone(), one(value.clone())));
                self.list(length, elements, false)
            }
            (ListConcat, [first, second]) => {
                let first = self.sequence_operand(first);
                let (is_sequence, own, lone) = (self.is_sequence(second), self.length(second), self.logic.constant(1));
                let (added, elements) = match second {
                    Value::Int(_) | Value::Bool(_) => (lone, one(second.clone())),
                    Value::Sequence(second) => (own, second.elements.clone()),
                    _ => (self.logic.choose(is_sequence, own, lone), any_elements()),
                };
                let (length, elements) =
                    (self.logic.add(first.length, added), self.either(first.elements.clone(), elements));
                self.list(length, elements, false)
            }
            (ListTake | ListDrop, [list, count]) => {
                let (list, count) = (self.sequence_operand(list), self.int_operand(count));
                let count = self.at_least_zero(count);
                let taken = self.logic.minimum(count, list.length);
                let length = if builtin == ListTake { taken } else { self.logic.subtract(list.length, taken) };
                self.list(length, list.elements.clone(), false)
            }
            (ListRange, [low, high]) => {
                let (low, high) = (self.int_operand(low), self.int_operand(high));
                let distance = self.logic.subtract(high, low);
                let length = self.at_least_zero(distance);
                self.list(length, Rc::new(Elements::Between(low, high)), false)
            }
            (ListSort, [list]) | (SortBy, [_, list]) => {
                let list = self.sequence_operand(list);
                self.list(list.length, list.elements.clone(), false)
            }
            (ListDedup, [list]) => {
                let list = self.sequence_operand(list);
                self.list_up_to(list.length, list.elements.clone())
            }
            (Zip, [first, second]) | (ParZipWith, [first, second, _]) => {
                let (first, second) = (self.sequence_operand(first), self.sequence_operand(second));
                let length = self.logic.minimum(first.length, second.length);
                let parts = [first, second].map(|list| self.elements_shape(&list.elements));
                let shape = if builtin == Zip { Shape::Tuple(parts.into()) } else { Shape::Any };
                self.list(length, Rc::new(Elements::Like(shape)), false)
            }
            _ => return None,
        })
    }

    pub(super) fn at_least_zero(&mut self, term: Term) -> Term {
        let (zero, not_negative) = (self.logic.constant(0), self.logic.not_negative(term));
        if self.facts.knows(not_negative) { term } else { self.logic.maximum(term, zero) }
    }

    fn other_builtin(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        use Builtin::*;
        Some(match (builtin, operands) {
            (BoolToInt, [value @ Value::Bool(_)]) | (ToInt, [value @ (Value::Int(_) | Value::Bool(_))]) => {
                Value::Int(self.key(value))
            }
            (ToInt, [Value::Int32(term)]) => Value::Int(*term),
            (ToInt32, [Value::Int(term) | Value::Int32(term)]) => Value::Int32(self.logic.wrap(*term, Range::INT32)),
            (Assert, [condition]) => {
                let holds = self.truth(condition);
                self.survives(holds);
                self.tuple(Vec::new())
            }
            (StrLen, [text]) => Value::Int(self.characters(text)),
            (StrConcat | BytesConcat, [first, second]) if self.catalog.has_contracts => {
                let (joined, first, second) =
                    (self.by_signature(builtin, operands), self.length(first), self.length(second));
                let (own, total) = (self.length(&joined), self.logic.add(first, second));
                let fact = self.logic.equal(own, total);
                self.assume(fact);
                joined
            }
            (StrSplit, [_, separator]) => {
                let parts = self.by_signature(builtin, operands);
                let [separator, count] = [separator, &parts].map(|value| self.length(value));
                let cases = [self.logic.is(separator, 0), !self.logic.is(count, 0)];
                let fact = self.logic.any(cases);
                self.assume(fact);
                parts
            }
            (StrChars, [text]) => {
                let length = self.characters(text);
                self.list(length, Rc::new(Elements::Like(Shape::Opaque)), false)
            }
            (CharAt, [text, index]) => {
                let (zero, index, count) = (self.logic.constant(0), self.int_operand(index), self.characters(text));
                let code = self.bounded_result(builtin, operands, Range(-1, 0x10_FFFF));
                let (exists, found) = (self.logic.between(zero, index, count), self.logic.not_negative(code));
                let fact = self.logic.same(exists, found);
                self.assume(fact);
                Value::Int(code)
            }
            (StrIndexOf, [text, _]) => {
                let (index, count) =
                    (self.bounded_result(builtin, operands, Range(-1, Range::LENGTH.1)), self.characters(text));
                let fact = self.logic.at_most(index, count);
                self.assume(fact);
                Value::Int(index)
            }
            (BytesAt, _) => Value::Int(self.bounded_result(builtin, operands, Range(0, 255))),
            (MapSize, _) => Value::Int(self.bounded_result(builtin, operands, Range::LENGTH)),
            (Random, _) => Value::Int(self.fresh_int(Range::NAT)),
            (RandomInt, [low, high]) => {
                let (low, high, number) = (self.int_operand(low), self.int_operand(high), self.fresh_int(Range::INT));
                let bounds = [self.logic.at_most(low, number), self.logic.at_most(number, high)];
                let cases = [self.logic.less(high, low), self.logic.all(bounds)];
                let fact = self.logic.any(cases);
                self.assume(fact);
                Value::Int(number)
            }
            (RefNew, [content]) => Value::Cell(self.fresh(), Rc::new(content.clone())),
            _ if self.catalog.has_contracts => return self.holder_builtin(builtin, operands),
            _ => return None,
        })
    }

    fn holder_builtin(&mut self, builtin: Builtin, operands: &[Value]) -> Option<Value> {
        use Builtin::*;
        Some(match (builtin, operands) {
            (StateEmpty, _) => Value::Holder(self.fresh(), Rc::new(Elements::Like(Shape::Nothing))),
            (MapInsert, [map, _, value]) => {
                Value::Holder(self.fresh(), self.either(elements_of(map), one(value.clone())))
            }
            (MapRemove, [map, _]) => Value::Holder(self.fresh(), elements_of(map)),
            (MapValues | MapKeys, [map]) => {
                let length = self.bounded_result(MapSize, operands, Range::LENGTH);
                self.list(length, if builtin == MapValues { elements_of(map) } else { any_elements() }, false)
            }
            (MapFind, [map, _]) => self.cases(2, |walker, case| {
                let (id, value) = (walker.fresh(), walker.fresh());
                match case {
                    0 => Value::Variant(id, ConstructorId::NONE, Rc::new([])),
                    _ => Value::Variant(id, ConstructorId::SOME, Rc::new([walker.element(&elements_of(map), value)])),
                }
            }),
            (LazyTake, [stream, count]) => {
                let count = self.int_operand(count);
                let most = self.at_least_zero(count);
                self.list_up_to(most, elements_of(stream))
            }
            _ => return None,
        })
    }

    fn bounded_result(&mut self, builtin: Builtin, operands: &[Value], range: Range) -> Term {
        let symbol = self.applied(Function::Builtin(builtin), operands, range);
        self.logic.variable(symbol)
    }

    fn characters(&mut self, text: &Value) -> Term {
        match text.id().and_then(|id| self.literals.get(&id)) {
            Some(Literal::String(text)) => self.logic.constant(text.chars().count() as i128),
            _ => self.bounded_result(Builtin::StrLen, std::slice::from_ref(text), Range::LENGTH),
        }
    }

    fn by_signature(&mut self, builtin: Builtin, operands: &[Value]) -> Value {
        let info = builtin.info();
        // These two look into cells, and `show` tells a Bool from an Int.
        let is_function =
            info.effect.is_none() && !builtin.runs_code() && !matches!(builtin, Builtin::Show | Builtin::TupleGet);
        let id =
            if is_function { self.applied(Function::Builtin(builtin), operands, Range::INT) } else { self.fresh() };
        self.instance(&result_shape(&info.result), id)
    }

    /// The type of the content of a cell that is declared.
    fn content_spec(&mut self, cell: NodeId) -> Option<Spec> {
        let Value::Typed(_, spec) = self.evaluate(cell) else { return None };
        let Type::Ref(content) = self.program.tables.types[spec.ty] else { return None };
        Some(spec.part(content))
    }

    fn write_cell(&mut self, cell: NodeId, value: NodeId) -> Value {
        let spec = self.content_spec(cell).unwrap_or(Spec::bare(TypeId::ANY));
        self.pass(value, &spec, cell, Purpose::Cell);
        self.tuple(Vec::new())
    }

    /// Another name for the cell may lack its refinements, so what is read is checked before it is relied on.
    fn read_cell(&mut self, place: NodeId, cell: NodeId) -> Value {
        let (mut spec, content) = (self.content_spec(cell).unwrap_or(Spec::bare(TypeId::ANY)), self.unknown());
        spec.bare = !self.is_demanding(&spec) || !self.can_name(&spec, cell);
        if !spec.bare {
            self.found.precautions.push(Check { claim: Claim::Typed(spec.ty, Purpose::Cell), place });
        }
        self.assume_type(content, &spec)
    }
}

fn result_shape(result: &Sig) -> Shape {
    match result {
        Sig::Int => Shape::Int(Range::INT),
        Sig::Int32 => Shape::Int32,
        Sig::Bool => Shape::Bool,
        Sig::List(element) => Shape::Sequence { length: None, elements: Box::new(result_shape(element)), sized: false },
        Sig::Any | Sig::A | Sig::B | Sig::C => Shape::Any,
        _ => Shape::Opaque,
    }
}
