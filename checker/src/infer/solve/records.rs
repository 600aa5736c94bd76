//! Fields by name, and updates of one part of a sequence.

use irisc_graph::Name;

use super::{Head, Solver, Ty, Use};

index_vec::define_index_type! { pub(in crate::infer) struct FieldId = u32; }

/// An update at an unknown index keeps the length of a tuple in its type up to this length.
const MAX_UPDATED_TUPLE: usize = 64;

#[derive(Clone, Debug)]
pub(in crate::infer) struct FieldUse {
    pub name: Name,
    /// The record type that a plain tuple goes by, and that is assumed of a value of which nothing is known.
    pub fallback: Option<Ty>,
    pub position: Option<u32>,
    /// The record type that the position was taken from.
    pub record: Option<Ty>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::infer) enum Place {
    Position(u32),
    Field(FieldId),
    Index,
}

impl Solver {
    /// The type of the part of `base` at `place`.
    pub fn part(&mut self, base: Ty, place: Place) -> Ty {
        if let Some(term) = self.as_term(base) {
            let position = self.position_in(base, place);
            match (term.head, position.and_then(|position| term.parts.get(position as usize))) {
                (Head::List, _) => return term.parts[0],
                (Head::Tuple | Head::Record(_), Some(part)) => return *part,
                (Head::Any, _) => return base,
                _ => {}
            }
        }
        let result = self.fresh();
        match place {
            Place::Field(field) if self.is_class(base) => self.attach(base, Use::Field { field, result }),
            Place::Field(field) => _ = self.run_field(base, field, result),
            Place::Position(position) => _ = self.send_part(base, position, result),
            Place::Index => {
                let list = self.list(result);
                self.send(base, list, None);
            }
        }
        self.run();
        result
    }

    /// The type of `base` with `part` at `place`.
    pub fn updated(&mut self, base: Ty, place: Place, part: Ty) -> Ty {
        if self.parts_of(base, Head::List).is_some_and(|element| element[0] == part) {
            return base;
        }
        let result = self.fresh();
        if self.is_class(base) {
            self.attach(base, Use::Update { place, part, result });
        } else {
            self.run_update(base, place, part, result);
        }
        self.run();
        result
    }

    /// Where `place` lies in a value of the term `base`. For a field, this decides it.
    pub fn position_in(&mut self, base: Ty, place: Place) -> Option<u32> {
        let field = match place {
            Place::Position(position) => return Some(position),
            Place::Index => return None,
            Place::Field(field) => field,
        };
        let FieldUse { name, fallback, .. } = self.fields[field].clone();
        let search = |ty: Ty| {
            let names = self.names(self.head(ty)?)?;
            Some(names.iter().position(|known| *known == name).map(|position| position as u32))
        };
        let (own, guessed) = (search(base), fallback.and_then(search).flatten());
        let usage = &mut self.fields[field];
        match own {
            Some(None) => return None,
            Some(found) => (usage.position, usage.record) = (found, Some(base)),
            None if guessed.is_some() => (usage.position, usage.record) = (guessed, fallback),
            None => {}
        }
        usage.position
    }

    /// Whether a field could be read as another, if the term `actual` served for `wanted` in the inferred type of `blame`.
    pub(super) fn mixes_up_records(&mut self, actual: Ty, wanted: Ty, blame: Option<Ty>) -> bool {
        match (self.head(actual), self.head(wanted)) {
            (Some(record @ Head::Record(_)), Some(Head::Tuple)) => {
                self.evidence.records_as_tuples.extend(self.names(record));
                blame.is_some_and(|class| self.misplaces_fields(class, actual))
            }
            (Some(Head::Tuple), Some(record)) if blame.is_some() => self.names(record).is_some_and(|names| {
                self.evidence.tuples_as_records.insert(names.clone());
                self.ambiguous_records.contains(&names)
            }),
            _ => false,
        }
    }

    fn send_part(&mut self, base: Ty, position: u32, result: Ty) -> bool {
        let wanted = self.term(Head::At(position), &[result]);
        self.send(base, wanted, None)
    }

    pub(super) fn run_field(&mut self, value: Ty, field: FieldId, result: Ty) -> bool {
        self.position_in(value, Place::Field(field)).is_some_and(|position| self.send_part(value, position, result))
    }

    pub(super) fn run_update(&mut self, value: Ty, place: Place, part: Ty, result: Ty) -> bool {
        let Some(term) = self.as_term(value) else { return true };
        let position = self.position_in(value, place).map(|position| position as usize);
        let count = term.parts.len();
        let changed = match position {
            _ if term.head.is_dynamic() => {
                self.send(part, Ty::ANY, None);
                value
            }
            Some(position) if term.head.is_product() => {
                let mut parts = term.parts.to_vec();
                let Some(old) = parts.get_mut(position) else { return false };
                *old = part;
                let changed = self.term(term.head, &parts);
                return self.send(changed, result, None);
            }
            _ if term.head.is_product() && count <= MAX_UPDATED_TUPLE => self.term(term.head, &vec![part; count]),
            _ if term.head.is_sequence() => self.list(part),
            _ => return false,
        };
        self.send(value, result, None);
        self.send(changed, result, None)
    }

    /// Gives a class that nothing flows into the type that `place` suggests.
    pub(super) fn assume_place(&mut self, class: Ty, place: Place) {
        let assumed = match place {
            Place::Field(field) => self.fields[field].fallback,
            Place::Position(_) | Place::Index => {
                let element = self.fresh_beside(class);
                Some(self.list(element))
            }
        };
        assumed.into_iter().for_each(|assumed| self.assume(class, assumed));
    }
}
