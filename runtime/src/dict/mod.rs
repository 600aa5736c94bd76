//! The tables behind `stdlib/dict`.
//!
//! A unique table is flat, and is updated in place. An update of a shared one leaves it as it is, and lays a persistent
//! trie of changes over it. Those are merged into a flat table again once that is cheap, or has been paid for.
//!
//! To the type checker a table is a `Map<(K, V)>`, and an empty one really is the empty map.

mod flat;
mod key;
mod trie;

use flat::Flat;
use key::Key;
use trie::Change;

use crate::builtins::sort::merge_sort;
use crate::hosted::{self, Opaque, Table};
use crate::layout::kind;
use crate::{Fault, Lent, Outcome, Sequence, Value, hashing, heap, map, sequence};

/// A shared table up to this size is copied.
const SMALL: usize = 8;
/// A copy of a table is paid for by one update of it, while it is unique, for this many entries.
const ENTRIES_PER_UPDATE: usize = 16;
/// The `classes` in the header of a table, which tells it from other opaque values without a call.
const MARK: u16 = 1;

enum Dict {
    Flat(Flat),
    Layered(Layered),
}

// SAFETY: `for_each_held` visits every value in it, so they are shared along with it, and then it never changes.
unsafe impl Send for Dict {}
// SAFETY: as for `Send`.
unsafe impl Sync for Dict {}

#[derive(Clone)]
struct Layered {
    /// A flat table.
    base: Value,
    changes: Value,
    len: usize,
    /// How many updates in a row have found it unique.
    streak: usize,
}

#[inline(always)]
fn address(table: &Value) -> Option<*mut Dict> {
    // SAFETY: the value keeps its object alive.
    table.object_of(kind::OPAQUE).filter(|object| unsafe { (**object).classes } == MARK).map(hosted::data)
}

/// The table that a value is, or `None` for an empty one.
#[inline(always)]
fn of(table: &Value) -> Outcome<Option<&Dict>> {
    match address(table) {
        // SAFETY: the value keeps the table alive.
        Some(dict) => Ok(Some(unsafe { &*dict })),
        None if map::of(table).is_ok_and(|map| map.is_none_or(map::Map::is_empty)) => Ok(None),
        None => Err(Fault::mismatch("a Dict", table)),
    }
}

#[inline(always)]
fn unique(table: &mut Value) -> Option<&mut Dict> {
    // SAFETY: the value holds the only reference.
    address(table).filter(|_| table.is_unique()).map(|dict| unsafe { &mut *dict })
}

impl Dict {
    fn into_value(self) -> Value {
        if self.len() == 0 {
            return map::empty();
        }
        let table = Value::opaque(self, Value::default());
        // SAFETY: the object is new.
        table.object().inspect(|object| unsafe { (**object).classes = MARK });
        table
    }

    #[inline(always)]
    fn get(&self, key: Key) -> Outcome<Option<Lent<'_>>> {
        match self {
            Dict::Flat(flat) => flat.find(key),
            Dict::Layered(layered) => layered.get(key),
        }
    }

    fn for_each_entry(&self, visit: &mut dyn FnMut(Key, &Value) -> Outcome<()>) -> Outcome<()> {
        let layered = match self {
            Dict::Flat(flat) => return flat.for_each(visit),
            Dict::Layered(layered) => layered,
        };
        layered.base().for_each(|key, value| match trie::find(&layered.changes, key)? {
            Some(_) => Ok(()),
            None => visit(key, value),
        })?;
        trie::for_each(layered.changes.lend(), &mut |key, change| match change {
            Change::Set(value) => visit(key, &value),
            Change::Removed => Ok(()),
        })
    }
}

impl Layered {
    fn base(&self) -> &Flat {
        match of(&self.base) {
            Ok(Some(Dict::Flat(flat))) => flat,
            _ => unreachable!("changes lie over a flat table"),
        }
    }

    fn get(&self, key: Key) -> Outcome<Option<Lent<'_>>> {
        match trie::find(&self.changes, key)? {
            Some(Change::Set(value)) => Ok(Some(value)),
            Some(Change::Removed) => Ok(None),
            None => self.base().find(key),
        }
    }

    fn apply(&mut self, key: Key, change: Change) -> Outcome<()> {
        let (was_there, is_there) = (self.get(key)?.is_some(), matches!(change, Change::Set(_)));
        if was_there || is_there {
            let is_needed = is_there || self.base().find(key)?.is_some();
            self.changes = trie::with(self.changes.lend(), 0, key, is_needed.then_some(change))?;
            self.len = self.len + usize::from(is_there) - usize::from(was_there);
        }
        Ok(())
    }

    fn is_worth_merging(&self) -> bool {
        self.base.is_unique() || self.streak * ENTRIES_PER_UPDATE > self.len.max(self.base().len())
    }

    fn merged(&mut self) -> Outcome<Flat> {
        let mut flat = match unique(&mut self.base) {
            Some(Dict::Flat(flat)) => std::mem::take(flat),
            _ => self.base().clone(),
        };
        trie::for_each(self.changes.lend(), &mut |key, change| apply(&mut flat, key, change))?;
        Ok(flat)
    }
}

#[inline(always)]
fn apply(flat: &mut Flat, key: Key, change: Change) -> Outcome<()> {
    match change {
        Change::Set(value) => flat.insert(key, &value),
        Change::Removed => flat.remove(key),
    }
}

#[inline(always)]
fn update(mut table: Value, key: &Value, change: Change) -> Outcome {
    let Some(Dict::Flat(flat)) = unique(&mut table) else { return update_otherwise(table, key, change) };
    apply(flat, Key::of(key)?, change)?;
    Ok(if flat.len() == 0 { map::empty() } else { table })
}

/// For a table that is empty, shared or layered.
#[inline(never)]
fn update_otherwise(mut table: Value, key: &Value, change: Change) -> Outcome {
    hashing::prepare();
    let key = Key::of(key)?;
    let mut dict = match unique(&mut table) {
        Some(Dict::Layered(layered)) if layered.is_worth_merging() => Dict::Flat(layered.merged()?),
        Some(Dict::Layered(layered)) => Dict::Layered(Layered { streak: layered.streak + 1, ..layered.clone() }),
        _ => match of(&table)? {
            None => Dict::Flat(Flat::default()),
            Some(Dict::Flat(flat)) if flat.len() <= SMALL => Dict::Flat(flat.clone()),
            Some(Dict::Flat(flat)) => {
                Dict::Layered(Layered { base: table.clone(), changes: trie::EMPTY, len: flat.len(), streak: 0 })
            }
            Some(Dict::Layered(layered)) => Dict::Layered(Layered { streak: 0, ..layered.clone() }),
        },
    };
    match &mut dict {
        Dict::Flat(flat) => apply(flat, key, change)?,
        Dict::Layered(layered) => layered.apply(key, change)?,
    }
    Ok(dict.into_value())
}

#[inline(always)]
pub(crate) fn find<'a>(table: &'a Value, key: &Value) -> Outcome<Option<Lent<'a>>> {
    let (dict, key) = (of(table)?, Key::of(key)?);
    dict.map_or(Ok(None), |dict| dict.get(key))
}

/// The same, where the key is likely to be set next.
#[inline(always)]
pub(crate) fn find_to_update<'a>(table: &'a Value, key: &Value) -> Outcome<Option<Lent<'a>>> {
    match of(table)? {
        Some(Dict::Flat(flat)) if table.is_unique() => flat.find_and_remember(Key::of(key)?),
        _ => find_otherwise(table, key),
    }
}

#[inline(never)]
fn find_otherwise<'a>(table: &'a Value, key: &Value) -> Outcome<Option<Lent<'a>>> {
    find(table, key)
}

#[inline(always)]
pub(crate) fn insert(mut table: Value, key: &Value, value: &Value) -> Outcome {
    if let Some(Dict::Flat(flat)) = unique(&mut table)
        && flat.replace_if_remembered(key, value)
    {
        return Ok(table);
    }
    update(table, key, Change::Set(value.lend()))
}

pub(crate) fn remove(table: Value, key: &Value) -> Outcome {
    update(table, key, Change::Removed)
}

/// Removes a key that is about to be set again, if that may leave its old value unique.
#[inline]
pub(crate) fn vacate(table: Value, key: &Value, old: &Value) -> Outcome {
    let may_grow = old.object().is_some() && !old.is_unit();
    if may_grow && table.is_unique() { remove(table, key) } else { of(&table).map(drop).map(|()| table) }
}

impl Opaque for Dict {
    fn type_name(&self) -> &'static str {
        "Dict"
    }

    fn show(&self) -> String {
        "<dict>".to_owned()
    }

    fn equals(&self, _: &dyn Opaque) -> Option<bool> {
        Some(false)
    }

    fn hash(&self) -> u64 {
        let mut sum = 0u64;
        _ = self.for_each_entry(&mut |key, _| {
            sum = sum.wrapping_add(key.hash);
            Ok(())
        });
        sum
    }

    fn size(&self) -> usize {
        self.len()
    }

    fn as_table(&self) -> Option<&dyn Table> {
        Some(self)
    }
}

impl Table for Dict {
    fn len(&self) -> usize {
        match self {
            Dict::Flat(flat) => flat.len(),
            Dict::Layered(layered) => layered.len,
        }
    }

    fn for_each(&self, visit: &mut dyn FnMut(&Value, &Value) -> Outcome<()>) -> Outcome<()> {
        self.for_each_entry(&mut |key, value| visit(key.value, value))
    }

    fn for_each_held<'a>(&'a self, visit: &mut dyn FnMut(Lent<'a>)) {
        match self {
            Dict::Flat(flat) => flat.held().for_each(visit),
            Dict::Layered(layered) => [layered.base.lend(), layered.changes.lend()].into_iter().for_each(visit),
        }
    }

    fn pair_with(&self, other: &dyn Table, pairs: &mut Vec<(Value, Value)>) -> Outcome<bool> {
        key::check_stack()?;
        let mut is_alike = self.len() == other.len();
        if is_alike {
            self.for_each(&mut |key, value| {
                let partner = other.find(key)?;
                is_alike &= partner.is_some();
                pairs.extend(partner.map(|partner| (value.clone(), partner.owned())));
                Ok(())
            })?;
        }
        Ok(is_alike)
    }

    fn find(&self, key: &Value) -> Outcome<Option<Lent<'_>>> {
        self.get(Key::of(key)?)
    }

    fn sorted(&self) -> Outcome<Vec<(Value, Value)>> {
        heap::check_room(self.len() * size_of::<(Value, Value)>() * 2)?;
        let mut entries = Vec::with_capacity(self.len());
        self.for_each(&mut |key, value| {
            entries.push((key.clone(), value.clone()));
            Ok(())
        })?;
        if entries.iter().all(|entry| entry.0.as_int().is_some()) {
            entries.sort_unstable_by_key(|entry| entry.0.bits() as i64);
            return Ok(entries);
        }
        // Keys with a NaN can tie, and the order in which the table holds them must not show.
        let order = merge_sort(entries.iter().collect(), |a, b| match key::order(&a.0, &b.0)? {
            std::cmp::Ordering::Equal => key::order(&a.1, &b.1).map(|order| order.is_lt()),
            order => Ok(order.is_lt()),
        })?;
        Ok(order.into_iter().cloned().collect())
    }

    fn pairs(&self) -> Outcome {
        sequence::collect(self.sorted()?.into_iter().map(|(key, value)| Ok(Value::tuple([key, value]))))
    }

    fn with_pairs(&self, pairs: Sequence) -> Outcome {
        pairs.iter().try_fold(map::empty(), |table, pair| {
            let pair = pair.to_sequence()?;
            insert(table, &*pair.at(0)?, &*pair.at(1)?)
        })
    }
}
