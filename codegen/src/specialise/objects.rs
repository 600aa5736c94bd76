//! Builds and takes apart tuples, variants and closures.

use irisc_graph::{ConstructorId, FamilyId, RecordId, Type};
use irisc_runtime::layout::{Class, MAX_SLOTS, immediate, kind, record_kind};
use irisc_runtime::native::{Constant, Helper, Part};

use super::functions::FunctionId;
use super::groups::{GroupKey, Member};
use super::lowering::{Lowering, Val, shapes_of};
use super::shape::{Closure, GroupId, Names, Sequence, ShapeId, Storage, kinds};
use super::{CodeKey, Specialiser};
use crate::ir::*;

/// A longer tuple of constants, or of one shape, is most likely used as a list, so it starts on the heap.
const MAX_PLAIN_TUPLE: usize = 4;

/// The word of a constructor without fields.
pub(super) fn constructor_bits(constructor: ConstructorId) -> i64 {
    constructor_kind(constructor) << immediate::PAYLOAD_SHIFT | immediate::CONSTRUCTOR as i64
}

impl Specialiser<'_> {
    /// The group of a family. Each shape lists itself the fields of exceptions, of a plain container like `Option`, and
    /// of a wrapper around a function.
    pub fn group_of(&mut self, family: FamilyId) -> Option<GroupId> {
        let tables = &self.program.tables;
        *self.family_groups.entry(family).or_insert_with(|| {
            let first = tables.data.iter().find(|data| data.family == family)?;
            let is_plain = |field| matches!(tables.types[field], Type::Var(_));
            let wraps_function = matches!(&first.fields[..], [fields] if matches!(fields[..], [field] if matches!(tables.types[field], Type::Arrow(..))));
            let is_container = !first.parameters.is_empty() && first.fields.iter().flatten().copied().all(is_plain);
            if is_container || wraps_function || family == FamilyId::EXCEPTION {
                return None;
            }
            let words = first.fields.iter().map(|fields| if fields.is_empty() { Ty::Tag } else { Ty::Object });
            let word_type = words.reduce(|a, b| if a == b { a } else { Ty::Word }).unwrap_or(Ty::Word);
            Some(self.shapes.groups.group(GroupKey::Variants(family), word_type))
        })
    }

    /// The shape of a variant with these fields.
    pub fn variant_shape(&mut self, constructor: ConstructorId, fields: Vec<ShapeId>) -> ShapeId {
        let Some(group) = self.group_of(self.program[constructor].family) else {
            return self.shapes.variant(constructor, fields, Storage::Heap);
        };
        self.shapes.add_member(group, Member::Constructor(constructor), &fields);
        self.shapes.of_group(group)
    }
}

impl Lowering<'_, '_> {
    pub fn tuple(&mut self, items: Vec<Val>) -> Val {
        self.record(None, items)
    }

    /// A record, or without a number a plain tuple.
    pub fn record(&mut self, record: Option<RecordId>, items: Vec<Val>) -> Val {
        let is_table = items.len() > MAX_PLAIN_TUPLE
            && items.iter().all(|item| item.shape == items[0].shape)
            && (items.len() > 2 * MAX_SLOTS
                || items.iter().flat_map(|item| &item.vars).all(|var| self.b.constant_op(*var).is_some()));
        let storage = if is_table { Storage::Heap } else { Storage::Registers };
        let shape = self.world.shapes.named_tuple(shapes_of(&items), storage, record.map_or(Names::Plain, Names::Of));
        match self.shapes()[shape].spread().map(<[ShapeId]>::to_vec) {
            Some(shapes) => Val { shape, vars: self.coerce_all(items, &shapes) },
            None if items.is_empty() => Val::unit(),
            None => Val::new(shape, self.new_sequence(record, &items)),
        }
    }

    /// A variant as one word.
    pub fn variant_word(&mut self, constructor: ConstructorId, fields: &[Val]) -> Val {
        let shape = self.world.variant_shape(constructor, shapes_of(fields));
        let word = if fields.is_empty() {
            self.b.constant(constructor_bits(constructor), Ty::Tag)
        } else {
            let slots = self.inline_slots(fields);
            match self.constant_parts(&slots) {
                Some(parts) if fields.len() <= MAX_SLOTS => self.pooled(Constant::Variant(constructor, parts)),
                _ => self.b.value(Op::Variant(constructor), &slots, Ty::Object),
            }
        };
        Val::new(shape, self.b.widen(word, self.shapes().slot_type(shape)))
    }

    /// A function that holds its captures and, it may be, its first arguments.
    pub fn closure(&mut self, function: FunctionId, held: Vec<Val>) -> Val {
        let key = self.world.closure_group(function, &shapes_of(&held));
        let group = self.world.shapes.groups.group(key, Ty::Object);
        let shape = self.world.shapes.closure(Closure { function, group, held: shapes_of(&held) });
        match self.shapes()[shape].spread().map(<[ShapeId]>::to_vec) {
            Some(shapes) => Val { shape, vars: self.coerce_all(held, &shapes) },
            None => Val::new(shape, self.new_closure(function, group, &held)),
        }
    }

    pub fn new_closure(&mut self, function: FunctionId, group: GroupId, held: &[Val]) -> Var {
        let member = Member::Closure(function, held.len());
        self.world.shapes.add_member(group, member, &shapes_of(held));
        let code = self.member_code(group, member);
        self.closure_object(code, held)
    }

    pub fn closure_object(&mut self, code: CodeId, held: &[Val]) -> Var {
        let slots = self.inline_slots(held);
        self.b.value(Op::Closure(code), &slots, Ty::Object)
    }

    pub fn member_code(&mut self, group: GroupId, member: Member) -> CodeId {
        let arity = self.shapes().groups.key(group).missing_arguments().unwrap_or(0);
        self.world.code(CodeKey::Member(group, member), arity)
    }

    /// A sequence on the heap, of at least one item.
    pub fn new_sequence(&mut self, record: Option<RecordId>, items: &[Val]) -> Var {
        let slots: Vec<Var> = items.iter().map(|item| self.slot(item)).collect();
        if let Some(parts) = self.constant_parts(&slots) {
            return self.pooled(Constant::Sequence(record, parts));
        }
        let plain = (slots.len() <= MAX_SLOTS).then_some(kind::TUPLE);
        if let Some(kind) = record.map_or(plain, |record| record_kind(record, slots.len())) {
            return self.b.value(Op::Tuple(kind), &slots, Ty::Object);
        }
        let values: Vec<Var> = slots.into_iter().map(|slot| self.b.widen(slot, Ty::Dyn)).collect();
        let sequence = self.b.value(Op::Helper(Helper::NewSequence), &values, Ty::Object);
        self.wide_record(record, sequence)
    }

    /// The items of a value that is known here to be a sequence of `count` items.
    pub fn items(&mut self, val: &Val, count: usize) -> Option<Vec<Val>> {
        if let Some(parts) = self.parts(val) {
            return Some(parts);
        }
        let shapes: Vec<ShapeId> = (0..count).map(|position| self.shapes().item(val.shape, position)).collect();
        if count == 0 || shapes.contains(&ShapeId::NEVER) {
            return (count == 0).then(Vec::new);
        }
        let object = self.b.value(Op::Narrow, &[val.var()], Ty::Object);
        self.read_fields(object, Container::Tuple, &shapes)
    }

    /// The fields of a value that is known here to be made by `constructor`.
    pub fn variant_fields(&mut self, val: &Val, constructor: ConstructorId) -> Option<Vec<Val>> {
        if self.shapes()[val.shape].is_spread_variant() {
            return self.spread_fields(val, constructor);
        }
        let shapes = if self.may_be(val, kinds::UNKNOWN) {
            vec![ShapeId::ANY; self.program[constructor].arity as usize]
        } else {
            self.constructors(val.shape).into_iter().find(|variant| variant.0 == constructor)?.1
        };
        if shapes.is_empty() {
            return Some(Vec::new());
        }
        let object = self.b.value(Op::Narrow, &[val.var()], Ty::Object);
        self.read_fields(object, Container::Variant, &shapes)
    }

    /// The constructors that a shape is known to include, with their fields.
    pub fn constructors(&mut self, shape: ShapeId) -> Vec<(ConstructorId, Vec<ShapeId>)> {
        let mut found = self.shapes()[shape].variants.clone();
        for group in self.shapes()[shape].groups.clone() {
            if let GroupKey::Variants(_) = self.shapes().groups.key(group) {
                found.extend(self.world.shapes.groups.read(group, self.id).iter().filter_map(|(member, fields)| {
                    match member {
                        Member::Constructor(constructor) => Some((*constructor, fields.clone())),
                        _ => None,
                    }
                }));
            }
        }
        found
    }

    pub fn is_only_variants(&self, shape: ShapeId) -> bool {
        let shape = &self.shapes()[shape];
        (shape.kinds == 0 && shape.sequence == Sequence::None && shape.map.is_none() && shape.closure.is_none())
            && shape.groups.iter().all(|group| matches!(self.shapes().groups.key(*group), GroupKey::Variants(_)))
    }

    /// Reads every field at once. The object may then die early, which leaves the fields free to change in place.
    pub fn read_fields(&mut self, object: Var, container: Container, shapes: &[ShapeId]) -> Option<Vec<Val>> {
        let slots: std::sync::Arc<[Ty]> = shapes.iter().map(|shape| self.shapes().slot_type(*shape)).collect();
        let is_inline = shapes.len() <= MAX_SLOTS;
        let object = if is_inline || container == Container::Tuple {
            object
        } else {
            self.b.value(Op::Field(0, Slots { container, types: [Ty::Object].into() }), &[object], Ty::Object)
        };
        let read = |(position, shape): (usize, &ShapeId)| {
            let slot = if is_inline {
                self.b.value(
                    Op::Field(position as u32, Slots { container, types: slots.clone() }),
                    &[object],
                    slots[position],
                )
            } else {
                let index = self.b.int(position as i64);
                self.b.element(object, index, slots[position])
            };
            self.read_slot(slot, *shape)
        };
        shapes.iter().enumerate().map(read).collect()
    }

    fn inline_slots(&mut self, fields: &[Val]) -> Vec<Var> {
        if fields.len() > MAX_SLOTS {
            return vec![self.new_sequence(None, fields)];
        }
        fields.iter().map(|field| self.slot(field)).collect()
    }

    fn constant_parts(&self, slots: &[Var]) -> Option<Vec<Part>> {
        let part = |slot: &Var| {
            let slot = self.b.unwidened(*slot);
            Some(match (self.b.constant_op(slot)?, self.b.ty(slot)) {
                (Op::Const(bits), Ty::Int) => Part::Plain(Class::Int as u64, *bits as u64),
                (Op::Const(bits), Ty::Float) => Part::Plain(Class::Float as u64, *bits as u64),
                (Op::Const(bits), _) => Part::Plain(Class::Word as u64, *bits as u64),
                (Op::Constant(index), _) => Part::Earlier(*index),
                _ => Part::Unit,
            })
        };
        slots.iter().map(part).collect()
    }
}
