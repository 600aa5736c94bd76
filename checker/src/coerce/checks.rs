//! What a cast has to check to take a value from one type to another, and what that asks of type variables.

use irisc_graph::{Exposure, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ANY, Coercer};

/// A sum may mention itself at ever larger types.
const MAX_PAIRS: usize = 10_000;

/// The parts of two types side by side, in the form of whichever says more.
struct Aligned {
    form: Type,
    pairs: Vec<(TypeId, TypeId)>,
    is_invariant: bool,
}

impl Coercer<'_> {
    pub(super) fn raise(&mut self, variable: TypeVarId, exposure: Exposure) {
        if self.types().exposure(variable) < exposure {
            (self.tables.types.variables[variable].exposure, self.has_exposed) = (exposure, true);
            self.types().forget();
            self.nameless.over(&mut self.tables).forget();
        }
    }

    /// The values of each variable in `ty` may become `Any`.
    pub(super) fn expose_variables(&mut self, ty: TypeId) {
        self.types().free(ty).iter().for_each(|variable| self.raise(*variable, Exposure::Exposed));
    }

    /// No cast can check or guard the value of a variable, so each that meets another type leaves that to its instances.
    pub(super) fn expose(&mut self, from: TypeId, to: TypeId) {
        let (mut pending, mut seen) = (vec![(from, to)], FxHashSet::default());
        while let Some((from, to)) = pending.pop().filter(|_| seen.len() < MAX_PAIRS) {
            if !seen.insert((from, to)) || self.types().fits(from, to) {
                continue;
            }
            match (self.tables.types[from].clone(), self.tables.types[to].clone()) {
                (Type::Forall(own, from), Type::Forall(wanted, to)) if own == wanted => pending.push((from, to)),
                (_, Type::Forall(variables, body)) => {
                    let free = self.types().free(from);
                    variables.iter().filter(|it| free.contains(it)).for_each(|it| self.raise(*it, Exposure::Dynamic));
                    pending.push((from, body));
                }
                (Type::Forall(..), _) => pending.extend(self.types().instance_for(from, to).map(|from| (from, to))),
                (_, Type::Var(variable)) => {
                    self.raise(variable, Exposure::Dynamic);
                    pending.push((from, ANY));
                }
                (Type::Var(variable), _) => {
                    self.raise(variable, Exposure::Exposed);
                    pending.push((ANY, to));
                }
                _ => match self.aligned(from, to, true) {
                    Some(Aligned { pairs, is_invariant, .. }) => {
                        pending.extend(pairs.iter().filter(|_| is_invariant).map(|(from, to)| (*to, *from)));
                        pending.extend(pairs);
                    }
                    None => pending.extend([(from, ANY), (ANY, to)]),
                },
            }
        }
    }

    /// The pair for a function's parameter is turned round.
    fn aligned(&mut self, from: TypeId, to: TypeId, unfolds: bool) -> Option<Aligned> {
        let mut types = self.types();
        let (known, sources, targets) = [to, from].into_iter().filter(|ty| *ty != ANY).find_map(|known| {
            Some((known, types.parts_as(from, known, unfolds)?, types.parts_as(to, known, unfolds)?))
        })?;
        let (form, mut pairs) = (types.form(known).clone(), sources.into_iter().zip(targets).collect::<Vec<_>>());
        if let Type::Arrow(..) = form {
            pairs[0] = (pairs[0].1, pairs[0].0);
        }
        let is_invariant = match form {
            Type::Data(data, _) => (!unfolds || types.is_sole(data)) && !self.relation.is_covariant(&self.tables, data),
            _ => matches!(form, Type::Ref(_)),
        };
        Some(Aligned { form, pairs, is_invariant })
    }

    /// A type to cast to, so that a value of `from` is then one of `to`.
    pub(super) fn check_between(&mut self, from: TypeId, to: TypeId) -> Option<TypeId> {
        let least = self.least_check(from, to, &mut FxHashMap::default());
        [least, to, from].into_iter().find(|check| *check != ANY && self.types().passes(from, *check, to))
    }

    /// Leaves out the parts of a tuple or a function that fit as they are, since they may take long to check.
    fn least_check(&mut self, from: TypeId, to: TypeId, done: &mut FxHashMap<(TypeId, TypeId), TypeId>) -> TypeId {
        if self.types().fits(from, to) {
            return ANY;
        }
        if let Some(known) = done.get(&(from, to)) {
            return *known;
        }
        let check = match (self.tables.types[from].clone(), self.tables.types[to].clone()) {
            (_, Type::Forall(_, body)) => self.least_check(from, body, done),
            (Type::Forall(..), _) => {
                self.types().instance_for(from, to).map_or(to, |it| self.least_check(it, to, done))
            }
            (_, Type::Var(_)) => self.least_check(from, ANY, done),
            (Type::Any | Type::Var(_) | Type::Collection, _) => to,
            (_, Type::List(_) | Type::Map(_) | Type::Stream(_) | Type::Data(..))
                if !self.lacks_only_names(from, to) && self.types().passes(from, to, to) =>
            {
                to
            }
            (Type::Handler(_), _) => from,
            _ => match self.aligned(from, to, false) {
                Some(Aligned { form, pairs, is_invariant }) => {
                    let is_function = matches!(form, Type::Arrow(..));
                    let mut part = |(from, to): (TypeId, TypeId)| match () {
                        _ if is_invariant => self.both(from, to),
                        // It costs nothing, and tells the code generator what comes out.
                        _ if to.is_scalar() && !is_function => to,
                        _ => self.least_check(from, to, done),
                    };
                    let mut parts = pairs.into_iter().map(&mut part).collect::<Vec<_>>().into_iter();
                    self.tables.types.intern(form.map_parts(|_| parts.next().unwrap_or(ANY)))
                }
                None => to,
            },
        };
        *done.entry((from, to)).or_insert(check)
    }

    /// A type that says all that either says, for a place that is both read and written.
    fn both(&mut self, one: TypeId, other: TypeId) -> TypeId {
        let is_dynamic = |ty| matches!(self.tables.types[ty], Type::Any | Type::Var(_));
        if one == other || is_dynamic(one) || is_dynamic(other) {
            return if is_dynamic(one) { other } else { one };
        }
        let Some(Aligned { form, pairs, .. }) = self.aligned(one, other, false) else { return other };
        let mut parts = pairs.into_iter().map(|(one, other)| self.both(one, other)).collect::<Vec<_>>().into_iter();
        self.tables.types.intern(form.map_parts(|_| parts.next().unwrap_or(ANY)))
    }
}
