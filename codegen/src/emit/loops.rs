//! Emits parts of loops more than once.
//!
//! *Rotation* copies a loop's test to its end, which saves a jump in each round. *Versioning* emits a loop that
//! stores into lists twice: the slow version tests at each store whether the list is unique, and hands over to the
//! fast one as soon as it is.

use cranelift_codegen::ir::Value;
use index_vec::IndexVec;
use irisc_runtime::layout::DATA_OFFSET;
use rustc_hash::FxHashMap;

use super::carried::{Carried, carried_lists};
use super::function::Translator;
use crate::ir::flow::{Dominators, Flow, Loop, loops};
use crate::ir::*;

/// The most instructions in a test that is copied.
const MAX_ROTATED: usize = 6;
/// Cranelift keeps a table of all blocks for each variable of a copied block, so a larger function has no copies.
const MAX_BLOCKS: usize = 3000;

pub(super) struct Versioned {
    /// The head is the first.
    pub blocks: Vec<BlockId>,
    lists: Vec<Carried>,
    is_rotated: bool,
}

impl Translator<'_> {
    /// Picks the loops to rotate, and gives those to version, by their heads.
    pub fn plan_loops(&mut self, flow: &Flow) -> FxHashMap<BlockId, Versioned> {
        let (function, mut versioned) = (self.function, FxHashMap::default());
        if flow.order.len() > MAX_BLOCKS || !flow.has_loops() {
            return versioned;
        }
        let mut versioned_at = function.per_block(None);
        let loops = loops(flow, &Dominators::new(function, flow));
        self.find_round_ends(flow, &loops);
        for found in loops {
            let is_rotated = self.w.target.rotates_loops && can_rotate(function, flow, &found);
            if is_rotated {
                function.blocks[found.head].definitions().for_each(|var| self.make_variable(var));
            }
            let lists = if self.w.target.versions_loops { carried_lists(function, flow, &found) } else { Vec::new() };
            if lists.is_empty() {
                self.is_rotated[found.head] = is_rotated;
            } else {
                found.blocks.iter().for_each(|block| versioned_at[*block] = Some(found.head));
                versioned.insert(found.head, Versioned { blocks: found.blocks, lists, is_rotated });
            }
        }
        if !versioned.is_empty() {
            self.share_results(flow, &versioned_at);
        }
        versioned
    }

    fn find_round_ends(&mut self, flow: &Flow, loops: &[Loop]) {
        let mut depths = self.function.per_block(0);
        loops.iter().flat_map(|found| &found.blocks).for_each(|block| depths[*block] += 1);
        for found in loops.iter().filter(|found| found.blocks.iter().all(|id| depths[*id] == depths[found.head])) {
            for &from in flow.predecessors[found.head].iter().filter(|from| flow.is_back_edge(**from, found.head)) {
                self.round_ends[from] = Some(depths[found.head] - 1);
            }
        }
    }

    /// What is read after a versioned loop may come from either version.
    fn share_results(&mut self, flow: &Flow, versioned_at: &IndexVec<BlockId, Option<BlockId>>) {
        let homes = self.function.homes();
        for &id in &flow.order {
            for var in self.function.blocks[id].uses() {
                if versioned_at[homes[var]].is_some_and(|head| versioned_at[id] != Some(head)) {
                    self.make_variable(var);
                }
            }
        }
    }

    pub fn versioned_loop(&mut self, plan: &Versioned) {
        let (head, rest) = (plan.blocks[0], &plan.blocks[1..]);
        let (choice, slow) = (self.block(head), self.w.create_block());
        self.w.switch_to_block(choice);
        let words = self.w.block_params(choice).to_vec();
        let params = &self.function.blocks[head].params;
        let mut owned = Vec::new();
        for list in &plan.lists {
            let before = params.iter().take_while(|param| **param != list.names[0]);
            let object = words[before.map(|param| self.ty(*param).words()).sum::<usize>()];
            match list.element {
                Some(element) => self.require_own_list(object, element, slow),
                None => self.require_own_bytes(object, slow),
            }
            let data = self.w.load_word(object, DATA_OFFSET);
            owned.extend(list.names.iter().map(|name| (*name, data)));
        }

        (self.owned, self.blocks[head], self.is_rotated[head]) = (owned, None, plan.is_rotated);
        if plan.is_rotated {
            self.enter(head, &words);
        } else {
            let fast = self.block(head);
            self.jump(fast, &words);
            self.whole_block(head);
        }
        rest.iter().for_each(|block| self.whole_block(*block));

        // The slow version has no say in where the function is placed.
        rest.iter().for_each(|block| (self.blocks[*block], self.round_ends[*block]) = (None, None));
        (self.owned, self.blocks[head], self.is_rotated[head]) = (Vec::new(), Some(choice), false);
        self.w.switch_to_block(slow);
        self.enter(head, &words);
        rest.iter().for_each(|block| self.whole_block(*block));
    }

    pub fn owned_data(&self, list: Var) -> Option<Value> {
        self.owned.iter().find(|owned| owned.0 == list).map(|owned| owned.1)
    }
}

fn can_rotate(function: &Function, flow: &Flow, found: &Loop) -> bool {
    let (head, predecessors) = (&function.blocks[found.head], &flow.predecessors[found.head]);
    let is_plain = |op: &Op| op.is_speculable() || matches!(op, Op::Element | Op::Byte);
    matches!(head.exit, Exit::Branch(..))
        && head.exit.targets().iter().any(|target| !found.blocks.contains(target))
        && head.exit.targets().iter().all(|target| flow.predecessors[*target].len() == 1 && !flow.is_loop_head(*target))
        && head.insts.len() <= MAX_ROTATED
        && head.insts.iter().all(|inst| is_plain(&inst.op))
        && predecessors.len() <= 3
        && predecessors.iter().all(|from| matches!(function.blocks[*from].exit, Exit::Jump(..)))
}
