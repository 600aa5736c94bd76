//! Which references are still needed at the start of each block.

use index_vec::IndexVec;

use super::lineage::{Keeper, Lineage};
use crate::ir::flow::Flow;
use crate::ir::*;

pub(super) struct Liveness {
    /// Sorted, and without the block's own parameters.
    pub live_in: IndexVec<BlockId, Vec<Var>>,
}

impl Liveness {
    /// Walks back from each use to the definition, so the time follows the size of the result.
    pub fn new(function: &Function, lineage: &Lineage) -> Liveness {
        let flow = Flow::new(function);
        let homes = function.homes();
        let mut uses: Vec<(Var, BlockId)> = Vec::new();
        for &id in &flow.order {
            let holders = function.blocks[id].uses().filter_map(|var| lineage.holder(var));
            // What is kept from outside never dies here, so there is no need to follow it.
            uses.extend(
                holders
                    .filter(|var| homes[*var] != id && lineage.keepers[*var] != Keeper::Outside)
                    .map(|var| (var, id)),
            );
        }
        uses.sort_unstable();
        let mut live_in: IndexVec<BlockId, Vec<Var>> = function.per_block(Vec::new());
        let mut pending = Vec::new();
        for (var, block) in uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if block != homes[var] && live_in[block].last() != Some(&var) {
                    live_in[block].push(var);
                    pending.extend(&flow.predecessors[block]);
                }
            }
        }
        Liveness { live_in }
    }

    pub fn is_live_in(&self, block: BlockId, var: Var) -> bool {
        self.live_in[block].binary_search(&var).is_ok()
    }
}
