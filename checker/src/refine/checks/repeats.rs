//! Keeps a loop from looking through the same long list or map in each of its rounds.

use irisc_graph::*;

use super::builder::{Builder, Steps};

/// A shorter one is checked sooner than it is looked up.
const LONG: i64 = 32;

impl Builder<'_> {
    /// Adds `scan`, the steps that check each `element` of `collection`, whose number the built-in `size` gives.
    pub(super) fn scan_once(
        &mut self,
        steps: &mut Steps,
        scan: Steps,
        collection: VarId,
        size: Builtin,
        element: TypeId,
    ) {
        // The verdict on plain data depends only on that and on the variables that the predicates mention.
        if !self.catalog.traits.of(element).is_passive() {
            return steps.extend(scan);
        }
        let nothing = self.int(0);
        let scan = self.after(scan, nothing);
        let mut mentioned = self.program.free_variables([scan]);
        mentioned.retain(|variable| *variable != collection);
        let ask = |this: &mut Self, builtin: Builtin| {
            let whole = this.local(collection);
            let operands = [this.builtin(size, [whole]), this.int(LONG)];
            let condition = this.builtin(Builtin::Ge, operands);
            let values = mentioned.iter().map(|variable| this.local(*variable)).collect();
            let operands = [this.int(scan.index() as i64), this.local(collection), this.node(NodeKind::Tuple(values))];
            let otherwise = match builtin {
                Builtin::HasPassed => NodeKind::Lit(Literal::Bool(false)),
                _ => NodeKind::Tuple(Vec::new()),
            };
            let (then, otherwise) = (this.builtin(builtin, operands), this.node(otherwise));
            this.node(NodeKind::Guard { condition, then, otherwise })
        };
        let (condition, note, mut anew) = (ask(self, Builtin::HasPassed), ask(self, Builtin::NotePassed), Steps::new());
        self.step(&mut anew, scan);
        let (then, otherwise) = (self.node(NodeKind::Tuple(Vec::new())), self.after(anew, note));
        let once = self.node(NodeKind::Guard { condition, then, otherwise });
        self.step(steps, once);
    }
}
