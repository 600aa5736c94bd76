//! Replaces calls with the bodies of their callees, from the leaves of the call graph up.

use index_vec::{IndexVec, index_vec};

use super::accumulate::accumulate;
use super::clean::clean;
use super::recursion::inline_into_itself;
use super::splice::{call_sites, calls_to, splice};
use crate::Options;
use crate::ir::calls::{Cycles, Edges};
use crate::ir::*;
use crate::options::Pass;

/// The largest callee that is inlined, by [in a loop][is its only call].
const MAX_CALLEE: [[usize; 2]; 2] = [[14, 120], [90, 1500]];
/// The same for a call from a recursive function, which is as hot as a loop.
const MAX_CALLEE_IN_RECURSION: [usize; 2] = [60, 400];
/// Register allocation slows down on larger functions.
const MAX_CALLER: usize = 3000;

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
        // What was not worth inlining into a callee may be so once that lies in a loop.
        for round in 0..2 {
            if round > 0 && !changed {
                break;
            }
            for site in call_sites(&caller).into_iter().filter(|site| round == 0 || site.in_loop) {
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
        if function.is_defined() && inline_into_itself(function, id, &mut module.trails, options) {
            clean(function, options);
        }
    }
}

/// Cleaning may remove calls. Gives the function's new size.
fn clean_and_recount(function: &mut Function, calls: &mut IndexVec<FuncId, i32>, options: &Options) -> usize {
    count_calls(function, -1, calls);
    clean(function, options);
    count_calls(function, 1, calls);
    function.size()
}

fn count_calls(function: &Function, change: i32, calls: &mut IndexVec<FuncId, i32>) {
    for (op, _) in function.ops() {
        if let Op::Call(callee, _) = op {
            calls[*callee] += change;
        }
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
