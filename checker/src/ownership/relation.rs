//! Which shape may stand for which.

use irisc_graph::{DataId, Relation, Type, TypeId};

use super::shape::{Shape, ShapeId, Shapes};

const PLAIN: ShapeId = ShapeId::PLAIN;

impl Shapes<'_> {
    /// Whether a value of the shape `given` keeps all its obligations when it is seen as `wanted`.
    pub(super) fn fits(&mut self, given: ShapeId, wanted: ShapeId) -> bool {
        if given == wanted {
            return true;
        }
        if let Some(known) = self.fitting.get(&(given, wanted)) {
            return *known;
        }
        let fits = self.decide_fit(given, wanted);
        self.fitting.insert((given, wanted), fits);
        fits
    }

    fn decide_fit(&mut self, given: ShapeId, wanted: ShapeId) -> bool {
        use Shape::*;
        match (self[given].clone(), self[wanted].clone()) {
            (Borrow { inner, lender }, Borrow { inner: shown, lender: taker }) => {
                self.loans.insert((lender, taker));
                self.fits(inner, shown)
            }
            (_, Borrow { inner, .. }) => !self.holds(given).linear && self.fits(given, inner),
            (Borrow { .. }, _) => false,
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
            (Arrow(..), _) | (Plain, Arrow(..)) => {
                let ((takes, gives), (gets, owes)) = (self.arrow(given), self.arrow(wanted));
                self.fits(gets, takes) && self.fits(gives, owes)
            }
            (Cell(content), Cell(place)) => self.fits(content, place) && self.fits(place, content),
            (Cell(_), _) | (Plain, Cell(_)) => false,
            (Data(data, parts), Data(other, places)) => {
                (self.sum_holds(other).linear || !self.sum_holds(data).linear)
                    && self.arguments_fit(data, &parts, &places)
            }
            (Data(data, parts), _) => !self.sum_holds(data).linear && self.arguments_fit(data, &parts, &[]),
            (Plain, Data(data, places)) => self.arguments_fit(data, &[], &places),
            (Plain, Plain) => true,
        }
    }

    fn arguments_fit(&mut self, data: DataId, parts: &[ShapeId], places: &[ShapeId]) -> bool {
        let covariant = Relation::default().is_covariant(self.tables, data);
        (0..parts.len().max(places.len())).all(|position| {
            let (part, place) = (nth(parts, position), nth(places, position));
            self.fits(part, place) && (covariant || self.fits(place, part))
        })
    }

    /// A shape for a value that may come from either of two. Where none serves both, one of them does not fit it.
    pub(super) fn merge(&mut self, left: ShapeId, right: ShapeId) -> ShapeId {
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

    fn decide_merge(&mut self, left: ShapeId, right: ShapeId) -> Option<ShapeId> {
        use Shape::*;
        let form = match (self[left].clone(), self[right].clone()) {
            (Linear { .. }, Linear { droppable: false, .. }) => {
                Linear { inner: self.merge(self.bare(left), self.bare(right)), droppable: false }
            }
            (Linear { inner, droppable }, _) => Linear { inner: self.merge(inner, self.bare(right)), droppable },
            (Borrow { .. }, Plain) => return Some(left),
            (Tuple(parts), Tuple(others)) if parts.len() == others.len() => Tuple(self.merge_all(&parts, &others)),
            (Tuple(parts), Tuple(others)) => Many(parts.into_iter().chain(others).fold(PLAIN, |a, b| self.merge(a, b))),
            (Many(part), Tuple(others)) => Many(others.into_iter().fold(part, |a, b| self.merge(a, b))),
            (Many(part), Many(other)) => Many(self.merge(part, other)),
            (Data(data, parts), Data(_, others)) => Data(data, self.merge_all(&parts, &others)),
            _ => return None,
        };
        Some(self.intern(form))
    }

    fn merge_all(&mut self, left: &[ShapeId], right: &[ShapeId]) -> Vec<ShapeId> {
        (0..left.len().max(right.len())).map(|position| self.merge(nth(left, position), nth(right, position))).collect()
    }

    /// The shape of the sum that a constructor makes of these fields.
    pub(super) fn constructed(&mut self, data: DataId, tag: u32, fields: &[ShapeId]) -> ShapeId {
        let declaration = &self.tables.data[data];
        let mut arguments = vec![PLAIN; declaration.parameters.len()];
        let declared = declaration.fields[tag as usize].iter().copied();
        let mut pending: Vec<(TypeId, ShapeId)> = declared.zip(fields.iter().copied()).collect();
        while let Some((ty, shape)) = pending.pop() {
            let form = &self.tables.types[ty];
            match (form, self[shape].clone()) {
                (_, Shape::Plain) => {}
                (Type::Var(variable), _) => {
                    if let Some(position) = declaration.parameters.iter().position(|other| other == variable) {
                        arguments[position] = self.merge(arguments[position], shape);
                    }
                }
                (Type::Linear(inner), _) => pending.push((*inner, self.bare(shape))),
                (Type::Thunk(result) | Type::Arrow(_, result), _) => pending.push((*result, self.arrow(shape).1)),
                (Type::List(element) | Type::Array(element, _), Shape::Tuple(parts)) => {
                    pending.extend(parts.into_iter().map(|part| (*element, part)));
                }
                (_, Shape::Tuple(parts) | Shape::Data(_, parts)) => pending.extend(form.parts().into_iter().zip(parts)),
                (_, Shape::Many(part)) => pending.extend(form.parts().into_iter().map(|ty| (ty, part))),
                _ => {}
            }
        }
        self.intern(Shape::Data(data, arguments))
    }
}

fn nth(shapes: &[ShapeId], position: usize) -> ShapeId {
    shapes.get(position).copied().unwrap_or(PLAIN)
}
