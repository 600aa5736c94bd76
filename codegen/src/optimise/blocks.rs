//! Tidies the flow graph: threads jumps, removes needless parameters and merges blocks.

use index_vec::IndexVec;

use super::dead::retain_params;
use crate::ir::flow::Flow;
use crate::ir::*;

/// How many empty blocks one jump passes at a time. The bound ends an empty loop.
const MAX_HOPS: usize = 8;

/// Says whether anything changed that `simplify` may profit from.
pub(super) fn tidy(function: &mut Function) -> bool {
    let threaded = thread_jumps(function);
    let flow = Flow::new(function);
    let resolved = remove_trivial_params(function, &flow);
    merge_chains(function, &flow);
    threaded || resolved
}

/// Lets a jump to a block that only decides or returns do so itself.
fn thread_jumps(function: &mut Function) -> bool {
    let flow = Flow::new(function);
    let constants = function.constants();
    let mut uses = function.per_var(0);
    flow.order.iter().flat_map(|id| function.blocks[*id].uses()).for_each(|var| uses[var] += 1);
    // Nothing after such a block reads its parameters, so it need not dominate anything.
    let mut is_passage = function.per_block(false);
    for &id in &flow.order[1..] {
        let block = &function.blocks[id];
        let used_by_exit = |var: &Var| block.exit.args().iter().filter(|arg| *arg == var).count();
        is_passage[id] = block.insts.is_empty()
            && !block.cold
            && !flow.is_loop_head(id)
            && block.exit.targets().len() <= 2
            && block.params.iter().all(|var| uses[*var] == used_by_exit(var));
    }

    let mut changed = false;
    for &id in flow.order.iter().rev() {
        for _ in 0..MAX_HOPS {
            let Exit::Jump(target, args) = &function.blocks[id].exit else { break };
            if !is_passage[*target] {
                break;
            }
            let passage = &function.blocks[*target];
            let mut exit = passage.exit.clone();
            for var in exit.args_mut() {
                *var = passage.params.iter().position(|param| param == var).map_or(*var, |position| args[position]);
            }
            if let Exit::Branch(condition, [then, otherwise]) = exit {
                changed = true;
                if let Some(known) = constants[condition] {
                    exit = Exit::Jump(if known != 0 { then } else { otherwise }, Vars::new());
                }
            }
            function.blocks[id].exit = exit;
        }
        for position in 0..function.blocks[id].exit.targets().len() {
            let target = function.blocks[id].exit.targets()[position];
            if let Exit::Jump(next, args) = &function.blocks[target].exit
                && is_passage[target]
                && args.is_empty()
                && function.blocks[target].params.is_empty()
            {
                function.blocks[id].exit.targets_mut()[position] = *next;
            }
        }
    }
    changed
}

/// Replaces each parameter that only ever gets one value.
fn remove_trivial_params(function: &mut Function, flow: &Flow) -> bool {
    let mut same = function.identity();
    let find = |same: &IndexVec<Var, Var>, mut var: Var| {
        while same[var] != var {
            var = same[var];
        }
        var
    };
    let (mut changed, mut progress) = (false, true);
    while std::mem::take(&mut progress) {
        for &id in &flow.order[1..] {
            for (position, &param) in function.blocks[id].params.iter().enumerate() {
                let incoming = flow.incoming(function, id, position).map(|arg| find(&same, arg));
                let mut others = incoming.filter(|var| *var != param);
                if let Some(only) =
                    others.next().filter(|first| same[param] == param && others.all(|other| other == *first))
                {
                    same[param] = only;
                    (changed, progress) = (true, true);
                }
            }
        }
    }
    if changed {
        retain_params(function, flow, &same.iter_enumerated().map(|(var, other)| var == *other).collect());
        for &id in &flow.order {
            function.blocks[id].uses_mut().for_each(|var| *var = find(&same, *var));
        }
    }
    changed
}

fn merge_chains(function: &mut Function, flow: &Flow) {
    for &id in &flow.order {
        while let Exit::Jump(target, _) = function.blocks[id].exit
            && flow.predecessors[target].len() == 1
            && function.blocks[target].params.is_empty()
        {
            let next = std::mem::take(&mut function.blocks[target]);
            let block = &mut function.blocks[id];
            block.insts.extend(next.insts);
            block.exit = next.exit;
            block.cold |= next.cold && id != BlockId::ENTRY;
        }
    }
}

/// Renumbers the blocks in reverse postorder and the variables without gaps, and drops what is unreachable.
pub(super) fn compact(function: &mut Function) {
    let flow = Flow::new(function);
    let mut new_block = function.per_block(BlockId::ENTRY);
    let mut new_var = function.per_var(Var::new(0));
    let mut types = IndexVec::new();
    for (position, &id) in flow.order.iter().enumerate() {
        new_block[id] = BlockId::new(position);
        function.blocks[id].definitions().for_each(|var| new_var[var] = types.push(function.types[var]));
    }
    let renumber = |id: &BlockId| {
        let mut block = std::mem::take(&mut function.blocks[*id]);
        block.rename(|var| new_var[var], |target| new_block[target]);
        block
    };
    function.blocks = flow.order.iter().map(renumber).collect();
    function.types = types;
}
