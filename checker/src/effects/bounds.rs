//! The bounds that arrow types put on rows. Each collects all that reaches it, and nothing relies on it.

use irisc_graph::{Type, TypeId, Typed};
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::constraints::Row;
use super::skeletons::{Skeleton, SkeletonId};

impl Analysis<'_> {
    /// Holds `value` to the bounds in the type that is written for `place`.
    pub fn respect_bounds(&mut self, place: Typed, value: SkeletonId) {
        let Some(&written) = self.program.sugar.bounded_types.get(&place) else { return };
        let (mut pending, mut seen) = (vec![(written, value, None)], FxHashSet::default());
        while let Some(visit @ (ty, value, bound)) = pending.pop() {
            if seen.insert(visit) {
                pending.extend(self.bounded_parts(ty, value, bound));
            }
        }
    }

    /// The parts of `value` by their types. `bound` is over the call of `value`, and those of the functions that it gives.
    fn bounded_parts(
        &mut self,
        ty: TypeId,
        value: SkeletonId,
        bound: Option<Row>,
    ) -> Vec<(TypeId, SkeletonId, Option<Row>)> {
        let form = &self.program.tables.types[ty];
        if let Some((variable, arrow)) = self.program.sugar.as_bounded(form) {
            let own = *self.bounds.entry(variable).or_insert_with(|| self.rows.pinned_row());
            return [Some(own), bound].map(|bound| (arrow, value, bound)).into();
        }
        let parts = form.parts();
        let skeletons = match (form, self.skeletons[value].clone()) {
            (_, Skeleton::Either(values)) => return values.into_iter().map(|value| (ty, value, bound)).collect(),
            (Type::Forall(..) | Type::Refined { .. } | Type::Linear(_) | Type::Borrow(_), _) => {
                return vec![(parts[0], value, bound)];
            }
            (Type::Arrow(..) | Type::Thunk(_), Skeleton::Function(parameter, row, result)) => {
                bound.into_iter().for_each(|bound| self.link(row, bound));
                let ends = parts.into_iter().rev().zip([(result, bound), (parameter, None)]);
                return ends.map(|(ty, (part, bound))| (ty, part, bound)).collect();
            }
            (Type::Tuple(_) | Type::Record(_), Skeleton::Tuple(skeletons))
            | (Type::Data(..), Skeleton::Data(_, _, skeletons)) => skeletons,
            (Type::List(_) | Type::Array(..), Skeleton::Tuple(skeletons)) => {
                vec![self.skeletons.intern(Skeleton::Either(skeletons))]
            }
            (_, Skeleton::Many(part) | Skeleton::Stream(_, part) | Skeleton::Cell(part)) => vec![part; parts.len()],
            (_, Skeleton::Inert) => Vec::new(),
            _ => {
                // Nothing is known of the code in it.
                if let (Some(row), Type::Arrow(..) | Type::Thunk(_)) = (bound, form) {
                    self.add_eval(row);
                }
                vec![SkeletonId::DYNAMIC; parts.len()]
            }
        };
        parts.into_iter().zip(skeletons).map(|(ty, part)| (ty, part, None)).collect()
    }
}
