//! What can be done with the values of a type, and so which types a variable may stand for.
//!
//! An operation checks an operand of type `Any` as it runs, and the parts of such an operand are `Any`.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use crate::*;

const ANY: TypeId = TypeId::ANY;

impl Subtyping<'_> {
    pub fn bound(&self, ty: TypeId) -> Option<&Bound> {
        self.tables.types.bound(ty)
    }

    pub(crate) fn is_integer(&self, ty: TypeId) -> bool {
        matches!(ty, ANY | TypeId::INT | TypeId::INT32 | TypeId::BOOL) || self.bound(ty) == Some(&Bound::Integer)
    }

    pub(crate) fn is_real(&self, ty: TypeId) -> bool {
        matches!(ty, ANY | TypeId::FLOAT64 | TypeId::FLOAT32) || self.bound(ty) == Some(&Bound::Real)
    }

    pub(crate) fn is_number(&self, ty: TypeId) -> bool {
        self.is_integer(ty) || self.is_real(ty) || self.bound(ty) == Some(&Bound::Number)
    }

    pub(crate) fn arrow(&self, function: TypeId) -> Option<(TypeId, TypeId)> {
        match *self.form(function) {
            Type::Arrow(parameter, result) => Some((parameter, result)),
            _ => (function == ANY).then_some((ANY, ANY)),
        }
    }

    /// The type at one position of a sequence.
    pub(crate) fn part(&self, sequence: TypeId, position: usize) -> Option<TypeId> {
        match (self.form(sequence), self.bound(sequence)) {
            (Type::Any | Type::Collection, _) => Some(ANY),
            (Type::List(element), _) => Some(*element),
            (Type::Tuple(parts), _) | (_, Some(Bound::Prefix(parts))) => parts.get(position).copied(),
            (Type::Record(fields), _) => fields.get(position).map(|field| field.1),
            _ => None,
        }
    }

    /// The types that the elements of a sequence may have.
    pub(crate) fn elements(&mut self, sequence: TypeId) -> Option<Rc<[TypeId]>> {
        if let Some(known) = self.memo.elements.get(&sequence) {
            return Some(known.clone());
        }
        let mut types = match self.form(sequence) {
            Type::Any | Type::Collection => vec![ANY],
            form @ (Type::List(_) | Type::Tuple(_) | Type::Record(_)) => form.parts(),
            _ => return None,
        };
        types.sort();
        types.dedup();
        Some(self.memo.elements.entry(sequence).or_insert(types.into()).clone())
    }

    /// The sequence that a fold over this input sees.
    pub(crate) fn folded(&mut self, input: TypeId) -> TypeId {
        match self.bound(input) {
            Some(&Bound::Foldable(element)) => self.intern(Type::List(element)),
            _ if input != ANY && self.is_integer(input) => self.intern(Type::List(TypeId::INT)),
            _ => input,
        }
    }

    /// Whether a type may stand for a variable with this bound.
    pub fn meets(&mut self, ty: TypeId, bound: &Bound) -> bool {
        let is_sequence = self.elements(ty).is_some() || matches!(self.bound(ty), Some(Bound::Prefix(_)));
        match bound {
            Bound::Number => ty != TypeId::BOOL && self.is_number(ty),
            Bound::Integer => ty != TypeId::BOOL && self.is_integer(ty),
            Bound::Real => self.is_real(ty),
            Bound::Key => ty == TypeId::STRING || self.is_integer(ty) || self.bound(ty) == Some(bound),
            Bound::Sized => is_sequence || self.meets(ty, &Bound::Joinable) || self.bound(ty) == Some(bound),
            Bound::Joinable => {
                matches!(self.form(ty), Type::String | Type::List(_) | Type::Any) || self.bound(ty) == Some(bound)
            }
            Bound::Foldable(wanted) => {
                let sequence = self.folded(ty);
                self.elements(sequence).is_some_and(|found| found.iter().all(|element| self.fits(*element, *wanted)))
            }
            // Past the end of a tuple there is no value, but past a variable's prefix there may be any.
            Bound::Prefix(wanted) => {
                is_sequence
                    && wanted.iter().enumerate().all(|(at, wanted)| match self.part(ty, at) {
                        Some(part) => self.fits(part, *wanted),
                        None => self.bound(ty).is_none() || self.fits(ty, ANY) && self.fits(ANY, *wanted),
                    })
            }
        }
    }

    /// Whether `argument` may stand for `variable`, where each of `variables` stands for one of `arguments`.
    pub fn admits(&mut self, variable: TypeVarId, argument: TypeId, all: (&[TypeVarId], &[TypeId])) -> bool {
        let mut bound = self.tables.types.variables[variable].bound.clone();
        for part in bound.iter_mut().flat_map(Bound::parts_mut) {
            *part = self.tables.types.substitute(*part, all.0, all.1);
        }
        bound.is_none_or(|bound| self.meets(argument, &bound)) && self.bears(argument, self.exposure(variable))
    }

    fn bears(&mut self, ty: TypeId, exposure: Exposure) -> bool {
        (exposure < Exposure::Exposed || self.fits(ty, ANY)) && (exposure < Exposure::Dynamic || self.fits(ANY, ty))
    }

    /// The body of a `forall` at `arguments`, if its variables admit them and no inner `forall` captures one.
    pub fn instance(&mut self, general: TypeId, arguments: &[TypeId]) -> Option<TypeId> {
        let Type::Forall(variables, body) = self.form(general).clone() else { return None };
        let admits = |(it, argument): (&TypeVarId, &TypeId)| self.admits(*it, *argument, (&variables, arguments));
        let is_admitted = variables.len() == arguments.len() && variables.iter().zip(arguments).all(admits);
        let instance = is_admitted.then(|| self.tables.types.substitute(body, &variables, arguments))?;
        let (mut pending, mut seen) = (vec![body], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            let free = self.free(ty);
            if !variables.iter().any(|variable| free.contains(variable)) || !seen.insert(ty) {
                continue;
            }
            if let Type::Forall(inner, _) = self.form(ty).clone() {
                let given = variables.iter().zip(arguments).filter(|(variable, _)| free.contains(variable));
                let incoming: Vec<TypeVarId> = given.flat_map(|(_, argument)| self.free(*argument).to_vec()).collect();
                if inner.iter().any(|it| incoming.contains(it) && self.exposure(*it) != Exposure::Dynamic) {
                    return None;
                }
            }
            pending.extend(self.form(ty).parts());
        }
        Some(instance)
    }

    /// The instance of a `forall` that has, for each variable, what `model` has in its first place, or else `Any`.
    pub fn instance_for(&mut self, general: TypeId, model: TypeId) -> Option<TypeId> {
        let Type::Forall(variables, body) = self.form(general).clone() else { return Some(general) };
        let (mut pending, mut seen) = (vec![(body, model)], FxHashMap::default());
        while let Some((ty, model)) = pending.pop() {
            if let Entry::Vacant(unseen) = seen.entry(ty) {
                unseen.insert(model);
                let models = self.parts_as(model, ty, false).unwrap_or_default();
                pending.extend(self.form(ty).parts().into_iter().zip(models).rev());
                let (bound, sequence) = (self.bound(ty).map_or(&[][..], Bound::parts).to_vec(), self.folded(model));
                pending
                    .extend(bound.into_iter().zip(0..).filter_map(|(part, at)| Some((part, self.part(sequence, at)?))));
            }
        }
        let argument = |variable: &TypeVarId| {
            let found = seen.get(&self.intern(Type::Var(*variable))).copied();
            found.filter(|found| self.bears(*found, self.exposure(*variable))).unwrap_or(ANY)
        };
        let arguments: Vec<TypeId> = variables.iter().map(argument).collect();
        self.instance(general, &arguments)
    }
}
