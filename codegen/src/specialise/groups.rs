//! Groups: the values whose fields are known through one table for the whole program.
//!
//! Recursive data has no finite shape of its own. So a shape only names the group of a variant, a closure on
//! the heap or a cell, and the group lists what each of its members has ever been given.

use index_vec::IndexVec;
use indexmap::IndexMap;
use irisc_graph::{ConstructorId, DefId, FamilyId, Place, PortId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::functions::FunctionId;
use super::shape::{GroupId, ShapeId};
use crate::ir::{FuncId, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum GroupKey {
    Variants(FamilyId),
    /// The closures that `Instances` gives this number, and how many arguments they lack.
    Instance(usize, usize),
    /// The other closures from one definition that lack this many arguments.
    Closures(DefId, usize),
    /// The cells that the `ref_new` at a place makes.
    Cells(Option<Place>),
    /// All that is injected for a port. No shape names it.
    Handlers(PortId),
}

impl GroupKey {
    pub fn missing_arguments(self) -> Option<usize> {
        match self {
            GroupKey::Instance(_, missing) | GroupKey::Closures(_, missing) => Some(missing),
            GroupKey::Variants(_) | GroupKey::Cells(_) | GroupKey::Handlers(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Member {
    Constructor(ConstructorId),
    /// A function, and how many values it holds.
    Closure(FunctionId, usize),
    Cell,
    /// Its fields are the methods.
    Handler,
}

struct Group {
    key: GroupKey,
    word_type: Ty,
    members: IndexMap<Member, Vec<ShapeId>, FxBuildHasher>,
    /// The copies whose code relies on the members as they are now.
    readers: FxHashSet<FuncId>,
}

#[derive(Default)]
pub(super) struct Groups {
    groups: IndexVec<GroupId, Group>,
    by_key: FxHashMap<GroupKey, GroupId>,
    /// The readers of groups that have grown since.
    pub outdated: Vec<FuncId>,
}

impl Groups {
    pub fn group(&mut self, key: GroupKey, word_type: Ty) -> GroupId {
        *self.by_key.entry(key).or_insert_with(|| {
            self.groups.push(Group { key, word_type, members: IndexMap::default(), readers: FxHashSet::default() })
        })
    }

    pub fn key(&self, group: GroupId) -> GroupKey {
        self.groups[group].key
    }

    pub fn word_type(&self, group: GroupId) -> Ty {
        self.groups[group].word_type
    }

    /// The members, for a copy that must be made again if they change.
    pub fn read(&mut self, group: GroupId, reader: FuncId) -> &IndexMap<Member, Vec<ShapeId>, FxBuildHasher> {
        let group = &mut self.groups[group];
        group.readers.insert(reader);
        &group.members
    }

    pub fn fields(&self, group: GroupId, member: Member) -> Option<&[ShapeId]> {
        self.groups[group].members.get(&member).map(Vec::as_slice)
    }

    pub fn set_fields(&mut self, group: GroupId, member: Member, fields: Vec<ShapeId>) {
        let group = &mut self.groups[group];
        group.members.insert(member, fields);
        self.outdated.extend(group.readers.drain());
    }
}
