//! The lists of field names that the records of a program have. A record value carries the number of its own.

use std::ops::Index;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Name, Type, TypeId, Types};

index_vec::define_index_type! { pub struct RecordId = u32; }

/// The numbers follow the order of the types, so adding a type changes none of them.
#[derive(Debug, Default)]
pub struct Records {
    names: IndexSet<Arc<[Name]>, FxBuildHasher>,
    of_types: FxHashMap<TypeId, RecordId>,
    /// For each sorted list of names, in how many orders it occurs.
    orders: FxHashMap<Vec<Name>, usize>,
}

impl Records {
    pub fn of(types: &Types) -> Records {
        let mut records = Records::default();
        for (ty, form) in types.iter() {
            let Type::Record(fields) = form else { continue };
            let (number, is_new) = records.names.insert_full(fields.iter().map(|field| field.0.clone()).collect());
            records.of_types.insert(ty, RecordId::new(number));
            if is_new {
                *records.orders.entry(sorted_names(fields)).or_default() += 1;
            }
        }
        records
    }

    /// The names that the values of `ty` get, if it is a record type.
    pub fn of_type(&self, ty: TypeId) -> Option<RecordId> {
        self.of_types.get(&ty).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (RecordId, &[Name])> {
        self.names.iter().enumerate().map(|(number, names)| (RecordId::new(number), &names[..]))
    }

    pub fn position(&self, record: RecordId, name: &str) -> Option<usize> {
        self[record].iter().position(|field| **field == *name)
    }

    /// Whether `form` is a record whose fields another has in another order, so that a cast to it may move them.
    pub fn may_reorder(&self, form: &Type) -> bool {
        let Type::Record(fields) = form else { return false };
        self.orders.len() < self.names.len() && self.orders.get(&sorted_names(fields)).is_some_and(|count| *count > 1)
    }
}

fn sorted_names(fields: &[(Name, TypeId)]) -> Vec<Name> {
    let mut names: Vec<Name> = fields.iter().map(|field| field.0.clone()).collect();
    names.sort();
    names
}

impl Index<RecordId> for Records {
    type Output = Arc<[Name]>;

    fn index(&self, record: RecordId) -> &Arc<[Name]> {
        &self.names[record.index()]
    }
}
