//! Whether a value holds something linear or borrowed, and what the declaration of a sum says about that.

use irisc_graph::{DataId, Tables, Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::droppable::is_droppable;
use crate::queries::has_type;

/// What a value of some usage holds. A function holds nothing of its parameter and its result.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Holds {
    pub linear: bool,
    /// A linear value that may not be dropped.
    pub obligation: bool,
    pub borrow: bool,
}

impl Holds {
    pub(super) const LINEAR: Holds = Holds { linear: true, obligation: false, borrow: false };

    pub(super) fn is_any(self) -> bool {
        self.linear || self.borrow
    }

    pub(super) fn and(self, other: Holds) -> Holds {
        Holds {
            linear: self.linear || other.linear,
            obligation: self.obligation || other.obligation,
            borrow: self.borrow || other.borrow,
        }
    }
}

/// The sums that have a linear field, or a field that holds such a sum.
pub(super) fn holdings_of_sums(tables: &Tables) -> FxHashMap<DataId, Holds> {
    let mut holders: FxHashMap<DataId, Vec<DataId>> = FxHashMap::default();
    let mut found = Vec::new();
    for (data, declaration) in tables.data.iter_enumerated().filter(|(data, _)| *data != DataId::EXCEPTION) {
        let mut pending: Vec<TypeId> = declaration.fields.iter().flatten().copied().collect();
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            let form = &tables.types[ty];
            match form {
                Type::Arrow(..) | Type::Borrow(_) => continue,
                _ if !seen.insert(ty) => continue,
                Type::Linear(inner) => found.push((data, !is_droppable(tables, *inner))),
                Type::Thunk(_) => found.push((data, true)),
                Type::Data(inner, _) => holders.entry(*inner).or_default().push(data),
                _ => {}
            }
            pending.extend(form.parts());
        }
    }
    let mut sums: FxHashMap<DataId, Holds> = FxHashMap::default();
    while let Some((data, obligation)) = found.pop() {
        let holds = sums.entry(data).or_default();
        if !holds.linear || obligation && !holds.obligation {
            *holds = Holds { linear: true, obligation, borrow: false };
            found.extend(holders.get(&data).into_iter().flatten().map(|holder| (*holder, obligation)));
        }
    }
    sums
}

/// The sums that share their constructors with another, and that mention a mode at any depth.
pub(super) fn redeclared_sums_with_modes(tables: &Tables) -> FxHashSet<DataId> {
    let is_mode = |form: &Type| matches!(form, Type::Linear(_) | Type::Borrow(_) | Type::Thunk(_));
    let has_mode =
        |data: &DataId| tables.data[*data].fields.iter().flatten().any(|it| has_type(tables, *it, true, is_mode));
    let redeclared = tables.redeclared_sums();
    tables.data.indices().filter(|data| redeclared[*data]).filter(has_mode).collect()
}
