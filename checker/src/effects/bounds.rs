//! The bounds that arrow types put on rows. Each collects all that reaches it, and nothing relies on it.

use irisc_graph::{Type, TypeId, Typed};
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::constraints::Row;
use super::shapes::{Shape, ShapeId};

impl Analysis<'_> {
    /// Holds `value` to the bounds in the type that is written for `place`.
    pub fn respect_bounds(&mut self, place: Typed, value: ShapeId) {
        let Some(&written) = self.program.sugar.bounded_types.get(&place) else { return };
        let (mut pending, mut seen) = (vec![(written, value, None)], FxHashSet::default());
        while let Some(visit @ (ty, value, bound)) = pending.pop() {
            if seen.insert(visit) {
                pending.extend(self.bounded_parts(ty, value, bound));
            }
        }
    }

    /// The parts of `value` by their types. `bound` is over the call of `value`, and those of the functions that it gives.
    fn bounded_parts(&mut self, ty: TypeId, value: ShapeId, bound: Option<Row>) -> Vec<(TypeId, ShapeId, Option<Row>)> {
        let form = &self.program.tables.types[ty];
        if let Some((variable, arrow)) = self.program.sugar.as_bounded(form) {
            let own = *self.bounds.entry(variable).or_insert_with(|| self.rows.pinned_row());
            return [Some(own), bound].map(|bound| (arrow, value, bound)).into();
        }
        let parts = form.parts();
        let shapes = match (form, self.shapes[value].clone()) {
            (_, Shape::Either(values)) => return values.into_iter().map(|value| (ty, value, bound)).collect(),
            (Type::Forall(..) | Type::Refined { .. } | Type::Linear(_) | Type::Borrow(_), _) => {
                return vec![(parts[0], value, bound)];
            }
            (Type::Arrow(..) | Type::Thunk(_), Shape::Function(parameter, row, result)) => {
                bound.into_iter().for_each(|bound| self.link(row, bound));
                return parts
                    .into_iter()
                    .rev()
                    .zip([(result, bound), (parameter, None)])
                    .map(|(ty, (part, bound))| (ty, part, bound))
                    .collect();
            }
            (Type::Tuple(_) | Type::Record(_), Shape::Tuple(shapes)) | (Type::Data(..), Shape::Data(_, _, shapes)) => {
                shapes
            }
            (Type::List(_) | Type::Array(..), Shape::Tuple(shapes)) => vec![self.shapes.intern(Shape::Either(shapes))],
            (_, Shape::Many(part) | Shape::Stream(_, part) | Shape::Cell(part)) => vec![part; parts.len()],
            (_, Shape::Inert) => Vec::new(),
            _ => {
                // Nothing is known of the code in it.
                bound
                    .into_iter()
                    .filter(|_| matches!(form, Type::Arrow(..) | Type::Thunk(_)))
                    .for_each(|row| self.add_eval(row));
                vec![ShapeId::DYNAMIC; parts.len()]
            }
        };
        parts.into_iter().zip(shapes).map(|(ty, part)| (ty, part, None)).collect()
    }
}
