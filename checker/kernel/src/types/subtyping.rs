//! Subtyping and casts, which are one relation: `from` is a subtype of `to` if it gets there without a check.
//!
//! `Any` is no top type. Dynamic code may pass a function anything and write anything to a cell, so a value fits `Any`
//! only if it can bear that. All others get there by a cast, which guards them.

use irisc_graph::{Exposure, Type, TypeId, TypeVarId};

use super::{MAX_UNFOLDINGS, Subtyping};

const ANY: TypeId = TypeId::ANY;

impl Subtyping<'_> {
    /// Whether every value of `sub` is, unchanged, a value of `sup`.
    pub fn fits(&mut self, sub: TypeId, sup: TypeId) -> bool {
        self.passes(sub, ANY, sup)
    }

    /// Whether a value of `from` is one of `to` once a cast to `check` has let it through.
    pub fn passes(&mut self, from: TypeId, check: TypeId, to: TypeId) -> bool {
        let question = [from, check, to];
        if from == to && (check == ANY || check == from) || self.memo.assumed.contains(&question) {
            return true;
        }
        if let Some(known) = self.memo.known.get(&question) {
            return *known;
        }
        let passes = self.compare(from, check, to);
        if passes && self.memo.unfoldings > 0 {
            self.memo.assumed.insert(question);
        } else {
            self.memo.known.insert(question, passes);
        }
        passes
    }

    pub fn exposure(&self, variable: TypeVarId) -> Exposure {
        self.tables.types.variables[variable].exposure()
    }

    fn compare(&mut self, from: TypeId, check: TypeId, to: TypeId) -> bool {
        use Type::*;
        match (self.form(from).clone(), self.form(check).clone(), self.form(to).clone()) {
            // No cast can tell what a variable stands for.
            (_, Var(_), _) => self.passes(from, ANY, to),
            (_, Forall(_, body), _) => self.passes(from, body, to),
            (Forall(own, from), _, Forall(wanted, to)) if own == wanted => self.passes(from, check, to),
            (_, _, Forall(variables, body)) => {
                let free = self.free(from);
                variables.iter().all(|it| !free.contains(it) || self.exposure(*it) == Exposure::Dynamic)
                    && self.passes(from, check, body)
            }
            (Forall(..), _, _) => self.instance_for(from, to).is_some_and(|from| self.passes(from, check, to)),
            (_, _, Var(variable)) => self.exposure(variable) == Exposure::Dynamic && self.passes(from, check, ANY),
            (Var(variable), _, _) => self.exposure(variable) >= Exposure::Exposed && self.passes(ANY, check, to),
            (Data(own, _), Any, Data(wanted, _)) if own == wanted => self.compare_parts(from, check, to, false),
            _ => self.compare_parts(from, check, to, true),
        }
    }

    /// With `unfolds`, a sum that is declared more than once is compared by its fields and not by its arguments.
    fn compare_parts(&mut self, from: TypeId, check: TypeId, to: TypeId, unfolds: bool) -> bool {
        // The value has the form of whichever type says more.
        let known = if from != ANY && self.parts_as(check, from, unfolds).is_some() { from } else { check };
        let (Some(checks), Some(targets)) = (self.parts_as(check, known, unfolds), self.parts_as(to, known, unfolds))
        else {
            return false;
        };
        if matches!(self.form(from), Type::Record(_)) && !matches!(self.form(to), Type::Record(_)) {
            self.memo.forgotten.insert(from);
        }
        // A cast of a tuple to a record moves fields only among places of one type.
        let Some(sources) = self.parts_as(from, known, unfolds) else {
            return self.fits(from, ANY) && self.passes(ANY, check, to);
        };
        let (is_declared, is_invariant) = match self.form(known).clone() {
            Type::Data(data, _) if !unfolds || self.is_sole(data) => {
                (false, !self.memo.is_covariant(self.tables, data))
            }
            Type::Data(..) | Type::Handler(_) => (true, false),
            _ => (false, matches!(self.form(known), Type::Ref(_))),
        };
        if is_declared {
            self.memo.unfoldings += 1;
            self.memo.assumed.insert([from, check, to]);
        }
        let is_function = matches!(self.form(known), Type::Arrow(..));
        let passes = self.memo.unfoldings <= MAX_UNFOLDINGS
            && (0..sources.len()).all(|at| {
                let (source, check, target, is_input) = (sources[at], checks[at], targets[at], is_function && at == 0);
                (is_input || self.passes(source, check, target))
                    && (!is_input && !is_invariant || self.passes(target, check, source))
            });
        self.memo.unfoldings -= u32::from(is_declared);
        if self.memo.unfoldings == 0 && is_declared {
            self.memo.assumed.clear();
        }
        passes
    }

    /// What `ty` says of each part of a value that has the form of `known`, unless it rules that form out.
    pub fn parts_as(&mut self, ty: TypeId, known: TypeId, unfolds: bool) -> Option<Vec<TypeId>> {
        use Type::*;
        let (own, model) = (self.form(ty).clone(), self.form(known).clone());
        let each = |part: TypeId, count: usize| Some(vec![part; count]);
        match (&own, &model) {
            (Any, _) => each(ANY, self.inside(&model, unfolds).len()),
            (Collection, Tuple(_) | Record(_) | List(_) | Map(_) | Stream(_)) => each(ANY, model.parts().len()),
            (List(element), Tuple(_) | Record(_)) => each(*element, model.parts().len()),
            (Map(_), Tuple(parts)) if parts.is_empty() => each(ANY, 0),
            (Record(_), Tuple(_)) if self.may_reorder(&own) => None,
            (Record(fields), Tuple(_))
                if self.memo.named.contains(&Vec::from_iter(fields.iter().map(|it| it.0.clone()))) =>
            {
                None
            }
            (Tuple(parts), Record(fields)) | (Record(fields), Tuple(parts)) => {
                (parts.len() == fields.len()).then(|| own.parts())
            }
            (Data(left, _), Data(right, _)) => {
                (self.tables.data[*left].family == self.tables.data[*right].family).then(|| self.inside(&own, unfolds))
            }
            _ => (own.map_parts(|_| ANY) == model.map_parts(|_| ANY)).then(|| self.inside(&own, unfolds)),
        }
    }

    /// The types of what a value of this form holds.
    fn inside(&mut self, form: &Type, unfolds: bool) -> Vec<TypeId> {
        match form {
            Type::Data(data, arguments) if unfolds && !self.is_sole(*data) => {
                (0..self.tables.data[*data].fields.len()).flat_map(|tag| self.fields(*data, arguments, tag)).collect()
            }
            Type::Handler(port) => {
                self.tables.ports[*port].methods.clone().iter().map(|method| self.erase(method.ty)).collect()
            }
            _ => form.parts(),
        }
    }
}
