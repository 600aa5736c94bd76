//! Keeps the fields of small tuples in their list, where the shape says that all its elements have one form.
//!
//! A shape does not say whether such a list is flat, since the runtime makes ordinary ones and may box a flat one at any
//! time. So each operation here works on both, and all others see only ordinary lists.

use irisc_runtime::layout::{Class, MAX_SLOTS, TupleForm, kind, record_kind};
use irisc_runtime::native::Helper;

use super::lowering::{Lowering, Val};
use super::shape::{Names, ShapeId, Storage};
use super::sorting::{enter_loop, leave_unless};
use crate::ir::*;
use crate::options::{Host, Pass};

impl Lowering<'_, '_> {
    /// The form of all values of a shape, if they have one that a flat list can hold.
    pub fn flat_form(&self, shape: ShapeId) -> Option<TupleForm> {
        // In the REPL a list may reach the code of an earlier entry, which expects no flat ones.
        let options = self.world.options;
        (options.runs(Pass::Flatten) && !matches!(options.host, Host::Session { .. })).then_some(())?;
        let items = self.shapes()[shape].as_tuple().map(|tuple| tuple.0).filter(|items| items.len() <= MAX_SLOTS)?;
        let own = match self.shapes()[shape].names {
            Names::Plain => kind::TUPLE,
            Names::Of(record) => record_kind(record, items.len())?,
            Names::Unknown => return None,
        };
        let add_class = |classes: u16, item: &ShapeId| {
            let class = Some(self.shapes().slot_type(*item)).filter(|ty| !ty.is_counted())?.class()?;
            Some(classes << 2 | class as u16)
        };
        Some(TupleForm::new(own, items.iter().rev().try_fold(0, add_class)?))
    }

    /// The same, for code that may make a flat list.
    pub fn form_to_write(&mut self, shape: ShapeId) -> Option<TupleForm> {
        self.flat_form(shape).inspect(|_| self.world.module.has_flat_lists = true)
    }

    /// The element at an index that is in range, which has the stored shape `shape`.
    pub fn read_element(&mut self, sequence: Var, index: Var, shape: ShapeId) -> Option<Val> {
        let Some(form) = self.flat_form(shape) else {
            let slot = self.element_slot(sequence, index, shape);
            return self.read_slot(slot, shape);
        };
        let fields = self.flat_fields(sequence, index, shape, form).into_iter().enumerate();
        let items =
            fields.map(|(at, field)| self.read_slot(field, self.shapes().item(shape, at))).collect::<Option<_>>()?;
        Some(self.record(self.shapes()[shape].names.record(), items))
    }

    /// An element as an ordinary list holds it. Only a list of sequences may have to be boxed for that.
    fn element_slot(&mut self, sequence: Var, index: Var, shape: ShapeId) -> Var {
        let op = if self.shapes()[shape].may_be_sequence() { Op::Pointers } else { Op::Data };
        let data = self.b.value(op, &[sequence], Ty::Int);
        self.b.value(Op::Element, &[sequence, data, index], self.shapes().slot_type(shape))
    }

    fn flat_fields(&mut self, sequence: Var, index: Var, shape: ShapeId, form: TupleForm) -> Vec<Var> {
        let read = |position: usize| {
            let ty = self.shapes().slot_type(self.shapes().item(shape, position));
            self.b.value(Op::FlatField(form, position as u32), &[sequence, index], ty)
        };
        (0..form.width()).map(read).collect()
    }

    /// The slots of a tuple that has the form.
    pub fn fields_to_write(&mut self, tuple: &Val, form: TupleForm) -> Option<Vec<Var>> {
        Some(self.items(tuple, form.width())?.iter().map(|item| self.slot(item)).collect())
    }

    /// Appends to a list whose elements, with the new one, have the shape `all`.
    pub fn push(&mut self, list: Var, element: &Val, all: ShapeId) -> Option<Var> {
        let (op, slots) = match self.form_to_write(all) {
            Some(form) => (Op::FlatPush(form), self.fields_to_write(element, form)?),
            None => (Op::Push, vec![self.slot(element)]),
        };
        Some(self.b.value(op, &[&[list], &slots[..]].concat(), Ty::Object))
    }

    /// Appends an element of one list to another. Both have elements of the stored shape `shape`.
    pub fn push_from(&mut self, list: Var, source: Var, index: Var, shape: ShapeId) -> Var {
        let (op, slots) = match self.form_to_write(shape) {
            Some(form) => (Op::FlatPush(form), self.flat_fields(source, index, shape, form)),
            None => (Op::Push, vec![self.element_slot(source, index, shape)]),
        };
        self.b.value(op, &[&[list], &slots[..]].concat(), Ty::Object)
    }

    /// An empty list with room for elements of a shape.
    pub fn list_with_room(&mut self, capacity: Var, element: ShapeId) -> Var {
        if let Some(form) = self.form_to_write(element) {
            let args = [self.b.filler(Ty::Object), capacity, self.b.int(form.0.into())];
            return self.b.value(Op::Helper(Helper::ReserveFlat), &args, Ty::Object);
        }
        let class = self.b.int(self.shapes().slot_type(element).class().unwrap_or(Class::Int) as i64);
        self.b.value(Op::Helper(Helper::NewList), &[capacity, class], Ty::Object)
    }

    /// A literal as a flat list. One of constants is made before the run, and a single item is mostly joined to a list.
    pub fn flat_literal(&mut self, items: &[Val], all: ShapeId) -> Option<Var> {
        let is_constant = items.iter().flat_map(|item| &item.vars).all(|var| self.b.constant_op(*var).is_some());
        (items.len() > 1 && !is_constant).then_some(())?;
        let (form, mut args) = (self.form_to_write(all)?, Vec::new());
        for item in items {
            let fields = self.fields_to_write(item, form)?;
            args.extend(fields.into_iter().map(|field| self.b.widen(field, Ty::Dyn)));
        }
        args.push(self.b.int(form.0.into()));
        Some(self.b.value(Op::Helper(Helper::NewFlat), &args, Ty::Object))
    }

    /// The element of the literal `[tuple]`, if that has just been made and a flat list could hold the tuple.
    pub fn only_tuple(&mut self, list: &Val) -> Option<Val> {
        let shape = self.world.shapes.element(list.shape);
        let made = self.b.function.blocks[self.b.block].insts.last().filter(|inst| inst.results == list.vars)?;
        let (Op::Tuple(_), &[tuple]) = (&made.op, &made.args[..]) else { return None };
        self.flat_form(shape).and_then(|_| self.read_slot(tuple, shape))
    }

    /// The shape of the pairs that `zip` makes of two sequences, if a flat list can hold them.
    pub fn flat_pairs(&mut self, lists: &[Val]) -> Option<ShapeId> {
        lists.iter().all(|list| self.shapes()[list.shape].is_sequence()).then_some(())?;
        let items = lists.iter().map(|list| self.world.shapes.element(list.shape)).collect();
        Some(self.world.shapes.tuple(items, Storage::Heap)).filter(|pair| self.flat_form(*pair).is_some())
    }

    pub fn zip_flat(&mut self, lists: &[Val], pair: ShapeId) -> Option<Val> {
        let [left, right] = [&lists[0], &lists[1]].map(|list| self.on_heap(list));
        let lengths = [self.length(&left), self.length(&right)];
        let is_shorter = self.b.compare(Relation::Lt, lengths[0], lengths[1]);
        let length = self.b.select(is_shorter, lengths[0], lengths[1]);
        let start = [self.list_with_room(length, pair), self.b.int(0)];
        let (head, [pairs, index]) = enter_loop(&mut self.b, start);
        let end = leave_unless(&mut self.b, Relation::Lt, index, length);
        let items = vec![self.element(&left, index)?, self.element(&right, index)?];
        let element = self.tuple(items);
        let next = [self.push(pairs, &element, pair)?, self.b.binary_with(Binary::Add, index, 1)];
        self.b.jump(head, &next);
        self.b.block = end;
        Some(Val::new(self.world.shapes.list(pair), pairs))
    }
}
