//! The table of all shapes.
//!
//! Shapes are interned and of bounded depth, so there are finitely many, and joining them comes to an end.

use std::ops::Index;

use indexmap::IndexSet;
use irisc_graph::ConstructorId;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::groups::{Groups, Member};
use super::shape::{Closure, GroupId, Kinds, Names, Sequence, Shape, ShapeId, Storage, kinds};
use crate::ir::Ty;

/// Nesting beyond this weight is forgotten.
const MAX_WEIGHT: u32 = 14;
/// The most words that a tuple or a closure takes in registers.
pub(super) const MAX_WIDTH: usize = 48;
/// And a variant, with the fields of all its constructors.
const MAX_VARIANT_WIDTH: usize = 10;
/// A longer tuple is known only as a list.
const MAX_TUPLE: usize = 64;

struct Derived {
    weight: u32,
    types: Vec<Ty>,
}

pub(super) struct Shapes {
    interned: IndexSet<Shape, FxBuildHasher>,
    derived: Vec<Derived>,
    joins: FxHashMap<(ShapeId, ShapeId), ShapeId>,
    cuts: FxHashMap<(ShapeId, u32), ShapeId>,
    stored: FxHashMap<ShapeId, ShapeId>,
    pub groups: Groups,
}

impl Index<ShapeId> for Shapes {
    type Output = Shape;

    fn index(&self, id: ShapeId) -> &Shape {
        &self.interned[id.index()]
    }
}

impl Shapes {
    pub fn new() -> Shapes {
        let any = Shape {
            kinds: kinds::ALL,
            sequence: Sequence::List(ShapeId::ANY),
            map: Some(ShapeId::ANY),
            ..Shape::default()
        };
        let mut shapes = Shapes {
            interned: [Shape::default(), any].into_iter().collect(),
            derived: vec![Derived { weight: 0, types: Vec::new() }, Derived { weight: 0, types: vec![Ty::Dyn] }],
            joins: FxHashMap::default(),
            cuts: FxHashMap::default(),
            stored: FxHashMap::default(),
            groups: Groups::default(),
        };
        // In the order of the constants on `ShapeId`.
        for bit in 0..kinds::UNKNOWN.trailing_zeros() {
            shapes.of_kinds(1 << bit);
        }
        shapes
    }

    /// The registers that hold a value of this shape.
    pub fn types(&self, shape: ShapeId) -> &[Ty] {
        &self.derived[shape.index()].types
    }

    fn of_kinds(&mut self, kinds: Kinds) -> ShapeId {
        self.intern(Shape { kinds, ..Shape::default() })
    }

    pub fn of_group(&mut self, group: GroupId) -> ShapeId {
        self.intern(Shape { groups: vec![group], ..Shape::default() })
    }

    pub fn list(&mut self, element: ShapeId) -> ShapeId {
        self.intern(Shape { kinds: kinds::UNIT, sequence: Sequence::List(element), ..Shape::default() })
    }

    pub fn map(&mut self, value: ShapeId) -> ShapeId {
        self.intern(Shape { map: Some(value), ..Shape::default() })
    }

    pub fn tuple(&mut self, items: Vec<ShapeId>, storage: Storage) -> ShapeId {
        self.named_tuple(items, storage, Names::Plain)
    }

    pub fn named_tuple(&mut self, items: Vec<ShapeId>, storage: Storage, names: Names) -> ShapeId {
        if items.is_empty() {
            ShapeId::UNIT
        } else if items.contains(&ShapeId::NEVER) {
            ShapeId::NEVER
        } else if items.len() > MAX_TUPLE {
            let element = self.join_all(items);
            self.list(element)
        } else {
            self.intern(Shape { sequence: Sequence::Tuple(items, storage), names, ..Shape::default() })
        }
    }

    /// A variant whose fields are known here, and not through its group.
    pub fn variant(&mut self, constructor: ConstructorId, fields: Vec<ShapeId>, variant_storage: Storage) -> ShapeId {
        if fields.contains(&ShapeId::NEVER) {
            return ShapeId::NEVER;
        }
        self.intern(Shape { variants: vec![(constructor, fields)], variant_storage, ..Shape::default() })
    }

    pub fn closure(&mut self, closure: Closure) -> ShapeId {
        self.intern(Shape { closure: Some(closure), ..Shape::default() })
    }

    /// The shape of the same value once it is in one word or one `Dyn`.
    pub fn stored(&mut self, id: ShapeId) -> ShapeId {
        if self[id].closure.is_none()
            && self[id].variant_storage == Storage::Heap
            && !matches!(self[id].sequence, Sequence::Tuple(_, Storage::Registers | Storage::Wide))
        {
            return id;
        }
        if let Some(known) = self.stored.get(&id) {
            return *known;
        }
        let mut shape = self[id].clone();
        let stored = if let Some(closure) = shape.closure {
            self.box_closure(&closure)
        } else {
            if let Sequence::Tuple(_, storage) = &mut shape.sequence {
                *storage = Storage::Heap;
            }
            self.intern(Shape { variant_storage: Storage::Heap, ..shape })
        };
        self.stored.insert(id, stored);
        stored
    }

    /// Records that `member` of `group` may have these fields.
    pub fn add_member(&mut self, group: GroupId, member: Member, fields: &[ShapeId]) {
        let fields: Vec<ShapeId> = fields.iter().map(|field| self.stored(*field)).collect();
        // Joining may add other members, this one included, so go on until the fields fit.
        while let Some(known) = self.groups.fields(group, member).map(<[ShapeId]>::to_vec) {
            let joined = self.join_each(&known, &fields);
            if joined == known {
                return;
            }
            if self.groups.fields(group, member) == Some(&known) {
                self.groups.set_fields(group, member, joined);
            }
        }
        self.groups.set_fields(group, member, fields);
    }

    pub fn join(&mut self, a: ShapeId, b: ShapeId) -> ShapeId {
        let (a, b) = (a.min(b), a.max(b));
        if a == b || a == ShapeId::NEVER {
            return b;
        }
        if a == ShapeId::ANY {
            return a;
        }
        if let Some(known) = self.joins.get(&(a, b)) {
            return *known;
        }
        let joined = self.join_distinct(a, b);
        self.joins.insert((a, b), joined);
        joined
    }

    pub fn join_all(&mut self, shapes: impl IntoIterator<Item = ShapeId>) -> ShapeId {
        shapes.into_iter().fold(ShapeId::NEVER, |joined, shape| self.join(joined, shape))
    }

    pub fn join_each(&mut self, a: &[ShapeId], b: &[ShapeId]) -> Vec<ShapeId> {
        a.iter().zip(b).map(|(a, b)| self.join(*a, *b)).collect()
    }

    /// What any element may be, if the value is a sequence.
    pub fn element(&mut self, shape: ShapeId) -> ShapeId {
        let sequence = self[shape].sequence.clone();
        self.element_of(&sequence)
    }

    /// What the element at `position` may be, if the value is a sequence.
    pub fn item(&self, shape: ShapeId, position: usize) -> ShapeId {
        match &self[shape].sequence {
            Sequence::None => ShapeId::NEVER,
            Sequence::Tuple(items, _) => items.get(position).copied().unwrap_or(ShapeId::NEVER),
            Sequence::List(element) => *element,
        }
    }

    /// The part of a shape that is sequences.
    pub fn sequences(&mut self, shape: ShapeId) -> ShapeId {
        let Shape { kinds, sequence, names, .. } = &self[shape];
        self.intern(Shape { kinds: kinds & kinds::UNIT, sequence: sequence.clone(), names: *names, ..Shape::default() })
    }

    /// The elements of a value that is a sequence, and any other value itself.
    pub fn flattened(&mut self, id: ShapeId) -> ShapeId {
        if id == ShapeId::ANY {
            return id;
        }
        let shape = self[id].clone();
        let element = self.element_of(&shape.sequence);
        let lone = self.intern(Shape { kinds: shape.kinds & !kinds::UNIT, sequence: Sequence::None, ..shape });
        self.join(element, lone)
    }

    fn element_of(&mut self, sequence: &Sequence) -> ShapeId {
        match sequence {
            Sequence::None => ShapeId::NEVER,
            Sequence::List(element) => *element,
            Sequence::Tuple(items, _) => {
                let joined = self.join_all(items.iter().copied());
                self.stored(joined)
            }
        }
    }

    fn box_closure(&mut self, closure: &Closure) -> ShapeId {
        self.add_member(closure.group, Member::Closure(closure.function, closure.held.len()), &closure.held);
        self.of_group(closure.group)
    }

    fn join_distinct(&mut self, a: ShapeId, b: ShapeId) -> ShapeId {
        let (mut left, right) = (self[a].clone(), self[b].clone());
        match (&left.closure, &right.closure) {
            (None, None) => {}
            (Some(x), Some(y)) if (x.function, x.group) == (y.function, y.group) => {
                let held = self.join_each(&x.held, &y.held);
                return self.closure(Closure { held, ..*x });
            }
            _ => {
                let (a, b) = (self.stored(a), self.stored(b));
                return self.join(a, b);
            }
        }
        left.kinds |= right.kinds;
        left.names = match (&left.sequence, &right.sequence) {
            (Sequence::None, _) => right.names,
            (_, Sequence::None) => left.names,
            _ if left.names == right.names => left.names,
            _ => Names::Unknown,
        };
        left.sequence = match (left.sequence, right.sequence) {
            (Sequence::None, other) | (other, Sequence::None) => other,
            (Sequence::Tuple(x, here), Sequence::Tuple(y, there)) if x.len() == y.len() => {
                Sequence::Tuple(self.join_each(&x, &y), here.max(there))
            }
            (x, y) => {
                let (x, y) = (self.element_of(&x), self.element_of(&y));
                left.kinds |= kinds::UNIT;
                Sequence::List(self.join(x, y))
            }
        };
        left.map = match (left.map, right.map) {
            (Some(x), Some(y)) => Some(self.join(x, y)),
            (x, y) => x.or(y),
        };
        for (constructor, fields) in right.variants {
            match left.variants.binary_search_by_key(&constructor, |variant| variant.0) {
                Ok(found) => left.variants[found].1 = self.join_each(&left.variants[found].1, &fields),
                Err(gap) => left.variants.insert(gap, (constructor, fields)),
            }
        }
        left.variant_storage = left.variant_storage.max(right.variant_storage);
        left.groups.extend(right.groups);
        left.groups.sort_unstable();
        left.groups.dedup();
        self.intern(left)
    }

    /// Forgets what lies deeper than `budget`.
    fn cut(&mut self, id: ShapeId, budget: u32) -> ShapeId {
        if self.derived[id.index()].weight <= budget {
            return id;
        }
        if let Some(known) = self.cuts.get(&(id, budget)) {
            return *known;
        }
        let mut shape = self[id].clone();
        let cut = match (&shape.closure, budget.checked_sub(shape.step())) {
            (Some(closure), _) => self.box_closure(closure),
            (None, None) => ShapeId::ANY,
            (None, Some(rest)) => {
                shape.parts_mut().for_each(|part| *part = self.cut(*part, rest));
                self.intern(shape)
            }
        };
        self.cuts.insert((id, budget), cut);
        cut
    }

    /// Brings a shape to its one form, and gives its id.
    fn intern(&mut self, mut shape: Shape) -> ShapeId {
        if let Some(known) = self.interned.get_index_of(&shape) {
            return ShapeId::new(known);
        }
        if shape.sequence == Sequence::List(ShapeId::NEVER) {
            shape.sequence = Sequence::None;
        }
        if !matches!(shape.sequence, Sequence::Tuple(..)) {
            shape.names = Names::Plain;
        }
        let step = shape.step();
        shape.parts_mut().for_each(|part| *part = self.cut(*part, MAX_WEIGHT - step));

        let is_alone = shape.as_tuple().is_some();
        let width: usize =
            shape.spread().unwrap_or(&[]).iter().flat_map(|part| self.types(*part)).map(|ty| ty.words()).sum();
        match (&mut shape.sequence, &shape.closure) {
            (_, Some(closure)) if width > MAX_WIDTH => return self.box_closure(closure),
            (Sequence::Tuple(_, storage), _) if !is_alone || shape.names == Names::Unknown => *storage = Storage::Heap,
            (Sequence::Tuple(_, storage), _) if width > MAX_WIDTH => *storage = Storage::Wide,
            _ => {}
        }
        if shape.kinds != 0 || shape.sequence != Sequence::None || shape.map.is_some() || !shape.groups.is_empty() {
            shape.variant_storage = Storage::Heap;
        } else if shape.is_spread_variant()
            && self.registers(&shape).into_iter().map(Ty::words).sum::<usize>() > MAX_VARIANT_WIDTH
        {
            shape.variant_storage = Storage::Wide;
        }
        if shape.spread().is_none() && !shape.is_spread_variant() {
            shape.parts_mut().for_each(|part| *part = self.stored(*part));
        }

        let weight = shape.parts_mut().map(|part| step + self.derived[part.index()].weight).max().unwrap_or(0);
        let types = self.registers(&shape);
        let (index, is_new) = self.interned.insert_full(shape);
        if is_new {
            self.derived.push(Derived { weight, types });
        }
        ShapeId::new(index)
    }
}
