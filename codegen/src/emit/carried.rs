//! Finds the lists that a loop only reads and stores into.

use crate::ir::flow::{Flow, Loop};
use crate::ir::*;

/// The largest loop that is versioned.
const MAX_VERSIONED: usize = 120;

/// A list that goes round a loop, and that the loop only reads and stores into.
pub(super) struct Carried {
    /// The head's parameter, and then all else that stands for the list.
    pub names: Vec<Var>,
    /// A variable with the class of what is stored, unless the list is one of bytes.
    pub element: Option<Var>,
}

pub(super) fn carried_lists(function: &Function, flow: &Flow, found: &Loop) -> Vec<Carried> {
    let blocks = || found.blocks.iter().map(|id| &function.blocks[*id]);
    let is_innermost = !found.blocks[1..].iter().any(|block| flow.is_loop_head(*block));
    if !is_innermost
        || blocks().flat_map(|block| &block.insts).map(|inst| inst.op.size()).sum::<usize>() > MAX_VERSIONED
    {
        return Vec::new();
    }
    let lists = function.blocks[found.head].params.iter().filter(|param| function.types[**param] == Ty::Object);
    lists.filter_map(|list| carried(function, flow, found, *list)).collect()
}

fn carried(function: &Function, flow: &Flow, found: &Loop, list: Var) -> Option<Carried> {
    let (mut names, mut element, mut has_bytes) = (vec![list], None::<Var>, false);
    let inside = |from: &&BlockId| found.blocks.contains(from);
    let always_gets = |names: &[Var], block: BlockId, position: usize| {
        flow.predecessors[block]
            .iter()
            .filter(inside)
            .all(|from| names.contains(&function.blocks[*from].exit.args()[position]))
    };
    for &id in &found.blocks {
        let block = &function.blocks[id];
        for (position, param) in block.params.iter().enumerate().filter(|_| id != found.head) {
            if always_gets(&names, id, position) {
                names.push(*param);
            }
        }
        for inst in &block.insts {
            let stored = match (&inst.op, &inst.args[..]) {
                (_, args) if !args.iter().any(|arg| names.contains(arg)) => continue,
                (_, [_, rest @ ..]) if rest.iter().any(|arg| names.contains(arg)) => return None,
                (Op::Length | Op::Data | Op::Element | Op::Byte, _) => continue,
                (Op::StoreByte, _) => {
                    names.push(inst.results[0]);
                    has_bytes = true;
                    continue;
                }
                (Op::Store(..), [_, _, stored]) => *stored,
                (Op::Store(..) | Op::StoreFields(..), _) => list,
                _ => return None,
            };
            let class = function.types[stored].class()?;
            (function.types[*element.get_or_insert(stored)].class() == Some(class)).then_some(())?;
            names.push(inst.results[0]);
        }
    }
    // It must come back in its own place, and go nowhere else inside the loop.
    let position = function.blocks[found.head].params.iter().position(|param| *param == list)?;
    let stays_itself = found.blocks.iter().all(|id| match &function.blocks[*id].exit {
        Exit::Jump(target, args) if inside(&target) => args
            .iter()
            .zip(&function.blocks[*target].params)
            .all(|(arg, param)| !names.contains(arg) || names.contains(param)),
        _ => true,
    });
    let is_stored = has_bytes || element.is_some();
    (is_stored && stays_itself && always_gets(&names, found.head, position)).then_some(Carried { names, element })
}
