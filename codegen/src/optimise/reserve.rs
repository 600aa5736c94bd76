//! Makes room in advance in a list that a counted loop appends to in every round.

use irisc_runtime::native::Helper;

use crate::ir::flow::{Dominators, Flow, Loop, loops};
use crate::ir::*;

pub(super) fn reserve_room(function: &mut Function) -> bool {
    if !function.ops().any(|(op, _)| *op == Op::Push) {
        return false;
    }
    let flow = Flow::new(function);
    let dominators = Dominators::new(function, &flow);
    let (homes, constants) = (function.homes(), function.constants());
    for found in loops(&flow, &dominators) {
        let mut entries = flow.predecessors[found.head].iter().filter(|from| !dominators.dominates(found.head, **from));
        let (Some(&entry), None) = (entries.next(), entries.next()) else { continue };
        let rounds = Rounds { function, flow: &flow, found: &found, entry };
        let steps_by_one =
            |inst: &Inst| inst.op == Op::Binary(Binary::Add) && constants.get(inst.args[1]) == Some(&Some(1));
        let Some((counter, limit)) = rounds.bounds(steps_by_one) else { continue };
        if homes.get(limit).is_none_or(|home| dominators.dominates(found.head, *home)) {
            continue;
        }
        let grown = (0..function.blocks[found.head].params.len()).filter_map(|position| {
            let push = rounds.always_makes(position, |inst| inst.op == Op::Push)?;
            Some((position, function.types[push.args[1]].class()?))
        });
        for (position, class) in grown.collect::<Vec<_>>() {
            let [count, kind, roomy] = [Ty::Int, Ty::Int, Ty::Object].map(|ty| function.types.push(ty));
            let Block { insts, exit, .. } = &mut function.blocks[entry];
            let list = std::mem::replace(&mut exit.args_mut()[position], roomy);
            insts.push(Inst::new(Op::Binary(Binary::Sub), &[limit, exit.args()[counter]], &[count]));
            insts.push(Inst::new(Op::Const(class as i64), &[], &[kind]));
            insts.push(Inst::new(Op::Helper(Helper::Reserve), &[list, count, kind], &[roomy]));
        }
    }
    false
}

struct Rounds<'a> {
    function: &'a Function,
    flow: &'a Flow,
    found: &'a Loop,
    entry: BlockId,
}

impl<'a> Rounds<'a> {
    /// The position of the counter and its limit, if reaching that is the only way out.
    fn bounds(&self, steps_by_one: impl Fn(&Inst) -> bool) -> Option<(usize, Var)> {
        let (blocks, head) = (&self.function.blocks, &self.function.blocks[self.found.head]);
        let Exit::Branch(condition, [body, _]) = head.exit else { return None };
        let test =
            head.insts.iter().find(|inst| inst.results[..] == [condition] && inst.op == Op::Compare(Relation::Lt))?;
        let counter = head.params.iter().position(|param| *param == test.args[0])?;
        let stays =
            |block: &BlockId| self.found.blocks.contains(block) || matches!(blocks[*block].exit, Exit::Unreachable);
        let has_one_exit =
            stays(&body) && self.found.blocks[1..].iter().flat_map(|id| blocks[*id].exit.targets()).all(stays);
        self.always_makes(counter, steps_by_one).filter(|_| has_one_exit).map(|_| (counter, test.args[1]))
    }

    /// An instruction that makes the parameter's next value from its last, if every round has such a one.
    fn always_makes(&self, position: usize, is_wanted: impl Fn(&Inst) -> bool) -> Option<&'a Inst> {
        let blocks = &self.function.blocks;
        let param = blocks[self.found.head].params[position];
        let incoming = |block: BlockId, position: usize| {
            self.flow.predecessors[block]
                .iter()
                .filter(|from| **from != self.entry)
                .map(move |from| blocks[*from].exit.args()[position])
        };
        let (mut made, mut example) = (Vec::new(), None);
        for &id in &self.found.blocks[1..] {
            for (position, merged) in blocks[id].params.iter().enumerate() {
                if incoming(id, position).all(|arg| made.contains(&arg)) {
                    made.push(*merged);
                }
            }
            for inst in blocks[id].insts.iter().filter(|inst| is_wanted(inst) && inst.args[0] == param) {
                made.push(inst.results[0]);
                example = Some(inst);
            }
        }
        example.filter(|_| incoming(self.found.head, position).all(|arg| made.contains(&arg)))
    }
}
