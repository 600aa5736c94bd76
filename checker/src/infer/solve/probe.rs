//! What a probe shows: a walk that infers the positions of signatures that are not believed, and so carries their
//! true values on to other signatures. Only final values count here, so the order of the flows does not matter.

use rustc_hash::FxHashSet;

use super::{Direction, Evidence, Link, Solver, Ty, Use};

impl Solver {
    /// The evidence of all the places where the final value of a class is not what is needed of it.
    pub fn final_evidence(&mut self) -> Evidence {
        self.evidence = Evidence::default();
        for (actual, wanted) in self.clashes(self.entries.indices().collect()) {
            self.note_transfer(actual, wanted, Link::Never);
        }
        std::mem::take(&mut self.evidence)
    }

    /// Whether the value of `class`, or a part of it, reaches a use that it cannot serve.
    pub fn fails_a_use(&mut self, class: Ty) -> bool {
        let (mut pending, mut reached) = (vec![class], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            if reached.insert(self.find(ty)) {
                pending.extend(self.children(ty));
                let uses = self.as_class(ty).into_iter().flat_map(|class| &class.uses);
                pending.extend(uses.filter_map(|usage| if let Use::Flow(next) = usage { Some(*next) } else { None }));
            }
        }
        !self.clashes(reached.into_iter().collect()).is_empty()
    }

    /// The pairs of terms that contradict each other, among the values of `classes` and what is needed of them.
    fn clashes(&mut self, classes: Vec<Ty>) -> Vec<(Ty, Ty)> {
        let mut pending = Vec::new();
        for ty in classes.into_iter().filter(|ty| self.find(*ty) == *ty) {
            for usage in self.as_class(ty).into_iter().flat_map(|class| &class.uses) {
                if let Use::Need { wanted, .. } = usage {
                    pending.push((ty, *wanted));
                }
            }
        }
        let (mut seen, mut clashes) = (FxHashSet::default(), Vec::new());
        while let Some((actual, wanted)) = pending.pop() {
            // A class takes in whatever reaches it.
            let Some(actual) = self.value(actual).filter(|_| !self.is_class(wanted)) else { continue };
            if !seen.insert((actual, wanted)) {
                continue;
            }
            let transfer = self.transfer(actual, wanted);
            clashes.extend((transfer.link == Link::Never).then_some((actual, wanted)));
            if !self.are_other_sums(actual, wanted) && self.as_forall(actual).is_none() {
                let parts = transfer.flows.into_iter().filter(|flow| flow.2 == Direction::Along);
                pending.extend(parts.map(|(from, to, _)| (from, to)));
            }
        }
        clashes
    }
}
