//! A shape is what the flow analysis knows about a value: a union with at most one part for each kind of value.

use irisc_graph::{ConstructorId, RecordId};

use super::functions::FunctionId;

index_vec::define_index_type! { pub(super) struct ShapeId = u32; }
index_vec::define_index_type! { pub(super) struct GroupId = u32; }

/// A set of the kinds of values that have no parts.
pub(super) type Kinds = u16;

pub(super) mod kinds {
    use super::Kinds;

    pub const INT: Kinds = 1;
    pub const FLOAT: Kinds = 1 << 1;
    pub const BOOL: Kinds = 1 << 2;
    pub const INT32: Kinds = 1 << 3;
    pub const FLOAT32: Kinds = 1 << 4;
    pub const STRING: Kinds = 1 << 5;
    pub const UNIT: Kinds = 1 << 6;
    /// A stream or a Program.
    pub const OPAQUE: Kinds = 1 << 7;
    /// Any variant, function or cell.
    pub const UNKNOWN: Kinds = 1 << 8;
    pub const INTEGERS: Kinds = INT | BOOL | INT32;
    pub const NUMBERS: Kinds = INTEGERS | FLOAT | FLOAT32;
    pub const ALL: Kinds = (1 << 9) - 1;
}

/// Where a tuple or a variant lives. A join takes the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Storage {
    /// On the heap, because it came from there.
    #[default]
    Heap,
    Registers,
    /// On the heap, because it is too wide for registers.
    Wide,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Sequence {
    #[default]
    None,
    /// Never without items.
    Tuple(Vec<ShapeId>, Storage),
    /// Of any length, so the shape also has `UNIT`.
    List(ShapeId),
}

/// The field names that a tuple carries. Registers have no room for them, so only one whose names are known lives there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Names {
    #[default]
    Plain,
    Of(RecordId),
    Unknown,
}

impl Names {
    pub fn record(self) -> Option<RecordId> {
        if let Names::Of(record) = self { Some(record) } else { None }
    }
}

/// A known function with its captures and the arguments that it has so far, all in registers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Closure {
    pub function: FunctionId,
    /// Where it belongs once it is on the heap.
    pub group: GroupId,
    pub held: Vec<ShapeId>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub kinds: Kinds,
    pub sequence: Sequence,
    /// `Plain` unless the sequence is a tuple. A list may be any record.
    pub names: Names,
    /// The values of a map.
    pub map: Option<ShapeId>,
    /// The constructors of containers such as `Option`, whose fields differ from use to use. Sorted.
    pub variants: Vec<(ConstructorId, Vec<ShapeId>)>,
    /// `Heap` unless it is nothing but those.
    pub variant_storage: Storage,
    /// Sorted.
    pub groups: Vec<GroupId>,
    /// Never together with another part.
    pub closure: Option<Closure>,
}

impl Shape {
    /// Whether it has nothing but the given kinds.
    pub fn is_within(&self, kinds: Kinds) -> bool {
        self.kinds & !kinds == 0 && self.sequence == Sequence::None && self.has_only_kinds_and_sequences()
    }

    pub fn is_sequence(&self) -> bool {
        self.kinds & !kinds::UNIT == 0 && self.has_only_kinds_and_sequences()
    }

    pub fn may_be_sequence(&self) -> bool {
        self.kinds & kinds::UNIT != 0 || self.sequence != Sequence::None
    }

    /// `()` serves as an empty map.
    pub fn is_only_maps(&self) -> bool {
        Shape { map: None, ..self.clone() }.is_within(kinds::UNIT)
    }

    pub fn is_only_groups(&self) -> bool {
        self.kinds == 0
            && self.sequence == Sequence::None
            && self.map.is_none()
            && self.variants.is_empty()
            && self.closure.is_none()
    }

    /// The items, if it is a tuple and nothing else.
    pub fn as_tuple(&self) -> Option<(&[ShapeId], Storage)> {
        match &self.sequence {
            Sequence::Tuple(items, storage) if self.kinds == 0 && self.is_sequence() => Some((items, *storage)),
            _ => None,
        }
    }

    /// The names that it carries, if it is a sequence with elements.
    pub fn known_names(&self) -> Names {
        if let Sequence::List(_) = self.sequence { Names::Unknown } else { self.names }
    }

    pub fn is_spread_variant(&self) -> bool {
        self.variant_storage == Storage::Registers
    }

    /// The parts of a tuple or a closure that is spread over registers.
    pub fn spread(&self) -> Option<&[ShapeId]> {
        match (&self.sequence, &self.closure) {
            (Sequence::Tuple(items, Storage::Registers), _) => Some(items),
            (_, Some(closure)) => Some(&closure.held),
            _ => None,
        }
    }

    fn has_only_kinds_and_sequences(&self) -> bool {
        self.map.is_none() && self.variants.is_empty() && self.groups.is_empty() && self.closure.is_none()
    }

    pub(super) fn parts_mut(&mut self) -> impl Iterator<Item = &mut ShapeId> {
        let items = match &mut self.sequence {
            Sequence::None => &mut [][..],
            Sequence::Tuple(items, _) => items,
            Sequence::List(element) => std::slice::from_mut(element),
        };
        let fields = self.variants.iter_mut().flat_map(|variant| &mut variant.1);
        items
            .iter_mut()
            .chain(&mut self.map)
            .chain(fields)
            .chain(self.closure.iter_mut().flat_map(|closure| &mut closure.held))
    }

    /// What this level adds to the weight. Recursive data goes through unions and closures, so those count more.
    pub(super) fn step(&self) -> u32 {
        match self.closure {
            Some(_) => 3,
            None if self.as_tuple().is_some() => 1,
            None => 2,
        }
    }
}

impl ShapeId {
    /// No value: the code that would make it never finishes.
    pub const NEVER: ShapeId = ShapeId::from_raw_unchecked(0);
    pub const ANY: ShapeId = ShapeId::from_raw_unchecked(1);
    pub const INT: ShapeId = ShapeId::from_raw_unchecked(2);
    pub const FLOAT: ShapeId = ShapeId::from_raw_unchecked(3);
    pub const BOOL: ShapeId = ShapeId::from_raw_unchecked(4);
    pub const INT32: ShapeId = ShapeId::from_raw_unchecked(5);
    pub const FLOAT32: ShapeId = ShapeId::from_raw_unchecked(6);
    pub const STRING: ShapeId = ShapeId::from_raw_unchecked(7);
    pub const UNIT: ShapeId = ShapeId::from_raw_unchecked(8);
    pub const OPAQUE: ShapeId = ShapeId::from_raw_unchecked(9);
}
