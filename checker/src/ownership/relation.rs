//! Which usage may stand for which.

use irisc_graph::{DataId, Type, TypeId};
use irisc_kernel::Relation;

use super::holdings::Holds;
use super::usage::{Usage, UsageId, Usages};

const PLAIN: UsageId = UsageId::PLAIN;

impl Usages<'_> {
    /// Whether a value of the usage `given` keeps all its obligations when it is seen as `wanted`.
    pub(super) fn fits(&mut self, given: UsageId, wanted: UsageId) -> bool {
        if given == wanted {
            return true;
        }
        if let Some(known) = self.fitting.get(&(given, wanted)) {
            return *known;
        }
        // Two declarations of a recursive sum come back to the same pair.
        self.fitting.insert((given, wanted), true);
        let fits = self.decide_fit(given, wanted);
        self.fitting.insert((given, wanted), fits);
        fits
    }

    fn decide_fit(&mut self, given: UsageId, wanted: UsageId) -> bool {
        use Usage::*;
        match (self[given].clone(), self[wanted].clone()) {
            (Borrow { inner, lender }, Borrow { inner: shown, lender: taker }) => {
                self.loans.insert((lender, taker));
                self.fits(inner, shown)
            }
            (_, Borrow { inner, .. }) => !self.holds(given).linear && self.fits(given, inner),
            (Borrow { inner, lender }, _) => !self.linear_lenders.contains(&lender) && self.fits(inner, wanted),
            (Linear { inner, .. }, Linear { .. }) if matches!(self[inner], Arrow { .. }) => {
                self.calls_fit(given, wanted, Holds::LINEAR)
            }
            (_, Linear { inner, .. }) => self.fits(self.bare(given), inner),
            (Linear { .. }, _) => false,
            (Tuple(parts), _) => parts.into_iter().enumerate().all(|(position, part)| {
                let place = self.element(wanted, position);
                self.fits(part, place)
            }),
            (Plain | Many(_), Tuple(places)) => {
                let part = self.element(given, 0);
                places.into_iter().all(|place| self.fits(part, place))
            }
            (Many(_), _) | (Plain, Many(_)) => {
                let (part, place) = (self.element(given, 0), self.element(wanted, 0));
                self.fits(part, place)
            }
            (Arrow { .. }, _) | (Plain, Arrow { .. }) => self.calls_fit(given, wanted, Holds::default()),
            (Cell(content), Cell(place)) => self.fits(content, place) && self.fits(place, content),
            (Cell(_), _) | (Plain, Cell(_)) => false,
            (Data(data, parts), Data(other, places)) => {
                self.arguments_fit(data, &parts, &places) && (data == other || self.fields_fit(Some(data), Some(other)))
            }
            (Data(data, parts), _) => self.arguments_fit(data, &parts, &[]) && self.fields_fit(Some(data), None),
            (Plain, Data(data, places)) => self.arguments_fit(data, &[], &places) && self.fields_fit(None, Some(data)),
            (Plain, Plain) => true,
        }
    }

    /// Compares two functions. While `given` waits for more arguments, `wanted` must account for what it holds:
    /// a result of the type `Any`, or of a type variable, does not.
    fn calls_fit(&mut self, given: UsageId, wanted: UsageId, mut held: Holds) -> bool {
        let ((takes, gives, waits), (gets, owes, may_wait)) = (self.arrow(given), self.arrow(wanted));
        if !self.fits(gets, takes) {
            return false;
        }
        if !waits {
            return self.fits(gives, owes);
        }
        held.linear |= self.holds(gets).linear;
        held.borrow |= matches!(self[gets], Usage::Borrow { lender, .. } if self.linear_lenders.contains(&lender));
        let is_linear = self.holds(gives).linear;
        let keeps_linear = matches!(self[owes], Usage::Linear { .. }) || !is_linear && (may_wait || !held.linear);
        held.linear |= is_linear;
        keeps_linear && (may_wait || !held.borrow) && self.calls_fit(gives, owes, held)
    }

    /// Whether `wanted` accounts for the first call of `given`, but not for one that the result waits for.
    pub(super) fn hides_waiting(&self, given: UsageId, wanted: UsageId) -> bool {
        let ((_, gives, waits), (_, owes, may_wait)) = (self.arrow(given), self.arrow(wanted));
        waits && if may_wait { self.hides_waiting(gives, owes) } else { wanted != PLAIN }
    }

    fn arguments_fit(&mut self, data: DataId, parts: &[UsageId], places: &[UsageId]) -> bool {
        let covariant = Relation::default().is_covariant(self.tables, data);
        self.all_fit(parts, places) && (covariant || self.all_fit(places, parts))
    }

    /// Compares two declarations of a sum. `None` is one without modes.
    fn fields_fit(&mut self, given: Option<DataId>, wanted: Option<DataId>) -> bool {
        let [fields, places]: [Vec<UsageId>; 2] = [given, wanted].map(|data| {
            let types = data.map_or(Vec::new(), |data| self.tables.data[data].fields.concat());
            types.into_iter().map(|ty| self.of_type(ty)).collect()
        });
        self.all_fit(&fields, &places)
    }

    fn all_fit(&mut self, parts: &[UsageId], places: &[UsageId]) -> bool {
        (0..parts.len().max(places.len())).all(|position| self.fits(nth(parts, position), nth(places, position)))
    }

    /// A usage for a value that may come from either of two. Where none serves both, one of them does not fit it.
    pub(super) fn merge(&mut self, left: UsageId, right: UsageId) -> UsageId {
        if left == right {
            return left;
        }
        if let Some(known) = self.merged.get(&(left, right)) {
            return *known;
        }
        let merged = self.decide_merge(left, right).or_else(|| self.decide_merge(right, left));
        let merged = merged.unwrap_or_else(|| if self.fits(left, right) { right } else { left });
        self.merged.insert((left, right), merged);
        merged
    }

    fn decide_merge(&mut self, left: UsageId, right: UsageId) -> Option<UsageId> {
        use Usage::*;
        let form = match (self[left].clone(), self[right].clone()) {
            (Linear { .. }, Linear { droppable: false, .. }) => {
                Linear { inner: self.merge(self.bare(left), self.bare(right)), droppable: false }
            }
            (Linear { inner, droppable }, _) => Linear { inner: self.merge(inner, self.bare(right)), droppable },
            (Borrow { .. }, Plain) => return Some(left),
            (Arrow { parameter, result, waits }, Arrow { .. } | Plain) if parameter == self.arrow(right).0 => {
                let (_, other, also_waits) = self.arrow(right);
                Arrow { parameter, result: self.merge(result, other), waits: waits || also_waits }
            }
            (Tuple(parts), Tuple(others)) if parts.len() == others.len() => Tuple(self.merge_all(&parts, &others)),
            (Tuple(parts), Tuple(others)) => Many(parts.into_iter().chain(others).fold(PLAIN, |a, b| self.merge(a, b))),
            (Many(part), Tuple(others)) => Many(others.into_iter().fold(part, |a, b| self.merge(a, b))),
            (Many(part), Many(other)) => Many(self.merge(part, other)),
            (Data(data, parts), Data(_, others)) => Data(data, self.merge_all(&parts, &others)),
            _ => return None,
        };
        Some(self.intern(form))
    }

    fn merge_all(&mut self, left: &[UsageId], right: &[UsageId]) -> Vec<UsageId> {
        (0..left.len().max(right.len())).map(|position| self.merge(nth(left, position), nth(right, position))).collect()
    }

    /// The usage of the sum that a constructor makes of these fields.
    pub(super) fn constructed(&mut self, data: DataId, tag: u32, fields: &[UsageId]) -> UsageId {
        let declaration = &self.tables.data[data];
        let mut arguments = vec![PLAIN; declaration.parameters.len()];
        let declared = declaration.fields[tag as usize].iter().copied();
        let mut pending: Vec<(TypeId, UsageId)> = declared.zip(fields.iter().copied()).collect();
        while let Some((ty, usage)) = pending.pop() {
            let form = &self.tables.types[ty];
            match (form, self[usage].clone()) {
                (_, Usage::Plain) => {}
                (Type::Var(variable), _) => {
                    if let Some(position) = declaration.parameters.iter().position(|other| other == variable) {
                        arguments[position] = self.merge(arguments[position], usage);
                    }
                }
                (Type::Linear(inner), _) => pending.push((*inner, self.bare(usage))),
                (Type::Thunk(result) | Type::Arrow(_, result), _) => pending.push((*result, self.arrow(usage).1)),
                (Type::List(element) | Type::Array(element, _), Usage::Tuple(parts)) => {
                    pending.extend(parts.into_iter().map(|part| (*element, part)));
                }
                (_, Usage::Tuple(parts) | Usage::Data(_, parts)) => pending.extend(form.parts().into_iter().zip(parts)),
                (_, Usage::Many(part)) => pending.extend(form.parts().into_iter().map(|ty| (ty, part))),
                _ => {}
            }
        }
        self.intern(Usage::Data(data, arguments))
    }
}

fn nth(usages: &[UsageId], position: usize) -> UsageId {
    usages.get(position).copied().unwrap_or(PLAIN)
}
