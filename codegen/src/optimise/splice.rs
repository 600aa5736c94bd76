//! Finds the calls in a function, and puts a body in the place of one.

use irisc_runtime::native::{Call, Trail};
use rustc_hash::FxHashMap;

use crate::ir::flow::{Dominators, Flow, loops};
use crate::ir::*;

pub(super) fn calls_to(function: &Function, id: FuncId) -> usize {
    function.ops().filter(|(op, _)| matches!(op, Op::Call(callee, _) if *callee == id)).count()
}

pub(super) struct Site {
    pub callee: FuncId,
    pub block: BlockId,
    /// Past the block's instructions for a tail call.
    pub position: usize,
    pub in_loop: bool,
}

/// Those of one block come last first, so that splitting it at one leaves the others in place.
pub(super) fn call_sites(function: &Function) -> Vec<Site> {
    let flow = Flow::new(function);
    let mut in_loop = function.per_block(false);
    if flow.has_loops() {
        let loops = loops(&flow, &Dominators::new(function, &flow));
        loops.into_iter().flat_map(|found| found.blocks).for_each(|block| in_loop[block] = true);
    }
    let mut sites = Vec::new();
    for &block in &flow.order {
        for (position, (op, _)) in function.blocks[block].ops().enumerate() {
            if let Op::Call(callee, _) = *op {
                sites.push(Site { callee, block, position, in_loop: in_loop[block] });
            }
        }
    }
    sites.reverse();
    sites.sort_by_key(|site| !site.in_loop);
    sites
}

pub(super) fn splice(caller: &mut Function, site: &Site, callee: &Function, trails: &mut Vec<Call>) {
    let mut graft = Graft { trails, copies: FxHashMap::default() };
    let block = &mut caller.blocks[site.block];
    let (args, continuation) = if site.position == block.insts.len() {
        (block.exit.args().into(), None)
    } else {
        let insts = block.insts.split_off(site.position + 1);
        let call = block.insts.remove(site.position);
        if let Op::Call(_, place) = call.op {
            let trail = graft.add(Call { place, outer: call.trail });
            graft.copies.insert(None, trail);
        }
        let rest = Block { params: call.results, insts, exit: std::mem::take(&mut block.exit), cold: block.cold };
        (call.args, Some(caller.blocks.push(rest)))
    };

    let (first_var, first_block) = (caller.types.len(), caller.blocks.len());
    caller.types.extend(callee.types.iter().copied());
    caller.blocks[site.block].exit = Exit::Jump(BlockId::new(first_block), args);
    for original in &callee.blocks {
        let mut block = original.clone();
        block.rename(|var| var + first_var, |target| target + first_block);
        if let Some(continuation) = continuation {
            block.exit = match block.exit {
                Exit::Return(results) => Exit::Jump(continuation, results),
                Exit::TailCall(op, args) => {
                    let results: Vars = callee.results.iter().map(|ty| caller.types.push(*ty)).collect();
                    block.insts.push(Inst::new(op, &args, &results));
                    Exit::Jump(continuation, results)
                }
                other => other,
            };
            block
                .insts
                .iter_mut()
                .filter(|inst| inst.op.may_fail())
                .for_each(|inst| inst.trail = graft.copy(inst.trail));
        }
        caller.blocks.push(block);
    }
}

/// Continues the callee's trails with the call that is being inlined.
struct Graft<'a> {
    trails: &'a mut Vec<Call>,
    copies: FxHashMap<Trail, Trail>,
}

impl Graft<'_> {
    fn add(&mut self, call: Call) -> Trail {
        self.trails.push(call);
        Some(self.trails.len() as u32 - 1)
    }

    fn copy(&mut self, trail: Trail) -> Trail {
        if let Some(known) = self.copies.get(&trail) {
            return *known;
        }
        let call = self.trails[trail? as usize];
        let outer = self.copy(call.outer);
        let copy = self.add(Call { outer, ..call });
        self.copies.insert(trail, copy);
        copy
    }
}
