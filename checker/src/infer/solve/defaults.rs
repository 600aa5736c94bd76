//! Types for the classes that nothing flows into, such as a function's parameters, from their uses.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::Entry;
use super::{Head, Mark, Place, Solver, Term, Ty, Use};

/// A projection past this position takes its operand for a list.
const MAX_PREFIX: u32 = 64;

/// The order in which uses are consulted: the more a use tells, the earlier.
#[derive(Clone, Copy)]
enum Priority {
    Shape,
    Flow,
    Arithmetic,
    Field,
    Bound,
    Guess,
    Last,
}

impl Solver {
    /// Decides the classes above the level `outer`. Callers may pass anything for the parameters among `types`.
    pub(super) fn settle(&mut self, mark: Mark, outer: u32, types: &[Ty]) {
        let (mut outer_stuck, mut outer_failed) = (Vec::new(), Vec::new());
        loop {
            self.run();
            self.assume_from_uses(mark, outer, &mut outer_stuck);
            let failed = self.failed.split_off(mark.failed);
            let (own, others): (Vec<Ty>, _) = failed.into_iter().partition(|class| self.level_of(*class) > outer);
            outer_failed.extend::<Vec<Ty>>(others);
            let mut failing = self.cyclic_classes(mark, outer);
            if !own.is_empty() {
                let guessed = self.guessed_classes(mark, outer, types);
                failing.extend(own.into_iter().filter(|class| guessed.contains(&self.find(*class))));
            }
            failing.retain(|class| self.head(*class) != Some(Head::Any));
            if failing.is_empty() {
                break;
            }
            failing.into_iter().for_each(|class| self.set_to_any(class, Ty::ANY));
        }
        self.stuck.append(&mut outer_stuck);
        self.failed.append(&mut outer_failed);
    }

    fn assume_from_uses(&mut self, mark: Mark, outer: u32, outer_stuck: &mut Vec<(Ty, Use)>) {
        let mut queues: [VecDeque<(Ty, Use)>; Priority::Last as usize + 1] = Default::default();
        loop {
            for (class, usage) in self.stuck.split_off(mark.stuck) {
                if let Some(priority) = self.priority(usage).filter(|_| self.value(class).is_none()) {
                    queues[priority as usize].push_back((class, usage));
                }
            }
            let Some((class, usage)) = queues.iter_mut().find_map(VecDeque::pop_front) else { return };
            if self.value(class).is_some() {
                continue;
            }
            if self.level_of(class) <= outer {
                outer_stuck.push((class, usage));
            } else {
                self.assume_from(class, usage);
                self.run();
            }
        }
    }

    fn priority(&self, usage: Use) -> Option<Priority> {
        Some(match usage {
            Use::Need { wanted, .. } => match self.head(wanted)? {
                Head::Any => return None,
                Head::State => Priority::Last,
                Head::Collection | Head::Tail | Head::Order => Priority::Field,
                head if head.is_bound() => Priority::Bound,
                _ => Priority::Shape,
            },
            Use::Flow(_) => Priority::Flow,
            Use::Arithmetic(_) => Priority::Arithmetic,
            Use::Field { .. } | Use::Update { .. } => Priority::Field,
            Use::Prefer(_) | Use::Compare { .. } => Priority::Guess,
            Use::Mirror(_) => return None,
        })
    }

    fn assume_from(&mut self, class: Ty, usage: Use) {
        match usage {
            Use::Need { wanted, .. } => self.assume_need(class, wanted),
            Use::Flow(target) if self.head(target).is_some_and(Head::is_dynamic) => {
                let dynamic = self.value(target).unwrap_or(Ty::ANY);
                self.send(class, dynamic, None);
            }
            Use::Flow(target)
                if self.class(class).is_number && self.head(target).is_some_and(|it| !it.is_numeric()) =>
            {
                self.prefer(class, Ty::INT)
            }
            Use::Flow(target) => self.merge(class, target),
            Use::Prefer(preferred) => {
                let is_real = preferred == Ty::INT && self.bound(class).is_some_and(|bound| bound.head == Head::Real);
                self.assume(class, if is_real { Ty::FLOAT64 } else { preferred });
            }
            Use::Arithmetic(operation) => self.assume_arithmetic(class, operation),
            Use::Compare { other, .. } => self.assume_comparison(class, other),
            Use::Field { field, .. } => self.assume_place(class, Place::Field(field)),
            Use::Update { place, .. } => self.assume_place(class, place),
            Use::Mirror(_) => {}
        }
    }

    pub fn assume(&mut self, class: Ty, value: Ty) {
        self.class(class).assumed = true;
        let value = self.without_origins(value);
        self.supply(class, value);
    }

    fn assume_need(&mut self, class: Ty, wanted: Ty) {
        let Some(term) = self.as_term(wanted) else { return };
        let value = match term.head {
            Head::Condition => Ty::BOOL,
            Head::Order => Ty::INT,
            Head::Step => self.term(Head::Tuple, &term.parts),
            Head::Tail => self.list(term.parts[0]),
            Head::At(position) if position >= MAX_PREFIX => self.list(term.parts[0]),
            Head::Variant(data, _) => {
                let count = self.tables.data[data].parameters.len();
                let arguments: Vec<Ty> = (0..count).map(|_| self.fresh_beside(class)).collect();
                self.term(Head::Data(data), &arguments)
            }
            Head::State => return self.assume_state(class, term.parts[0]),
            head if head.is_bound() => return self.tighten(class, wanted, &term),
            _ => self.without_demand(class, wanted),
        };
        self.assume(class, value);
    }

    /// A demand is no type, so one on the result of a function is left to a class of its own.
    fn without_demand(&mut self, class: Ty, wanted: Ty) -> Ty {
        match self.as_term(wanted) {
            Some(term) if term.head.is_demand() => self.fresh_beside(class),
            Some(term) if term.head == Head::Arrow => {
                let result = self.without_demand(class, term.parts[1]);
                self.arrow(&term.parts[..1], result)
            }
            _ => wanted,
        }
    }

    /// What `unfold` yields is known only if it is known whether the state is a tuple.
    fn assume_state(&mut self, class: Ty, element: Ty) {
        let source = match self.bound(class) {
            Some(Term { head: Head::Number | Head::Integer | Head::Real, .. }) => class,
            Some(Term { head: Head::Prefix, parts, .. }) => parts[0],
            _ => Ty::ANY,
        };
        self.send(source, element, None);
    }

    /// Adds a demand to the bound of a class, or gives it the one type that meets both.
    fn tighten(&mut self, class: Ty, demand: Ty, new: &Term) {
        use Head::*;
        self.class(class).assumed = true;
        let old = self.bound(class);
        let bound = match (old.as_ref().map(|old| old.head), new.head) {
            (None | Some(Sized | Prefix), At(_) | Prefix) => self.longer_prefix(class, old, new),
            (None, _) | (Some(Number), Integer | Real) | (Some(Sized), Joinable) => demand,
            (Some(Integer | Real), Number) | (Some(Prefix | Joinable), Sized) => return,
            (Some(head), _) if head == new.head => {
                let pairs = old.iter().flat_map(|old| old.parts.iter().zip(new.parts.iter()));
                return pairs.for_each(|(old, new)| _ = self.send(*old, *new, None));
            }
            (Some(Number | Integer | Real | Key | Foldable), Number | Integer | Real | Key | Foldable) => {
                return self.assume(class, Ty::INT);
            }
            (Some(Key), Sized | Joinable) | (Some(Sized | Joinable), Key) => return self.assume(class, Ty::STRING),
            (Some(Foldable), Sized | Prefix | At(_))
            | (Some(Sized | Prefix), Foldable)
            | (Some(Joinable), Foldable | Prefix | At(_))
            | (Some(Foldable | Prefix), Joinable) => {
                return self.assume_place(class, Place::Index);
            }
            _ => return self.set_to_any(class, Ty::ANY),
        };
        self.lower(bound, self.level_of(class));
        self.class(class).bound = Some(bound);
    }

    fn longer_prefix(&mut self, class: Ty, old: Option<Term>, new: &Term) -> Ty {
        let mut parts = old.map_or_else(Vec::new, |old| old.parts.to_vec());
        let first = if let Head::At(position) = new.head { position as usize } else { 0 };
        // What is projected is at least a pair, as far as a reader of the type is concerned.
        while parts.len() < (first + new.parts.len()).max(2) {
            parts.push(self.fresh_beside(class));
        }
        for (part, result) in parts[first..].iter().zip(new.parts.iter()) {
            self.send(*part, *result, None);
        }
        self.term(Head::Prefix, &parts)
    }

    fn classes_since(&self, mark: Mark, outer: u32) -> Vec<Ty> {
        let is_own = |ty: &Ty| !matches!(self.entries[*ty], Entry::Term(_)) && self.level_of(*ty) > outer;
        (mark.entries..self.entries.len()).map(Ty::new).filter(is_own).collect()
    }

    /// The classes whose value rests on a guess about what callers pass. If such a value does not serve a use, the
    /// guess is at fault and not the program.
    fn guessed_classes(&mut self, mark: Mark, outer: u32, types: &[Ty]) -> FxHashSet<Ty> {
        let mut pending = self.classes_since(mark, outer);
        pending.retain(|class| self.as_class(*class).is_some_and(|class| class.assumed));
        pending.extend(self.input_classes(types, outer));
        let mut guessed = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            if self.level_of(ty) > outer && guessed.insert(self.find(ty)) {
                pending.extend(self.receivers(ty));
            }
        }
        guessed
    }

    /// The classes above the level `outer` that the users of values of `types` can send something into.
    pub(super) fn input_classes(&mut self, types: &[Ty], outer: u32) -> Vec<Ty> {
        let mut pending: Vec<(Ty, bool)> = types.iter().map(|ty| (*ty, false)).collect();
        let (mut seen, mut inputs) = (FxHashSet::default(), Vec::new());
        while let Some((ty, is_input)) = pending.pop() {
            let ty = self.find(ty);
            if self.level_of(ty) <= outer || !seen.insert((ty, is_input)) {
                continue;
            }
            let head = self.as_term(ty).map(|term| term.head);
            if head.is_none() && is_input {
                inputs.push(ty);
            }
            let is_invariant = head.is_some_and(|head| self.is_invariant(head));
            for (index, child) in self.children(ty).into_iter().enumerate() {
                pending.push((child, is_input != (head == Some(Head::Arrow) && index == 0)));
                pending.extend(is_invariant.then_some((child, !is_input)));
            }
        }
        inputs
    }

    /// The occurs check: one class from each cycle of values.
    fn cyclic_classes(&self, mark: Mark, outer: u32) -> Vec<Ty> {
        let (mut on_path, mut cyclic) = (FxHashMap::default(), Vec::new());
        for class in self.classes_since(mark, outer) {
            if self.as_class(class).and_then(|class| class.value.or(class.bound)).is_some_and(|v| self.level_of(v) > 0)
            {
                self.search_cycles(class, class, outer, &mut on_path, &mut cyclic);
            }
        }
        cyclic
    }

    fn search_cycles(&self, ty: Ty, last: Ty, outer: u32, on_path: &mut FxHashMap<Ty, bool>, cyclic: &mut Vec<Ty>) {
        let ty = self.find(ty);
        if self.level_of(ty) <= outer {
            return;
        }
        let last = if self.is_class(ty) { ty } else { last };
        match on_path.get(&ty) {
            Some(true) => cyclic.push(last),
            Some(false) => {}
            None => {
                on_path.insert(ty, true);
                self.children(ty).into_iter().for_each(|child| self.search_cycles(child, last, outer, on_path, cyclic));
                on_path.insert(ty, false);
            }
        }
    }
}
