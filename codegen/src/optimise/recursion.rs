//! Copies a recursive function, or its base cases, into its own calls.

use irisc_graph::Place;
use irisc_runtime::native::Call;

use super::peel::base_cases;
use super::splice::{Site, call_sites, calls_to, splice};
use crate::Options;
use crate::ir::*;
use crate::options::Pass;

/// A recursive function is copied into itself while it stays below this size.
const MAX_INLINED: usize = 130;
/// And it gets copies of its base cases while it stays below this.
const MAX_PEELED: usize = 1200;

/// Most calls of a recursive function are near its leaves, where the call costs more than the work.
pub(super) fn inline_into_itself(
    function: &mut Function,
    id: FuncId,
    trails: &mut Vec<Call>,
    options: &Options,
) -> bool {
    let own_sites =
        |function: &Function| call_sites(function).into_iter().filter(|site| site.callee == id).collect::<Vec<_>>();
    if calls_to(function, id) == 0 {
        return false;
    }
    let (original, mut changed) = (function.clone(), false);
    for _ in 0..2 {
        let sites = own_sites(function);
        if function.size() + sites.len() * original.size() > MAX_INLINED {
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
