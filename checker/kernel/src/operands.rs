//! What the rules ask of a type: whether it fits another, and what can be done with its values.
//!
//! An operation checks an operand of type `Any` as it runs, and the parts of such an operand are `Any`.

use std::rc::Rc;

use irisc_graph::{Bound, DataId, Type, TypeId};
use rustc_hash::FxHashSet;

use crate::{Derived, Kernel, Refusal, ensure};

impl Kernel<'_> {
    pub(crate) fn form(&self, ty: TypeId) -> &Type {
        &self.tables.types[ty]
    }

    pub(crate) fn intern(&mut self, form: Type) -> TypeId {
        self.tables.types.intern(form)
    }

    pub(crate) fn erase(&mut self, written: TypeId) -> TypeId {
        self.relation.erase(&mut self.tables, written)
    }

    pub(crate) fn fits(&mut self, sub: TypeId, sup: TypeId) -> bool {
        self.relation.fits(&mut self.tables, sub, sup)
    }

    pub(crate) fn require(&mut self, sub: TypeId, sup: TypeId, otherwise: &'static str) -> Derived<()> {
        ensure(self.fits(sub, sup), otherwise)
    }

    pub(crate) fn honours(&mut self, ty: TypeId, annotation: Option<TypeId>) -> Derived<()> {
        let Some(annotation) = annotation.map(|written| self.erase(written)) else { return Ok(()) };
        self.require(ty, annotation, "the type does not fit the annotation")
    }

    pub(crate) fn bound(&self, ty: TypeId) -> Option<&Bound> {
        self.tables.types.bound(ty)
    }

    pub(crate) fn is_integer(&self, ty: TypeId) -> bool {
        matches!(ty, TypeId::ANY | TypeId::INT | TypeId::INT32 | TypeId::BOOL)
            || self.bound(ty) == Some(&Bound::Integer)
    }

    pub(crate) fn is_real(&self, ty: TypeId) -> bool {
        matches!(ty, TypeId::ANY | TypeId::FLOAT64 | TypeId::FLOAT32) || self.bound(ty) == Some(&Bound::Real)
    }

    pub(crate) fn is_number(&self, ty: TypeId) -> bool {
        self.is_integer(ty) || self.is_real(ty) || self.bound(ty) == Some(&Bound::Number)
    }

    /// The result of calling a function on arguments.
    pub(crate) fn result(&mut self, mut function: TypeId, arguments: impl Iterator<Item = TypeId>) -> Derived<TypeId> {
        for argument in arguments {
            let (parameter, result) = self.arrow(function)?;
            self.require(argument, parameter, "the argument does not fit the parameter")?;
            function = result;
        }
        Ok(function)
    }

    pub(crate) fn arrow(&self, function: TypeId) -> Derived<(TypeId, TypeId)> {
        match *self.form(function) {
            Type::Arrow(parameter, result) => Ok((parameter, result)),
            Type::Any => Ok((TypeId::ANY, TypeId::ANY)),
            _ => Err(Refusal("the operand is no function")),
        }
    }

    /// The type at one position of a sequence.
    pub(crate) fn part(&self, sequence: TypeId, position: usize) -> Derived<TypeId> {
        let part = match (self.form(sequence), self.bound(sequence)) {
            (Type::Any | Type::Collection, _) => Some(TypeId::ANY),
            (Type::List(element), _) => Some(*element),
            (Type::Tuple(parts), _) => parts.get(position).copied(),
            (Type::Record(fields), _) => fields.get(position).map(|field| field.1),
            (_, Some(Bound::Prefix(parts))) => Some(parts.get(position).copied().unwrap_or(TypeId::ANY)),
            _ => None,
        };
        part.ok_or(Refusal("the operand has no such position"))
    }

    /// The types that the elements of a sequence may have.
    pub(crate) fn elements(&mut self, sequence: TypeId) -> Derived<Rc<[TypeId]>> {
        if let Some(known) = self.elements.get(&sequence) {
            return Ok(known.clone());
        }
        let mut types = match (self.form(sequence), self.bound(sequence)) {
            (Type::Any | Type::Collection, _) | (_, Some(Bound::Prefix(_))) => vec![TypeId::ANY],
            (form @ (Type::List(_) | Type::Tuple(_) | Type::Record(_)), _) => form.parts(),
            _ => return Err(Refusal("the operand is no sequence")),
        };
        types.sort();
        types.dedup();
        Ok(self.elements.entry(sequence).or_insert(types.into()).clone())
    }

    /// The sequence that a fold over this input sees.
    pub(crate) fn folded(&mut self, input: TypeId) -> TypeId {
        match self.bound(input) {
            Some(&Bound::Foldable(element)) => self.intern(Type::List(element)),
            _ if input != TypeId::ANY && self.is_integer(input) => self.intern(Type::List(TypeId::INT)),
            _ => input,
        }
    }

    /// The types of the fields of `data`'s constructor `tag`, in a value of type `sum`.
    pub(crate) fn fields(&mut self, sum: TypeId, data: DataId, tag: u32) -> Derived<Vec<TypeId>> {
        match self.form(sum).clone() {
            Type::Any => Ok(vec![TypeId::ANY; self.program[data].fields[tag as usize].len()]),
            Type::Data(found, arguments) if self.program[found].family == self.program[data].family => {
                Ok(self.relation.fields(&mut self.tables, found, &arguments, tag as usize))
            }
            _ => Err(Refusal("the type has no such constructor")),
        }
    }

    /// Whether a type may stand for a variable with this bound.
    pub(crate) fn meets(&mut self, ty: TypeId, bound: &Bound) -> bool {
        match bound {
            Bound::Number => ty != TypeId::BOOL && self.is_number(ty),
            Bound::Integer => ty != TypeId::BOOL && self.is_integer(ty),
            Bound::Real => self.is_real(ty),
            Bound::Key => ty == TypeId::STRING || self.is_integer(ty) || self.bound(ty) == Some(bound),
            Bound::Sized => ty == TypeId::STRING || self.bound(ty) == Some(bound) || self.elements(ty).is_ok(),
            Bound::Foldable(wanted) => {
                let sequence = self.folded(ty);
                self.elements(sequence).is_ok_and(|found| found.iter().all(|element| self.fits(*element, *wanted)))
            }
            Bound::Prefix(wanted) => {
                let fits = |(at, wanted): (usize, &TypeId)| self.part(ty, at).ok().map(|part| (part, *wanted));
                let pairs: Vec<_> = wanted.iter().enumerate().filter_map(fits).collect();
                self.elements(ty).is_ok() && pairs.into_iter().all(|(part, wanted)| self.fits(part, wanted))
            }
        }
    }

    /// Whether two types differ only where one of them says less, so that a value of one may well be of the other.
    pub(crate) fn consistent(&mut self, left: TypeId, right: TypeId, seen: &mut FxHashSet<[TypeId; 2]>) -> bool {
        if !seen.insert([left, right]) || self.fits(left, right) || self.fits(right, left) {
            return true;
        }
        let (lefts, rights) = (self.form(left).parts(), self.form(right).parts());
        let outline = |ty| self.form(ty).map_parts(|_| TypeId::ANY);
        let pairs: Vec<(TypeId, TypeId)> = match (outline(left), outline(right)) {
            (Type::List(_), Type::Tuple(_) | Type::Record(_)) => rights.iter().map(|part| (lefts[0], *part)).collect(),
            (Type::Tuple(_) | Type::Record(_), Type::List(_)) => lefts.iter().map(|part| (*part, rights[0])).collect(),
            (Type::Tuple(_), Type::Record(_)) | (Type::Record(_), Type::Tuple(_)) if lefts.len() == rights.len() => {
                lefts.into_iter().zip(rights).collect()
            }
            (one, other) if one == other => lefts.into_iter().zip(rights).collect(),
            _ => return false,
        };
        pairs.into_iter().all(|(left, right)| self.consistent(left, right, seen))
    }
}
