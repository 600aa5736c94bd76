//! The table inside a `Map` and inside a `Dict`.
//!
//! A unique table is small or flat, and is updated in place. A shared small one is copied. An update of a shared flat
//! one leaves it as it is, and lays a persistent trie of changes over it. Those are merged into a flat table again
//! once that is cheap, or has been paid for.

mod flat;
mod key;
mod small;
mod trie;

use flat::Flat;
pub(crate) use key::Key;
use small::Small;
use trie::{Change, Leaf, Node};

use crate::heap::{self, Object};
use crate::{Lent, Outcome, Value};

/// A copy of a table is paid for by one update of it, while it is unique, for this many entries.
const ENTRIES_PER_UPDATE: usize = 8;
/// What a copy costs apart from its entries, counted in entries.
const COPY_OVERHEAD: usize = 32;

pub(crate) struct Table(Form);

enum Form {
    Small(Small),
    Flat(Flat),
    Layered(Layered),
}

#[derive(Clone)]
struct Layered {
    /// The map or the dictionary in which `base` lies.
    holder: Value,
    base: *mut Flat,
    changes: Node,
    len: usize,
    /// How many updates in a row have found it unique.
    streak: usize,
}

impl Table {
    #[inline(always)]
    pub fn new() -> Table {
        Table(Form::Small(Small::new()))
    }

    /// A table with the same entries, which may be updated.
    ///
    /// # Safety
    /// `table` lies in `holder`, which does not change it while anything else refers to it.
    #[inline(always)]
    pub unsafe fn successor(table: *mut Table, holder: &Value) -> Table {
        // SAFETY: the caller's promise. No reference is made that could write.
        Table(match unsafe { &(*table).0 } {
            Form::Small(small) => Form::Small(small.clone()),
            Form::Flat(flat) => {
                let base = table.with_addr(std::ptr::from_ref(flat).addr()).cast();
                Form::Layered(Layered {
                    holder: holder.clone(),
                    base,
                    changes: Node::EMPTY,
                    len: flat.len(),
                    streak: 0,
                })
            }
            Form::Layered(layered) => Form::Layered(Layered { streak: 0, ..layered.clone() }),
        })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Small(small) => small.entries().len(),
            Form::Flat(flat) => flat.len(),
            Form::Layered(layered) => layered.len,
        }
    }

    #[inline(never)]
    pub fn find(&self, key: Key) -> Option<Lent<'_>> {
        match &self.0 {
            Form::Small(small) => small.find(key),
            Form::Flat(flat) => flat.find(key, key.hash()),
            Form::Layered(layered) => layered.find(key),
        }
    }

    /// The same, where the key may be set next. The table lies in `holder`.
    #[inline(always)]
    pub fn find_to_update(&self, key: Key, holder: &Value) -> Option<Lent<'_>> {
        match &self.0 {
            Form::Flat(flat) if holder.is_on_one_thread() => flat.find_and_remember(key),
            _ => self.find(key),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, key: Key, value: Value) -> Outcome<()> {
        match &mut self.0 {
            Form::Flat(flat) => flat.set(key, value),
            _ => self.apply(key, Change::Set(value)),
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, key: Key) -> Outcome<()> {
        match &mut self.0 {
            Form::Flat(flat) => apply(flat, key, Change::Removed),
            _ => self.apply(key, Change::Removed),
        }
    }

    #[inline(never)]
    fn apply(&mut self, key: Key, change: Change) -> Outcome<()> {
        if let Form::Layered(layered) = &mut self.0
            && layered.is_worth_merging()
        {
            self.0 = Form::Flat(layered.merged()?);
        }
        match &mut self.0 {
            Form::Small(small) => match change {
                Change::Set(value) => return small.set(key, value).or_else(|value| self.outgrow(key, value)),
                Change::Removed => small.remove(key),
            },
            Form::Flat(flat) => return apply(flat, key, change),
            Form::Layered(layered) => layered.apply(key, change),
        }
        Ok(())
    }

    #[inline(never)]
    fn outgrow(&mut self, key: Key, value: Value) -> Outcome<()> {
        let mut flat = Flat::with_capacity(self.len() + 1);
        self.entries().try_for_each(|(key, value)| flat.set(key, value.owned()))?;
        flat.set(key, value)?;
        self.0 = Form::Flat(flat);
        Ok(())
    }

    /// Each key with its value, in an order that differs from run to run and so must not show.
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (Key<'_>, Lent<'_>)> {
        let (few, flat, changes) = match &self.0 {
            Form::Small(small) => (small.entries(), None, None),
            Form::Flat(flat) => (&[][..], Some(flat), None),
            Form::Layered(layered) => (&[][..], Some(layered.base()), Some(&layered.changes)),
        };
        let is_changed = move |key: Key| changes.is_some_and(|changes| changes.find(key, key.hash()).is_some());
        let kept = flat.into_iter().flat_map(Flat::entries).filter(move |entry| !is_changed(entry.key()));
        let changed = changes.map(leaves).unwrap_or_default().into_iter().filter(|leaf| leaf.value().is_some());
        few.iter().chain(kept).chain(changed.map(|leaf| &leaf.entry)).map(|entry| (entry.key(), entry.value()))
    }

    /// Visits each object to which it owns a reference.
    pub fn for_each_child(&self, visit: &mut dyn FnMut(Object)) {
        match &self.0 {
            Form::Small(small) => small.entries().iter().for_each(|entry| entry.for_each_object(&mut *visit)),
            Form::Flat(flat) => flat.for_each_object(visit),
            Form::Layered(it) => it.holder.object().into_iter().chain(it.changes.object()).for_each(visit),
        }
    }
}

fn leaves(changes: &Node) -> Vec<&Leaf> {
    let mut leaves = Vec::new();
    changes.collect(&mut leaves);
    leaves
}

#[inline(always)]
fn apply(flat: &mut Flat, key: Key, change: Change) -> Outcome<()> {
    match change {
        Change::Set(value) => return flat.set(key, value),
        Change::Removed => flat.remove(key),
    }
    Ok(())
}

impl Layered {
    #[inline(always)]
    fn base(&self) -> &Flat {
        // SAFETY: the holder keeps it alive, and unchanged.
        unsafe { &*self.base }
    }

    #[inline(always)]
    fn find(&self, key: Key) -> Option<Lent<'_>> {
        let hash = key.hash();
        self.changes.find(key, hash).map_or_else(|| self.base().find(key, hash), Leaf::value)
    }

    #[inline(always)]
    fn apply(&mut self, key: Key, change: Change) {
        let (hash, is_there) = (key.hash(), matches!(change, Change::Set(_)));
        let is_in_base = |this: &Layered| this.base().find(key, hash).is_some();
        let was_there = if is_there || is_in_base(self) {
            self.changes.put(key, hash, change).unwrap_or_else(|| is_in_base(self))
        } else {
            let was_there = self.changes.find(key, hash).is_some_and(|leaf| leaf.value().is_some());
            self.changes.forget(key, hash, 0);
            was_there
        };
        self.len = (self.len + usize::from(is_there)).saturating_sub(usize::from(was_there));
        self.streak += 1;
    }

    #[inline(always)]
    fn is_worth_merging(&self) -> bool {
        self.holder.is_unique() || self.streak * ENTRIES_PER_UPDATE > self.len.max(self.base().len()) + COPY_OVERHEAD
    }

    /// After this, the layers are only fit to be dropped.
    #[cold]
    fn merged(&mut self) -> Outcome<Flat> {
        let mut flat = match self.holder.is_unique() {
            // SAFETY: nothing else can see the base.
            true => unsafe { self.base.replace(Flat::with_capacity(0)) },
            false => {
                heap::check_room(2 * self.base().len() * size_of::<(Key, Value)>()).map(|()| self.base().clone())?
            }
        };
        leaves(&self.changes).into_iter().try_for_each(|leaf| apply(&mut flat, leaf.entry.key(), leaf.change()))?;
        Ok(flat)
    }
}
