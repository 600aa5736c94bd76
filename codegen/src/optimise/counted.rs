//! Recognises the loops in which an Int goes up by one until it reaches a fixed limit.

use crate::ir::flow::{Dominators, Flow, Loop, loops};
use crate::ir::*;

/// How far into a round `certain_start` looks, since its instructions may be copied.
const MAX_CERTAIN: usize = 150;

pub(super) struct Counted<'a> {
    pub function: &'a Function,
    pub flow: &'a Flow,
    pub found: Loop,
    /// The one block outside that jumps to the head.
    pub entry: BlockId,
    /// The counter's position among the parameters of the head.
    pub counter: usize,
    pub limit: Var,
    /// The head's `counter < limit`, and where the head goes if that holds.
    pub test: Var,
    pub body: BlockId,
}

pub(super) fn counted_loops<'a>(function: &'a Function, flow: &'a Flow, dominators: &Dominators) -> Vec<Counted<'a>> {
    let (homes, constants) = (function.homes(), function.constants());
    let recognise = |found: Loop| {
        let is_outside = |block: BlockId| !dominators.dominates(found.head, block);
        let mut entries = flow.predecessors[found.head].iter().copied().filter(|from| is_outside(*from));
        let (Some(entry), None) = (entries.next(), entries.next()) else { return None };
        let head = &function.blocks[found.head];
        let Exit::Branch(test, [body, _]) = head.exit else { return None };
        let less = head.insts.iter().find(|inst| inst.results[..] == [test] && inst.op == Op::Compare(Relation::Lt))?;
        let (counter, limit) = (head.params.iter().position(|param| *param == less.args[0])?, less.args[1]);
        (function.types[limit] == Ty::Int && is_outside(homes[limit]) && found.blocks.contains(&body)).then_some(())?;
        let counted = Counted { function, flow, found, entry, counter, limit, test, body };
        counted
            .always_makes(counter, |inst| inst.op == Op::Binary(Binary::Add) && constants[inst.args[1]] == Some(1))?;
        Some(counted)
    };
    loops(flow, dominators).into_iter().filter_map(recognise).collect()
}

impl<'a> Counted<'a> {
    /// The counter's first value.
    pub fn start(&self) -> Var {
        self.function.blocks[self.entry].exit.args()[self.counter]
    }

    /// The instructions that every round runs before it can leave the loop, other than by ending the run.
    pub fn certain_start(&self, dominators: &Dominators) -> Vec<(BlockId, usize, &'a Inst)> {
        let Counted { function, found, .. } = self;
        let stays = |id: &BlockId| found.blocks.contains(id) || matches!(function.blocks[*id].exit, Exit::Unreachable);
        let (mut certain, mut room) = (Vec::new(), MAX_CERTAIN);
        for &id in &found.blocks[1..] {
            let block = &function.blocks[id];
            if self.latches().all(|latch| dominators.dominates(id, latch)) {
                certain.extend(block.insts.iter().enumerate().take(room).map(|(position, inst)| (id, position, inst)));
            }
            room = room.saturating_sub(1 + block.insts.len());
            if room == 0 || !block.exit.targets().iter().all(stays) {
                break;
            }
        }
        certain
    }

    /// The blocks that end a round.
    pub fn latches(&self) -> impl Iterator<Item = BlockId> {
        self.flow.predecessors[self.found.head].iter().copied().filter(|from| *from != self.entry)
    }

    /// Whether no other loop lies inside.
    pub fn is_innermost(&self) -> bool {
        !self.found.blocks[1..].iter().any(|block| self.flow.is_loop_head(*block))
    }

    /// The parameter of the head at `position`, and all that the wanted instructions make of it, if every round
    /// passes on one of those in its place.
    pub fn states(&self, position: usize, is_wanted: impl Fn(&Inst) -> bool) -> Option<Vec<Var>> {
        let blocks = &self.function.blocks;
        let mut states = vec![blocks[self.found.head].params[position]];
        for &id in &self.found.blocks {
            for (position, merged) in blocks[id].params.iter().enumerate().filter(|_| id != self.found.head) {
                if self.incoming(id, position).all(|arg| states.contains(&arg)) {
                    states.push(*merged);
                }
            }
            for inst in blocks[id].insts.iter().filter(|inst| is_wanted(inst)) {
                if states.contains(&inst.args[0]) {
                    states.push(inst.results[0]);
                }
            }
        }
        self.incoming(self.found.head, position).all(|arg| states.contains(&arg)).then_some(states)
    }

    /// What the jumps inside the loop give a parameter.
    fn incoming(&self, block: BlockId, position: usize) -> impl Iterator<Item = Var> {
        let inside = self.flow.predecessors[block].iter().filter(|from| **from != self.entry);
        inside.map(move |from| self.function.blocks[*from].exit.args()[position])
    }

    /// An instruction that makes the parameter's next value from its last, if every round has such a one.
    pub fn always_makes(&self, position: usize, is_wanted: impl Fn(&Inst) -> bool) -> Option<&'a Inst> {
        let blocks = &self.function.blocks;
        let param = blocks[self.found.head].params[position];
        let (mut made, mut example) = (Vec::new(), None);
        for &id in &self.found.blocks[1..] {
            for (position, merged) in blocks[id].params.iter().enumerate() {
                if self.incoming(id, position).all(|arg| made.contains(&arg)) {
                    made.push(*merged);
                }
            }
            for inst in blocks[id].insts.iter().filter(|inst| is_wanted(inst) && inst.args[0] == param) {
                made.push(inst.results[0]);
                example = Some(inst);
            }
        }
        example.filter(|_| self.incoming(self.found.head, position).all(|arg| made.contains(&arg)))
    }
}
