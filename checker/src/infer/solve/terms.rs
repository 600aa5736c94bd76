//! Terms, classes, and the union-find that holds them.

use std::rc::Rc;

use irisc_graph::{Name, TypeVarId};

use super::head::Head;
use super::{Operation, Origin, Solver, Use};

index_vec::define_index_type! { pub(in crate::infer) struct Ty = u32; }

/// How many classes one join may spread over. It ends the joins of cyclic and of exponentially large types.
const JOIN_BUDGET: u32 = 1 << 16;

/// The level of a term that holds a slot of a template.
pub(super) const TEMPLATE_LEVEL: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(in crate::infer) struct Term {
    pub head: Head,
    pub parts: Rc<[Ty]>,
    pub origin: Option<Origin>,
    /// No class in the term has a higher level.
    pub(super) level: u32,
    /// Its terms include a function or a cell.
    pub(super) takes_values: bool,
    /// They include a written type variable.
    pub(super) is_generic: bool,
}

#[derive(Debug, Default)]
pub(super) struct Class {
    /// The join of what flowed in. It is a term.
    pub value: Option<Ty>,
    /// The parts of the value are classes made for it, so that a join can flow into them.
    pub owns_parts: bool,
    /// While there is no value, the demand that sums up its uses.
    pub bound: Option<Ty>,
    pub uses: Vec<Use>,
    pub level: u32,
    pub budget: u32,
    /// Its type is a guess from its uses, and not a fact about values.
    pub assumed: bool,
    /// It is the result of arithmetic.
    pub is_number: bool,
    /// Its values reach dynamic code.
    pub escapes: bool,
    /// The instance whose function was inferred for just this value, and the slot in its template.
    pub seal: Option<(u32, u32)>,
    /// What it stands for, once it is generalised.
    pub variable: Option<TypeVarId>,
    /// The two terms whose join made it `Any`.
    pub conflict: Option<(Ty, Ty)>,
}

#[derive(Debug)]
pub(super) enum Entry {
    Term(Term),
    Class(Class),
    Merged(Ty),
}

impl Ty {
    pub(super) const CONSTANT_HEADS: [Head; 10] = {
        use Head::*;
        [Any, Int, Bit, Int32, Bool, Float64, Float32, String, Tuple, Program]
    };
    pub const ANY: Ty = Ty::from_raw_unchecked(0);
    pub const INT: Ty = Ty::from_raw_unchecked(1);
    pub const BIT: Ty = Ty::from_raw_unchecked(2);
    pub const INT32: Ty = Ty::from_raw_unchecked(3);
    pub const BOOL: Ty = Ty::from_raw_unchecked(4);
    pub const FLOAT64: Ty = Ty::from_raw_unchecked(5);
    pub const FLOAT32: Ty = Ty::from_raw_unchecked(6);
    pub const STRING: Ty = Ty::from_raw_unchecked(7);
    pub const UNIT: Ty = Ty::from_raw_unchecked(8);
    pub const PROGRAM: Ty = Ty::from_raw_unchecked(9);
}

impl Solver {
    /// Equal terms are made only once.
    pub fn term(&mut self, head: Head, parts: &[Ty]) -> Ty {
        let key = (head, Rc::<[Ty]>::from(parts));
        if let Some(known) = self.shared_terms.get(&key) {
            return *known;
        }
        let own = if matches!(head, Head::Slot(_)) { TEMPLATE_LEVEL } else { 0 };
        let level = parts.iter().map(|part| self.level_of(*part)).fold(own, u32::max);
        let inside = |part: &Ty| matches!(&self.entries[*part], Entry::Term(term) if term.takes_values);
        let takes_values = match head {
            Head::Arrow | Head::Ref => true,
            Head::Forall(_) => false,
            _ => parts.iter().any(inside),
        };
        let is_generic = matches!(head, Head::Var(_))
            || parts.iter().any(|it| matches!(&self.entries[*it], Entry::Term(term) if term.is_generic));
        let term = Term { head, parts: key.1.clone(), origin: None, level, takes_values, is_generic };
        let term = self.entries.push(Entry::Term(term));
        self.shared_terms.insert(key, term);
        term
    }

    /// A copy of the term `ty` that can be told from all others.
    pub fn with_origin(&mut self, ty: Ty, origin: Origin) -> Ty {
        match self.as_term(ty) {
            Some(term) => self.entries.push(Entry::Term(Term { origin: Some(origin), ..term })),
            None => ty,
        }
    }

    pub fn arrow(&mut self, parameters: &[Ty], result: Ty) -> Ty {
        parameters.iter().rev().fold(result, |result, parameter| self.term(Head::Arrow, &[*parameter, result]))
    }

    pub fn list(&mut self, element: Ty) -> Ty {
        self.term(Head::List, &[element])
    }

    pub fn record_head(&mut self, names: &[Name]) -> Head {
        if let Some(number) = self.field_name_numbers.get(names) {
            return Head::Record(*number);
        }
        let (number, names) = (self.field_names.len() as u32, Rc::<[Name]>::from(names));
        self.field_names.push(names.clone());
        self.field_name_numbers.insert(names, number);
        Head::Record(number)
    }

    /// The names of the fields, if `head` is a record.
    pub fn names(&self, head: Head) -> Option<Rc<[Name]>> {
        let Head::Record(number) = head else { return None };
        Some(self.field_names[number as usize].clone())
    }

    pub fn fresh(&mut self) -> Ty {
        self.class_at(self.level, JOIN_BUDGET)
    }

    /// A class that the whole program shares.
    pub fn fresh_global(&mut self) -> Ty {
        self.class_at(super::WEAK_LEVEL, JOIN_BUDGET)
    }

    /// Whether `ty` has no class in it.
    pub fn is_ground(&self, ty: Ty) -> bool {
        self.level_of(ty) == 0
    }

    /// Whether `ty` has a class that belongs to the `let` just left.
    pub fn is_inner(&self, ty: Ty) -> bool {
        self.level_of(ty) > self.level
    }

    /// Whether `ty` was made after `mark`.
    pub fn is_newer(&self, ty: Ty, mark: super::Mark) -> bool {
        ty.index() >= mark.entries
    }

    /// Whether the written type `ty` includes a function or a cell.
    pub fn takes_values(&self, ty: Ty) -> bool {
        self.as_term(ty).is_some_and(|term| term.takes_values)
    }

    pub fn fresh_parts(&mut self, count: usize) -> Vec<Ty> {
        (0..count).map(|_| self.fresh()).collect()
    }

    pub(super) fn class_at(&mut self, level: u32, budget: u32) -> Ty {
        self.entries.push(Entry::Class(Class { level, budget, ..Class::default() }))
    }

    pub(super) fn fresh_beside(&mut self, class: Ty) -> Ty {
        self.class_at(self.level_of(class), JOIN_BUDGET)
    }

    /// The representative of `ty`. Merging is by size, so the chains are short.
    pub fn find(&self, mut ty: Ty) -> Ty {
        while let Entry::Merged(next) = self.entries[ty] {
            ty = next;
        }
        ty
    }

    pub fn is_class(&self, ty: Ty) -> bool {
        !matches!(self.entries[ty], Entry::Term(_))
    }

    pub fn as_term(&self, ty: Ty) -> Option<Term> {
        match &self.entries[ty] {
            Entry::Term(term) => Some(term.clone()),
            _ => None,
        }
    }

    /// The parts of `ty`, if it is a term with this head.
    pub fn parts_of(&self, ty: Ty, head: Head) -> Option<Rc<[Ty]>> {
        self.as_term(ty).filter(|term| term.head == head).map(|term| term.parts)
    }

    /// The term that `ty` is, or has as its value so far.
    pub fn value(&self, ty: Ty) -> Option<Ty> {
        match self.as_class(ty) {
            Some(class) => class.value,
            None => Some(ty),
        }
    }

    pub fn view(&self, ty: Ty) -> Option<Term> {
        self.as_term(self.value(ty)?)
    }

    pub fn head(&self, ty: Ty) -> Option<Head> {
        match &self.entries[self.value(ty)?] {
            Entry::Term(term) => Some(term.head),
            _ => None,
        }
    }

    pub fn origin(&self, ty: Ty) -> Option<Origin> {
        match &self.entries[self.value(ty)?] {
            Entry::Term(term) => term.origin,
            _ => None,
        }
    }

    /// The demand on a class that has no value.
    pub fn bound(&self, ty: Ty) -> Option<Term> {
        self.as_term(self.as_class(ty).filter(|class| class.value.is_none())?.bound?)
    }

    /// The two types whose join made `ty` dynamic.
    pub fn conflict(&self, ty: Ty) -> Option<(Ty, Ty)> {
        self.as_class(ty)?.conflict
    }

    pub(super) fn as_class(&self, ty: Ty) -> Option<&Class> {
        match &self.entries[self.find(ty)] {
            Entry::Class(class) => Some(class),
            _ => None,
        }
    }

    pub(super) fn class(&mut self, ty: Ty) -> &mut Class {
        let root = self.find(ty);
        match &mut self.entries[root] {
            Entry::Class(class) => class,
            _ => unreachable!("only classes are changed"),
        }
    }

    pub(super) fn level_of(&self, ty: Ty) -> u32 {
        match &self.entries[self.find(ty)] {
            Entry::Term(term) => term.level,
            Entry::Class(class) => class.level,
            Entry::Merged(_) => unreachable!("a representative is not merged"),
        }
    }

    /// The types that `ty` is made of: a term's parts, or a class's value or bound.
    pub(super) fn children(&self, ty: Ty) -> Vec<Ty> {
        match self.as_class(ty) {
            Some(class) => class.value.or(class.bound).into_iter().collect(),
            None => self.as_term(ty).map_or_else(Vec::new, |term| term.parts.to_vec()),
        }
    }

    /// The children of `ty`, and what its uses lead to.
    pub(super) fn dependants(&self, ty: Ty) -> Vec<Ty> {
        let mut found = self.children(ty);
        let uses = self.as_class(ty).map_or(&[][..], |class| &class.uses);
        found.extend(uses.iter().flat_map(|usage| usage.targets()).flatten());
        found
    }

    /// The dependants of `ty` that get something from it. The other operand of an operation does not.
    pub(super) fn receivers(&self, ty: Ty) -> Vec<Ty> {
        let mut found = self.children(ty);
        for usage in self.as_class(ty).map_or(&[][..], |class| &class.uses) {
            match *usage {
                Use::Arithmetic(Operation { result, .. }) | Use::Update { result, .. } => found.push(result),
                Use::Compare { .. } => {}
                _ => found.extend(usage.targets().into_iter().flatten()),
            }
        }
        found
    }

    /// Ties `ty`, and all that depends on it, to the `let` at `level`.
    pub(super) fn lower(&mut self, ty: Ty, level: u32) {
        if self.level_of(ty) <= level {
            return;
        }
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            let root = self.find(ty);
            let (Entry::Term(Term { level: own, .. }) | Entry::Class(Class { level: own, .. })) =
                &mut self.entries[root]
            else {
                continue;
            };
            if *own > level {
                *own = level;
                pending.extend(self.dependants(root));
            }
        }
    }
}

impl Use {
    /// The types that running this use may change.
    pub(super) fn targets(self) -> [Option<Ty>; 3] {
        match self {
            Use::Flow(target) | Use::Need { wanted: target, .. } | Use::Field { result: target, .. } => {
                [Some(target), None, None]
            }
            Use::Arithmetic(operation) => [operation.left, operation.right, operation.result].map(Some),
            Use::Update { part, result, .. } => [Some(part), Some(result), None],
            Use::Compare { other, .. } => [Some(other), None, None],
            Use::Prefer(_) | Use::Mirror(_) => [None; 3],
        }
    }
}
