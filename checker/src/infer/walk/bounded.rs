//! Instances of the standard library's signatures whose variables stand only for keys, or only for numbers.

use irisc_graph::{Bound, NodeId};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Numbers, Ty};

impl Walk<'_> {
    /// The type at which `node` is used, given its `instance` of `general` at `arguments`.
    pub(super) fn within_bounds(&mut self, node: NodeId, general: Ty, mut instance: Ty, arguments: &[Ty]) -> Ty {
        let Some((variables, _)) = self.solver.as_forall(general) else { return instance };
        for (variable, argument) in variables.iter().zip(arguments) {
            match self.solver.tables.types.variables[*variable].bound {
                Some(Bound::Key) => self.claim_bound(node, *argument, Head::Key),
                Some(Bound::Number) => instance = self.total(node, *argument),
                _ => {}
            }
        }
        instance
    }

    fn claim_bound(&mut self, node: NodeId, ty: Ty, bound: Head) {
        let wanted = self.solver.term(bound, &[]);
        self.edge(node, ty, Goal::claim(wanted, Why::Inferred));
    }

    /// `List<number> -> number`, where Bools count as Ints. The elements are never left generic, since only their type
    /// tells which kind of number an empty list gives.
    fn total(&mut self, node: NodeId, number: Ty) -> Ty {
        let element = self.solver.fresh();
        self.claim_bound(node, element, Head::Number);
        self.solver.prefer(element, Ty::INT);
        let result = self.solver.arithmetic(Numbers::All, element, element);
        self.solver.flow(result, number);
        let list = self.solver.list(element);
        let ty = self.solver.arrow(&[list], number);
        self.step(Step::Total { node });
        self.step(Step::Retype { node, ty });
        ty
    }
}
