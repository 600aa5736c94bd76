//! Values flowing into classes and terms.

use irisc_kernel::MAX_UNFOLDINGS;

use super::terms::Entry;
use super::{Direction, Head, Link, Solver, Term, Ty, Use};

impl Solver {
    /// Values of `actual` are given where `wanted` is needed.
    pub fn flow(&mut self, actual: Ty, wanted: Ty) {
        self.send(actual, wanted, None);
        self.run();
    }

    /// `ty` is `preferred` if nothing else tells.
    pub fn prefer(&mut self, ty: Ty, preferred: Ty) {
        if self.is_class(ty) {
            self.attach(ty, Use::Prefer(preferred));
        }
    }

    /// If `ty` is a class, it must meet `demand`, or else grow until it does.
    pub fn bind_to(&mut self, ty: Ty, demand: Ty) {
        if self.is_class(ty) {
            self.attach(ty, Use::Need { wanted: demand, blame: Some(ty) });
        }
    }

    /// `class` is taken to be `expected`. If it is anything else, it becomes `Any`, and so does the class `follower`.
    pub fn expect_or_any(&mut self, class: Ty, expected: Ty, follower: Ty) {
        self.attach(class, Use::Need { wanted: expected, blame: Some(class) });
        self.attach(class, Use::Mirror(follower));
        self.run();
    }

    /// Gives up on the type of a class.
    pub fn make_dynamic(&mut self, class: Ty) {
        self.supply(class, Ty::ANY);
        self.run();
    }

    /// Says whether the flow can succeed, as far as terms tell.
    pub(super) fn send(&mut self, actual: Ty, wanted: Ty, blame: Option<Ty>) -> bool {
        let (actual, wanted) = (self.find(actual), self.find(wanted));
        if actual == wanted {
            return true;
        }
        if let Some(class) = self.as_class(wanted) {
            match class.value.filter(|_| class.seal.is_some()) {
                Some(sealed) => _ = self.send(actual, sealed, Some(wanted)),
                None if self.is_class(actual) => self.attach(actual, Use::Flow(wanted)),
                None => self.supply(wanted, actual),
            }
            return true;
        }
        if !self.is_class(actual) {
            return self.send_term(actual, wanted, blame);
        }
        if wanted != Ty::ANY || !std::mem::replace(&mut self.class(actual).escapes, true) {
            self.attach(actual, Use::Need { wanted, blame });
        }
        true
    }

    fn send_term(&mut self, actual: Ty, wanted: Ty, blame: Option<Ty>) -> bool {
        if self.head(wanted) == Some(Head::Any)
            && let Some(term) = self.as_term(actual)
        {
            match term.head {
                Head::Var(variable) => self.expose(variable),
                _ if wanted == Ty::ANY && term.level == 0 && !term.is_generic => return true,
                _ => {}
            }
        }
        if let Some(met) = self.met.get(&(actual, wanted, blame)) {
            return *met;
        }
        let actual = self.narrowed(actual, wanted);
        let transfer = self.transfer(actual, wanted);
        self.note_transfer(actual, wanted, transfer.link);
        if let (Some(class), Some(Head::Int), Some(Head::Bit)) = (blame, self.head(actual), self.head(wanted)) {
            self.widen_bits(class);
        }
        // What `++` makes of two tuples is a list.
        if let (Some(class), Some(Head::Joinable)) = (blame, self.head(wanted))
            && self.head(actual).is_some_and(Head::is_product)
        {
            let element = self.fresh_beside(class);
            let list = self.list(element);
            self.supply(class, list);
        }
        let is_direct = transfer.link == Link::Direct && !self.mixes_up_records(actual, wanted, blame);
        if let Some(class) = blame.filter(|_| !is_direct) {
            self.loosen(class);
            self.send(actual, Ty::ANY, None);
            return true;
        }
        let mut met = transfer.link != Link::Never;
        let (is_cell, unfolds) = (self.head(actual) == Some(Head::Ref), self.are_other_sums(actual, wanted));
        if transfer.flows.is_empty() || (unfolds && self.unfoldings >= MAX_UNFOLDINGS) {
            return met;
        }
        self.met.insert((actual, wanted, blame), true);
        self.unfoldings += u32::from(unfolds);
        for (from, to, direction) in transfer.flows {
            if direction == Direction::Along {
                met &= self.send(from, to, blame);
            } else if !is_cell || !self.contradicts(to, from) {
                self.send(from, to, None);
            }
        }
        self.unfoldings -= u32::from(unfolds);
        self.met.insert((actual, wanted, blame), met);
        met
    }

    /// Whether a cell already holds something that is not of the `written` type. It then keeps its type, for the error.
    fn contradicts(&mut self, content: Ty, written: Ty) -> bool {
        let known = self.value(content).filter(|_| self.is_class(content));
        known.is_some_and(|known| self.transfer(known, written).link == Link::Never)
    }

    pub(super) fn attach(&mut self, ty: Ty, usage: Use) {
        let level = self.level_of(ty);
        usage.targets().into_iter().flatten().for_each(|target| self.lower(target, level));
        let class = self.class(ty);
        class.uses.push(usage);
        if class.value.is_some() { self.ready.push_back((ty, usage)) } else { self.stuck.push((ty, usage)) }
    }

    pub fn run(&mut self) {
        while let Some((class, usage)) = self.ready.pop_front() {
            let Some(value) = self.value(class) else { continue };
            let served = match usage {
                Use::Flow(target) => self.find(target) == self.find(class) || self.send(value, target, None),
                Use::Need { wanted, blame } => self.send(value, wanted, blame),
                Use::Mirror(follower) if self.head(value) == Some(Head::Any) => {
                    self.supply(follower, value);
                    true
                }
                Use::Mirror(_) | Use::Prefer(_) => true,
                Use::Arithmetic(operation) => self.run_arithmetic(operation),
                Use::Compare { other, orders } => self.run_comparison(class, other, orders),
                Use::Field { field, result } => self.run_field(value, field, result),
                Use::Update { place, part, result } => self.run_update(value, place, part, result),
            };
            if !served {
                self.failed.push(class);
            }
        }
    }

    /// Joins the term `incoming` to the value of `class`.
    pub(super) fn supply(&mut self, class: Ty, incoming: Ty) {
        let Some(new) = self.as_term(incoming) else { return };
        self.lower(incoming, self.level_of(class));
        let Some(current) = self.value(class) else {
            // A function or a cell gets classes of its own at once. If dynamic code ever gets hold of it, they become
            // `Any`, and the place where it came in is given a check.
            return if new.takes_values {
                self.spread(class, new.head, new.parts.len(), &[incoming])
            } else {
                self.set_value(class, incoming, false)
            };
        };
        let Some(old) = self.as_term(current).filter(|_| current != incoming) else { return };
        if old.head == Head::Any {
            if old.origin.is_none() && new.head == Head::Any && new.origin.is_some() {
                self.set_value(class, incoming, false);
            }
            self.send(incoming, Ty::ANY, None);
        } else if new.head == Head::Any {
            self.set_to_any(class, incoming);
        } else if old.head.is_numeric() && new.head.is_numeric() {
            match self.join_numbers(current, incoming) {
                Some(joined) if joined == current => {}
                Some(joined) => self.set_value(class, joined, false),
                None => self.give_up(class, current, incoming),
            }
        } else {
            match self.joined_form(&old, &new) {
                None => self.give_up(class, current, incoming),
                Some((head, count)) if head == old.head && count == old.parts.len() && self.is_open(class, count) => {
                    self.send(incoming, current, (head != new.head).then_some(class));
                }
                Some((head, count)) => self.spread(class, head, count, &[current, incoming]),
            }
        }
    }

    fn is_open(&mut self, class: Ty, parts: usize) -> bool {
        parts == 0 || self.class(class).owns_parts
    }

    /// The head and the number of parts of the least type above two terms, unless that is `Any`.
    fn joined_form(&self, old: &Term, new: &Term) -> Option<(Head, usize)> {
        use Head::*;
        let holds_values = |head: Head| head.is_sequence() || matches!(head, Map | Stream);
        let count = old.parts.len();
        match (old.head, new.head) {
            (Forall(_), _) => None,
            (left, right) if left == right && count == new.parts.len() => Some((left, count)),
            (head @ Record(_), Tuple) | (Tuple, head @ Record(_)) if count == new.parts.len() => Some((head, count)),
            (Record(_), Record(_)) => None,
            (left, right) if left.is_sequence() && right.is_sequence() => Some((List, 1)),
            (Tuple, Map) | (Map, Tuple) if count + new.parts.len() == 1 => Some((Map, 1)),
            (Collection, other) | (other, Collection) if holds_values(other) => Some((Collection, 0)),
            (Data(left), Data(right)) if self.tables.data[left].family == self.tables.data[right].family => {
                Some((old.head, count))
            }
            _ => None,
        }
    }

    /// Gives `class` a value whose parts are new classes, into which the parts of `sources` flow.
    fn spread(&mut self, class: Ty, head: Head, count: usize, sources: &[Ty]) {
        let (level, budget) = (self.level_of(class), self.class(class).budget);
        if budget == 0 {
            self.set_to_any(class, Ty::ANY);
            sources.iter().for_each(|source| _ = self.send(*source, Ty::ANY, None));
            return;
        }
        // The result of an arrow is the rest of one function, so it takes nearly all of the budget.
        let share = |index| match (head, index) {
            (Head::Arrow, 0) => budget / 4,
            (Head::Arrow, _) => budget * 3 / 4,
            _ => budget / count.max(2) as u32,
        };
        let parts: Vec<Ty> = (0..count).map(|index| self.class_at(level, share(index))).collect();
        let value = self.term(head, &parts);
        self.set_value(class, value, true);
        for source in sources {
            let blame = (self.head(*source) != Some(head)).then_some(class);
            self.send(*source, value, blame);
        }
    }

    fn give_up(&mut self, class: Ty, current: Ty, incoming: Ty) {
        self.class(class).conflict = Some((current, incoming));
        self.note_mixture(current, incoming);
        let loose = self.loose_join(current, incoming);
        self.set_to_any(class, loose);
        self.send(incoming, Ty::ANY, None);
    }

    /// Sets a class to the term `any`. What it held is from then on in the hands of dynamic code.
    pub(super) fn set_to_any(&mut self, class: Ty, any: Ty) {
        let old = self.value(class);
        if self.head(class) == Some(Head::Any) {
            return;
        }
        self.class(class).seal = None;
        self.set_value(class, any, false);
        if let Some(old) = old {
            self.send(old, Ty::ANY, None);
        }
    }

    pub(super) fn set_value(&mut self, ty: Ty, value: Ty, owns_parts: bool) {
        let root = self.find(ty);
        let Entry::Class(class) = &mut self.entries[root] else { return };
        (class.value, class.owns_parts) = (Some(value), owns_parts);
        self.ready.extend(class.uses.iter().map(|usage| (root, *usage)));
    }

    /// Makes one class of `empty`, which has no value, and `other`.
    pub(super) fn merge(&mut self, empty: Ty, other: Ty) {
        let (empty, other) = (self.find(empty), self.find(other));
        if empty == other {
            return;
        }
        let level = self.level_of(empty).min(self.level_of(other));
        self.lower(empty, level);
        self.lower(other, level);
        let (mut gone, mut kept) = (std::mem::take(self.class(empty)), std::mem::take(self.class(other)));
        if kept.value.is_some() {
            self.ready.extend(gone.uses.iter().map(|usage| (other, *usage)));
        }
        // If all that `empty` did was to flow here, nothing is guessed about it.
        kept.assumed |= gone.assumed || gone.uses.len() > 1;
        kept.escapes |= gone.escapes;
        kept.is_number |= gone.is_number;
        let (root, leaf) = if gone.uses.len() > kept.uses.len() {
            std::mem::swap(&mut gone.uses, &mut kept.uses);
            (empty, other)
        } else {
            (other, empty)
        };
        kept.uses.append(&mut gone.uses);
        self.entries[root] = Entry::Class(kept);
        self.entries[leaf] = Entry::Merged(root);
        if let Some(bound) = gone.bound {
            self.attach(root, Use::Need { wanted: bound, blame: None });
        }
    }
}
