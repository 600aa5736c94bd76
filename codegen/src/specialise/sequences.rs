//! Reads and updates sequences. What the shapes leave open is tested, and the runtime reports what fails.

use irisc_graph::{Builtin, NodeId, Place};
use irisc_runtime::layout::MAX_SLOTS;
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends};
use super::functions::literal_size;
use super::lowering::{Lowering, Val};
use super::shape::{Names, Sequence, ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

/// A longer literal is built in pieces, so that its items need not all be live at once.
pub(super) const MAX_PIECE: usize = 64;

impl Lowering<'_, '_> {
    pub fn sequence_literal(
        &mut self,
        node: NodeId,
        items: &[NodeId],
        make: impl FnOnce(&mut Self, Vec<Val>) -> Val,
    ) -> Option<Val> {
        if items.len() <= MAX_PIECE || literal_size(self.program, node).is_some() {
            let items = self.lower_all(items)?;
            return Some(make(self, items));
        }
        items.chunks(MAX_PIECE).try_fold(Val::unit(), |list, piece| {
            let items = self.lower_all(piece)?;
            let piece = self.list(items);
            self.runtime_builtin(Builtin::ListConcat, &[list, piece], self.place(node))
        })
    }

    pub fn list(&mut self, items: Vec<Val>) -> Val {
        if items.is_empty() {
            return Val::unit();
        }
        let element = self.world.shapes.join_all(items.iter().map(|item| item.shape));
        let list = self.flat_literal(&items, element).unwrap_or_else(|| self.new_sequence(None, &items));
        Val::new(self.world.shapes.list(element), list)
    }

    /// The same value in its stored form.
    pub fn on_heap(&mut self, val: &Val) -> Val {
        let shape = self.world.shapes.stored(val.shape);
        self.coerce(val.clone(), shape)
    }

    /// The length of a value that is a sequence.
    pub fn length(&mut self, sequence: &Val) -> Var {
        match self.shapes()[sequence.shape].as_tuple() {
            Some((items, _)) => self.b.int(items.len() as i64),
            None if sequence.shape == ShapeId::UNIT => self.b.int(0),
            None => self.b.value(Op::Length, &[sequence.var()], Ty::Int),
        }
    }

    /// The element of a sequence at an index that is in range.
    pub fn element(&mut self, sequence: &Val, index: Var) -> Option<Val> {
        let shape = self.world.shapes.element(sequence.shape);
        if let Some(items) = self.parts(sequence)
            && items.len() <= MAX_SLOTS
            && items
                .iter()
                .all(|item| item.shape == shape && matches!(shape, ShapeId::INT | ShapeId::FLOAT | ShapeId::BOOL))
        {
            let choose = |chosen, (position, item): (usize, &Val)| {
                let is_here = self.b.compare_with(Relation::Eq, index, position as i64);
                self.b.select(is_here, item.var(), chosen)
            };
            return Some(Val::new(shape, items.iter().enumerate().skip(1).fold(items[0].var(), choose)));
        }
        if shape == ShapeId::NEVER {
            return None;
        }
        let object = self.slot(sequence);
        self.read_element(object, index, shape)
    }

    fn check_index(&mut self, sequence: &Val, index: Var, place: Place) {
        let length = self.length(sequence);
        let is_known = self
            .b
            .as_const(index)
            .zip(self.b.as_const(length))
            .is_some_and(|(index, length)| (0..length).contains(&index));
        if !is_known {
            let is_in_range = self.b.compare(Relation::Below, index, length);
            self.check(is_in_range, Helper::FailIndex, &[index, length], place);
        }
    }

    /// The element of a sequence at a fixed position that is in range.
    fn item(&mut self, sequence: &Val, position: usize) -> Option<Val> {
        match &self.shapes()[sequence.shape].sequence {
            Sequence::Tuple(items, _) if items.len() <= MAX_SLOTS || self.parts(sequence).is_some() => {
                self.items(sequence, items.len())?.get(position).cloned()
            }
            _ => {
                let (shape, index) = (self.shapes().item(sequence.shape, position), self.b.int(position as i64));
                let object = self.slot(sequence);
                self.read_element(object, index, shape)
            }
        }
    }

    pub fn project(&mut self, base: &Val, position: u32, place: Place) -> Option<Val> {
        let fast = |this: &mut Self, rest: &mut Detour| {
            let (sequence, index) = (this.assume(base, Want::Sequence, rest)?, this.b.int(position.into()));
            this.check_index(&sequence, index, place);
            let peeked = this.world.functions.traits.projected.min(MAX_SLOTS as u32);
            match this.shapes()[sequence.shape].sequence {
                // It is used as a tuple, so read all its fields now, for the reason that `read_fields` gives.
                Sequence::List(shape) if this.flat_form(shape).is_some() => this.item(&sequence, position as usize),
                Sequence::List(shape) if position < peeked && this.shapes().slot_type(shape).is_counted() => {
                    let ty = this.shapes().slot_type(shape);
                    let slots: Vec<Var> =
                        (0..peeked).map(|at| this.b.value(Op::Peek(at), &[sequence.var()], ty)).collect();
                    this.read_slot(slots[position as usize], shape)
                }
                _ => this.item(&sequence, position as usize),
            }
        };
        self.with_fallback(fast, |this| {
            let value = this.dynamic(base);
            this.fail(Helper::FailSequence, &[value], place)
        })
    }

    pub fn index(&mut self, list: &Val, index: &Val, place: Place) -> Option<Val> {
        let fast = |this: &mut Self, rest: &mut Detour| {
            let (sequence, index) = (this.assume(list, Want::Sequence, rest)?, this.assume_int(index, rest)?);
            this.check_index(&sequence, index, place);
            this.element_in_range(&sequence, index)
        };
        self.with_fallback(fast, |this| {
            let value = this.runtime_builtin(Builtin::ListNth, &[list.clone(), index.clone()], place);
            // With an Int it can only fail. Saying so keeps the element borrowed from the list.
            value.filter(|_| index.shape != ShapeId::INT)
        })
    }

    /// `tuple_get` with an index.
    pub fn element_or_zero(&mut self, list: &Val, index: &Val, rest: &mut Detour) -> Option<Val> {
        let sequence = self.assume(list, Want::Sequence, rest)?;
        let index = self.assume(index, Want::Just(ShapeId::INT), rest)?.var();
        let (mut ends, mut outside, length) = (Ends::default(), Detour::default(), self.length(&sequence));
        let is_in_range = match self.b.as_const(index).zip(self.b.as_const(length)) {
            Some((index, length)) => self.b.bool((0..length).contains(&index)),
            None => self.b.compare(Relation::Below, index, length),
        };
        let element =
            self.continue_if(is_in_range, &mut outside).and_then(|()| self.element_in_range(&sequence, index));
        self.end_with(element, &mut ends);
        let zero = self.resume_at(outside).map(|()| Val::new(ShapeId::INT, self.b.int(0)));
        self.end_with(zero, &mut ends);
        self.merge(ends)
    }

    pub fn element_in_range(&mut self, sequence: &Val, index: Var) -> Option<Val> {
        match self.b.as_const(index) {
            Some(position) => self.item(sequence, usize::try_from(position).ok()?),
            None => self.element(sequence, index),
        }
    }

    pub fn append(&mut self, list: &Val, element: &Val, rest: &mut Detour) -> Option<Val> {
        let sequence = self.assume(list, Want::Sequence, rest)?;
        let shape = self.world.updated_list(sequence.shape, 1, element.shape);
        let (list, all) = (self.slot(&sequence), self.world.shapes.element(shape));
        Some(Val::new(shape, self.push(list, element, all)?))
    }

    /// The operands are a list, one index for each level and an element.
    pub fn store(&mut self, args: &[Val], place: Place, rest: &mut Detour) -> Option<Val> {
        let [list, indices @ .., element] = args else { return None };
        let outer = self.assume(list, Want::Sequence, rest)?;
        let (mut level, mut operands, mut element) = (self.on_heap(&outer), Vec::new(), element.clone());
        for (depth, index) in indices.iter().enumerate() {
            let (sequence, index) = (self.assume(&level, Want::Sequence, rest)?, self.assume_int(index, rest)?);
            self.check_index(&sequence, index, place);
            if depth == 0 {
                operands.push(self.slot(&sequence));
            }
            operands.push(index);
            level = self.element(&sequence, index)?;
            // A write to a field replaces the whole tuple, which so keeps its shape.
            if let [field] = &indices[depth + 1..]
                && self.flat_form(level.shape).is_some()
                && let Some(updated) = self.update_tuple(&[level.clone(), field.clone(), element.clone()], place)
            {
                element = updated?;
                break;
            }
        }
        let depth = operands.len() - 1;
        let shape = self.world.updated_list(outer.shape, depth, element.shape);
        let all = (0..depth).fold(shape, |list, _| self.world.shapes.element(list));
        if let Some(form) = self.form_to_write(all) {
            operands.extend(self.fields_to_write(&element, form)?);
            let op = Op::FlatStore(form, (0..form.width() as u32).collect());
            return Some(Val::new(shape, self.b.value(op, &operands, Ty::Object)));
        }
        operands.push(self.slot(&element));
        let old = self.shapes()[level.shape].as_tuple().map(|tuple| tuple.0).filter(|items| items.len() <= MAX_SLOTS);
        let slots = old.map(|items| items.iter().map(|item| self.shapes().slot_type(*item)).collect());
        let op = Op::Store(
            self.shapes().slot_type(level.shape),
            slots.map(|types| Slots { container: Container::Tuple, types }),
        );
        Some(Val::new(shape, self.b.value(op, &operands, Ty::Object)))
    }

    pub fn update(&mut self, args: &[Val], place: Place) -> Option<Val> {
        if let Some(updated) = self.update_tuple(args, place) {
            return updated;
        }
        self.with_fallback(
            |this, rest| this.store(args, place, rest),
            |this| {
                let shape = this.world.updated_list(args[0].shape, args.len() - 2, args.last()?.shape);
                let args = this.dynamics(args);
                let list = this.call_helper(Helper::Update, &args, place, Ty::Object);
                this.read_slot(list, shape)
            },
        )
    }

    /// An update at a fixed position of a tuple keeps it a tuple. Gives `None` if this is no such update.
    pub fn update_tuple(&mut self, args: &[Val], place: Place) -> Option<Option<Val>> {
        let [tuple, index, rest @ ..] = args else { return None };
        let count = self.shapes()[tuple.shape].as_tuple()?.0.len();
        let names = Some(self.shapes()[tuple.shape].names).filter(|names| *names != Names::Unknown)?;
        let position = self.b.as_const(*index.vars.first().filter(|_| index.shape == ShapeId::INT)?)?;
        let position = usize::try_from(position).ok().filter(|position| *position < count && count <= 2 * MAX_SLOTS)?;
        let mut items = self.items(tuple, count)?;
        let updated = match rest {
            [element] => Some(element.clone()),
            _ => self.update(&[&items[position..=position], rest].concat(), place),
        };
        Some(updated.map(|item| {
            items[position] = item;
            self.record(names.record(), items)
        }))
    }

    pub fn repeat(&mut self, element: &Val, count: &Val, place: Place) -> Option<Val> {
        let (args, shape) = ([self.dynamic(element), self.dynamic(count)], self.world.shapes.list(element.shape));
        let helper = if self.form_to_write(element.shape).is_some() { Helper::RepeatFlat } else { Helper::Repeat };
        let list = self.call_helper(helper, &args, place, Ty::Object);
        self.read_slot(list, shape)
    }

    /// `list_take` and `list_drop`.
    pub fn part_of(&mut self, builtin: Builtin, args: &[Val], place: Place) -> Option<Val> {
        let fast = |this: &mut Self, rest: &mut Detour| {
            let (list, count) = (this.assume(&args[0], Want::Sequence, rest)?, this.assume_int(&args[1], rest)?);
            let element = this.world.shapes.element(list.shape);
            let ty = this.shapes().slot_type(element);
            let op = match builtin {
                Builtin::ListTake => Op::Take(ty.class().filter(|_| !ty.is_counted())),
                _ => Op::Helper(Helper::Skip),
            };
            let (list, shape) = (this.slot(&list), this.world.shapes.list(element));
            let part = this.b.value(op, &[list, count], Ty::Object);
            this.read_slot(part, shape)
        };
        // With an Int the runtime can only fail.
        self.with_fallback(fast, |this| {
            this.runtime_builtin(builtin, args, place).filter(|_| args[1].shape != ShapeId::INT)
        })
    }

    pub fn concat(&mut self, first: &Val, second: &Val, rest: &mut Detour) -> Option<Val> {
        if !self.shapes()[second.shape].may_be_sequence() {
            return self.append(first, second, rest);
        }
        if let Some(tuple) = self.only_tuple(second) {
            return self.append(first, &tuple, rest);
        }
        let first = self.assume(first, Want::Sequence, rest)?;
        if let Some(items) = self.parts(second).filter(|items| items.len() <= 2) {
            return items.iter().try_fold(first, |list, item| self.append(&list, item, rest));
        }
        let second = self.assume(second, Want::Sequence, rest)?;
        let added = self.world.shapes.element(second.shape);
        let (shape, args) = (self.world.updated_list(first.shape, 1, added), [self.slot(&first), self.slot(&second)]);
        let list = self.b.value(Op::Helper(Helper::Concat), &args, Ty::Object);
        self.read_slot(list, shape)
    }

    /// The length of a sequence, or that of a string in bytes.
    pub fn list_length(&mut self, val: &Val, rest: &mut Detour) -> Option<Val> {
        let want = if self.may_be(val, kinds::STRING) && !self.shapes()[val.shape].may_be_sequence() {
            Want::Just(ShapeId::STRING)
        } else {
            Want::Sequence
        };
        let sized = self.assume(val, want, rest)?;
        Some(Val::new(ShapeId::INT, self.length(&sized)))
    }
}
