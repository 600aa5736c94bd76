//! The tables behind `stdlib/dict`.
//!
//! To the type checker a table is a `Map<(K, V)>`, and an empty one really is the empty map.

mod key;

use key::Given;

use crate::builtins::sort::merge_sort;
use crate::heap::Object;
use crate::hosted::{self, Opaque};
use crate::layout::kind;
use crate::table::Table;
use crate::{Fault, Lent, Outcome, Sequence, Value, hashing, heap, map, sequence};

/// The `classes` in the header of a table, which tells it from other opaque values without a call.
const MARK: u16 = 1;

#[repr(transparent)]
struct Dict(Table);

// SAFETY: `for_each_child` visits every object in it, so they are shared along with it, and then it never changes.
unsafe impl Send for Dict {}
// SAFETY: as for `Send`.
unsafe impl Sync for Dict {}

#[inline(always)]
fn address(dict: &Value) -> Option<*mut Table> {
    // SAFETY: the value keeps its object alive.
    dict.object_of(kind::OPAQUE).filter(|object| unsafe { (**object).classes } == MARK).map(hosted::data)
}

/// The table that a value is, or `None` for an empty one.
#[inline(always)]
fn of(dict: &Value) -> Outcome<Option<&Table>> {
    match address(dict) {
        // SAFETY: the value keeps the table alive.
        Some(table) => Ok(Some(unsafe { &*table })),
        None => check_empty(dict).map(|()| None),
    }
}

#[inline(never)]
fn check_empty(dict: &Value) -> Outcome<()> {
    let is_empty = map::of(dict).is_ok_and(|map| map.is_none_or(map::Map::is_empty));
    if is_empty { Ok(()) } else { Err(Fault::mismatch("a Dict", dict)) }
}

#[inline(always)]
fn unique(dict: &mut Value) -> Outcome<&mut Table> {
    #[inline(never)]
    fn successor(dict: &Value) -> Outcome {
        let table = match address(dict) {
            // SAFETY: the table lies in the value, and changes only while that is unique.
            Some(table) => unsafe { Table::successor(table, dict) },
            None => check_empty(dict).map(|()| Table::new())?,
        };
        let dict = Value::opaque(Dict(table), Value::default());
        // SAFETY: the object is new.
        dict.object().inspect(|object| unsafe { (**object).classes = MARK });
        Ok(dict)
    }
    if address(dict).is_none() || !dict.is_unique() {
        *dict = successor(dict)?;
    }
    // SAFETY: either way the value now holds the only reference to a table.
    Ok(unsafe { &mut *hosted::data(dict.bits() as Object) })
}

#[inline(always)]
pub(crate) fn find(dict: &Value, key: impl Given) -> Outcome<Option<Lent<'_>>> {
    let table = of(dict)?;
    key.with_key(
        #[inline(always)]
        |key| Ok(if let Some(table) = table { table.find_to_update(key, dict) } else { None }),
    )
}

#[inline(always)]
pub(crate) fn insert(mut dict: Value, key: impl Given, value: &Value) -> Outcome {
    let table = unique(&mut dict)?;
    key.with_key(
        #[inline(always)]
        |key| table.set(key, value.clone()),
    )?;
    Ok(dict)
}

#[inline(always)]
pub(crate) fn remove(mut dict: Value, key: impl Given) -> Outcome {
    let table = unique(&mut dict)?;
    key.with_key(|key| table.remove(key))?;
    Ok(if table.len() == 0 { map::empty() } else { dict })
}

/// Removes a key that is about to be set again, if that may leave its old value unique.
#[inline]
pub(crate) fn vacate(dict: Value, key: &Value, old: &Value) -> Outcome {
    let may_grow = old.object().is_some() && !old.is_unit();
    if may_grow && dict.is_unique() { remove(dict, key) } else { of(&dict).map(drop).map(|()| dict) }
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
        hashing::prepare();
        self.0.entries().fold(0, |sum, (key, _)| sum.wrapping_add(key.hash()))
    }

    fn size(&self) -> usize {
        self.0.len()
    }

    fn as_table(&self) -> Option<&dyn hosted::Table> {
        Some(self)
    }
}

impl hosted::Table for Dict {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&Value, &Value) -> Outcome<()>) -> Outcome<()> {
        self.0.entries().try_for_each(|(key, value)| visit(&key.value(), &value))
    }

    fn for_each_held<'a>(&'a self, visit: &mut dyn FnMut(Lent<'a>)) {
        self.0.entries().flat_map(|(key, value)| key.in_box().into_iter().chain([value])).for_each(visit);
    }

    fn for_each_child(&self, visit: &mut dyn FnMut(Object)) {
        self.0.for_each_child(visit);
    }

    fn pair_with(&self, other: &dyn hosted::Table, pairs: &mut Vec<(Value, Value)>) -> Outcome<bool> {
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
        key.with_key(|key| Ok(self.0.find(key)))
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
