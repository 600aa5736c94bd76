//! What the declaration of a sum says about ownership, whatever its arguments.

use irisc_graph::{DataId, Tables, Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::droppable::is_droppable;
use super::usage::Holds;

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
pub(super) fn contested_sums(tables: &Tables) -> FxHashSet<DataId> {
    let has_mode = |data: &DataId| {
        let (mut pending, mut seen) = (tables.data[*data].fields.concat(), FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match &tables.types[ty] {
                Type::Linear(_) | Type::Borrow(_) | Type::Thunk(_) => return true,
                _ if !seen.insert(ty) => continue,
                Type::Data(inner, _) => pending.extend(tables.data[*inner].fields.concat()),
                _ => {}
            }
            pending.extend(tables.types[ty].parts());
        }
        false
    };
    let redeclared = tables.redeclared_sums();
    tables.data.indices().filter(|data| redeclared[*data]).filter(has_mode).collect()
}
