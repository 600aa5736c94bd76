//! Replaces calls with the bodies of their callees, from the leaves of the call graph up.

use index_vec::{IndexVec, index_vec};
use irisc_graph::Place;
use irisc_runtime::native::{Call, Trail};
use rustc_hash::FxHashMap;

use super::accumulate::accumulate;
use super::peel::base_cases;
use crate::Options;
use crate::ir::calls::{Cycles, Edges};
use crate::ir::flow::{Dominators, Flow, loops};
use crate::ir::*;
use crate::options::Pass;

/// The largest callee that is inlined, by [in a loop][is its only call].
const MAX_CALLEE: [[usize; 2]; 2] = [[14, 120], [90, 1500]];
/// The same for a call from a recursive function, which is as hot as a loop.
const MAX_CALLEE_IN_RECURSION: [usize; 2] = [60, 400];
/// Register allocation slows down on larger functions.
const MAX_CALLER: usize = 3000;
/// A recursive function is unrolled into itself while it stays below this size.
const MAX_UNROLLED: usize = 130;
/// And it gets copies of its base cases while it stays below this.
const MAX_PEELED: usize = 1200;

pub(super) fn inline(module: &mut Module, options: &Options) {
    let cycles = Cycles::new(module, Edges::AllCalls);
    let mut calls: IndexVec<FuncId, i32> = index_vec![0; module.functions.len()];
    module.defined().for_each(|(_, function)| count_calls(function, 1, &mut calls));
    let mut sizes: IndexVec<FuncId, usize> = module.functions.iter().map(Function::size).collect();

    for &id in &cycles.bottom_up {
        let mut caller = std::mem::take(&mut module.functions[id]);
        if !caller.ops().any(|(op, _)| matches!(op, Op::Call(..))) {
            module.functions[id] = caller;
            continue;
        }
        let is_recursive = cycles.is_recursive(id, &caller);
        let mut changed = false;
        for site in call_sites(&caller) {
            let callee = &module.functions[site.callee];
            let is_only = calls[site.callee] == 1;
            let limit = match (site.in_loop, is_recursive) {
                (false, true) => MAX_CALLEE_IN_RECURSION[usize::from(is_only)],
                (in_loop, _) => MAX_CALLEE[usize::from(in_loop)][usize::from(is_only)],
            };
            let is_worth_it = callee.is_defined()
                && sizes[site.callee] <= limit
                && sizes[id] + sizes[site.callee] <= MAX_CALLER
                && !caller.blocks[site.block].cold
                && (is_only || !cycles.is_recursive(site.callee, callee));
            if is_worth_it {
                splice(&mut caller, &site, callee, &mut module.trails);
                (changed, sizes[id]) = (true, sizes[id] + sizes[site.callee]);
                calls[site.callee] -= 1;
                if is_only {
                    module.functions[site.callee] = Function::default();
                } else {
                    count_calls(callee, 1, &mut calls);
                }
            }
        }
        if changed | loop_own_tail_calls(&mut caller, id, &mut calls) {
            sizes[id] = clean_and_recount(&mut caller, &mut calls, options);
        }
        let own_calls = calls_to(&caller, id);
        if own_calls > 0 && options.runs(Pass::Accumulate) && accumulate(&mut caller, id) {
            calls[id] -= own_calls as i32;
            sizes[id] = clean_and_recount(&mut caller, &mut calls, options);
        }
        module.functions[id] = caller;
    }

    for (id, function) in module.functions.iter_mut_enumerated() {
        if function.is_defined() && unroll(function, id, &mut module.trails, options) {
            super::clean(function, options);
        }
    }
}

/// Cleaning may remove calls. Gives the function's new size.
fn clean_and_recount(function: &mut Function, calls: &mut IndexVec<FuncId, i32>, options: &Options) -> usize {
    count_calls(function, -1, calls);
    super::clean(function, options);
    count_calls(function, 1, calls);
    function.size()
}

fn calls_to(function: &Function, id: FuncId) -> usize {
    function.ops().filter(|(op, _)| matches!(op, Op::Call(callee, _) if *callee == id)).count()
}

fn count_calls(function: &Function, change: i32, calls: &mut IndexVec<FuncId, i32>) {
    for (op, _) in function.ops() {
        if let Op::Call(callee, _) = op {
            calls[*callee] += change;
        }
    }
}

struct Site {
    callee: FuncId,
    block: BlockId,
    /// Past the block's instructions for a tail call.
    position: usize,
    in_loop: bool,
}

/// Those of one block come last first, so that splitting it at one leaves the others in place.
fn call_sites(function: &Function) -> Vec<Site> {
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

fn splice(caller: &mut Function, site: &Site, callee: &Function, trails: &mut Vec<Call>) {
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

/// Inlining can make mutual recursion direct, and then a tail call is a jump.
fn loop_own_tail_calls(function: &mut Function, id: FuncId, calls: &mut IndexVec<FuncId, i32>) -> bool {
    let is_own = |block: &Block| matches!(block.exit, Exit::TailCall(Op::Call(callee, _), _) if callee == id);
    if !function.blocks.iter().any(is_own) {
        return false;
    }
    let body = std::mem::take(&mut function.blocks[BlockId::ENTRY]);
    let params: Vars = body.params.iter().map(|var| function.types.push(function.types[*var])).collect();
    let head = function.blocks.push(body);
    function.blocks[BlockId::ENTRY] = Block { exit: Exit::Jump(head, params.clone()), params, ..Block::default() };
    for block in function.blocks.iter_mut().filter(|block| is_own(block)) {
        block.exit = Exit::Jump(head, block.exit.args().into());
        calls[id] -= 1;
    }
    true
}

/// Most calls of a recursive function are near its leaves, where the call costs more than the work.
fn unroll(function: &mut Function, id: FuncId, trails: &mut Vec<Call>, options: &Options) -> bool {
    let own_sites =
        |function: &Function| call_sites(function).into_iter().filter(|site| site.callee == id).collect::<Vec<_>>();
    if calls_to(function, id) == 0 {
        return false;
    }
    let (original, mut changed) = (function.clone(), false);
    for _ in 0..2 {
        let sites = own_sites(function);
        if function.size() + sites.len() * original.size() > MAX_UNROLLED {
            break;
        }
        sites.iter().for_each(|site| splice(function, site, &original, trails));
        changed = true;
    }
    let sites = own_sites(function);
    if options.runs(Pass::Peel)
        && let Some(stub) = base_cases(&original, Op::Call(id, Place::default()))
        && function.size() + sites.len() * stub.size() <= MAX_PEELED
    {
        sites.iter().for_each(|site| splice_base_cases(function, site, &stub));
        changed = true;
    }
    changed
}

/// The call that is left is the same as before to a run-time error.
fn splice_base_cases(function: &mut Function, site: &Site, stub: &Function) {
    let Some(call) = function.blocks[site.block].insts.get(site.position).cloned() else { return };
    let first = function.blocks.len();
    splice(function, site, stub, &mut Vec::new());
    let added = function.blocks.raw[first + 1..].iter_mut().flat_map(|block| &mut block.insts);
    for inst in added.filter(|inst| inst.op.is_call()) {
        (inst.op, inst.trail) = (call.op.clone(), call.trail);
    }
}
