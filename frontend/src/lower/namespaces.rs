//! What each module declares, and how much of that its importers see.

use irisc_graph::{Bound, Builtin, DataId, DefId, ExternId, ModuleId, PortId, Span, Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::stdlib;
use crate::syntax::tree::{Binding, Jump, Visibility};

#[derive(Clone, Copy)]
pub(super) enum Global<'a> {
    Definition(DefId, &'a Binding<'a>),
    Extern(ExternId),
    Builtin(Builtin),
    Method(PortId, u32),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Constructor {
    pub data: DataId,
    pub tag: u32,
}

#[derive(Clone, Copy)]
pub(super) enum TypeName {
    Data(DataId),
    /// An index into the lowerer's aliases.
    Alias(usize),
    Port(PortId),
    Predefined(Predefined),
}

#[derive(Clone, Copy)]
pub(super) enum Predefined {
    Plain(fn() -> Type),
    Container(fn(TypeId) -> Type),
}

#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub item: T,
    pub span: Span,
    /// Before this offset in its file, an import or a built-in of the same name goes first.
    pub takes_over_at: u32,
    pub reach: Reach,
}

impl<T> Entry<T> {
    pub fn is_exported(&self) -> bool {
        matches!(self.reach, Reach::Offered | Reach::Added)
    }
}

/// What a declared name is to importers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reach {
    Offered,
    /// Newer than the first release, in a standard module. It comes last in lookup, so that no program changes its meaning.
    Added,
    Private,
    /// A constructor of an opaque type.
    Sealed,
}

/// Where a module is from.
#[derive(Default)]
pub(super) enum Provenance {
    #[default]
    Program,
    /// A standard module, with the names that it was released with.
    Released(FxHashSet<&'static str>),
    /// A standard module that the first release did not have.
    Added,
}

impl Provenance {
    pub fn of(text: &str) -> Provenance {
        match stdlib::module_with(text).map(stdlib::released_names) {
            None => Provenance::Program,
            Some(Some(names)) => Provenance::Released(names.collect()),
            Some(None) => Provenance::Added,
        }
    }

    /// In a standard module, two names of type variables say what they may stand for.
    pub fn bound_of(&self, variable: &str) -> Option<Bound> {
        match (self, variable) {
            (Provenance::Program, _) => None,
            (_, "map_key") => Some(Bound::Key),
            (_, "number") => Some(Bound::Number),
            _ => None,
        }
    }

    pub fn reach(&self, name: &str, visibility: Visibility) -> Reach {
        match self {
            _ if visibility == Visibility::Private => Reach::Private,
            Provenance::Program => Reach::Offered,
            Provenance::Released(names) if names.contains(name) => Reach::Offered,
            Provenance::Released(_) | Provenance::Added => Reach::Added,
        }
    }
}

pub(super) type Table<'a, T> = FxHashMap<&'a str, Entry<T>>;

pub(super) fn exported_names<'a, T>(table: &Table<'a, T>) -> impl Iterator<Item = &'a str> {
    table.iter().filter(|(_, entry)| entry.is_exported()).map(|(name, _)| *name)
}

#[derive(Default)]
pub(super) struct Namespace<'a> {
    pub values: Table<'a, Global<'a>>,
    pub constructors: Table<'a, Constructor>,
    /// Several types may have a constructor of one name. These are all of them, in the order of the text.
    pub namesakes: FxHashMap<&'a str, Vec<Entry<Constructor>>>,
    pub types: Table<'a, TypeName>,
    /// The names after `as`. The module is absent if it could not be loaded.
    pub modules: Table<'a, Option<ModuleId>>,
    /// The record types that importers get, in the order of [`irisc_graph::Module::records`].
    pub records: Vec<(TypeId, Reach)>,
    pub provenance: Provenance,
    pub jumps: &'a [Jump<'a>],
    /// Names that a declaration with a syntax error may define.
    pub unparsed: FxHashSet<&'a str>,
    /// Part of what it defines or imports is unknown, so an unknown name is no news.
    pub is_incomplete: bool,
}

impl Namespace<'_> {
    pub fn may_define(&self, name: &str) -> bool {
        self.is_incomplete || self.unparsed.contains(name)
    }
}
