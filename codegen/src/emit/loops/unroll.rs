//! Runs a loop in batches of a few copies of its round, without the tests of its counters: those for its end, and
//! the checks of indices that `shorten` has left. How many rounds pass them all is worked out before the loop.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use irisc_runtime::layout::{CAPACITY_OFFSET, LENGTH_OFFSET};
use rustc_hash::FxHashMap;

use super::limit::Demands;
use super::survey::Survey;
use crate::emit::function::Translator;
use crate::ir::*;

/// The most instructions in all copies together, if there are several.
const MAX_INSTS: usize = 64;

pub(super) struct Plan {
    demands: Demands,
    /// The conditions that the demands decide.
    decided: FxHashMap<Var, bool>,
    /// The lists that each round appends to once. Batches go only as far as these have room.
    filled: Vec<Var>,
    copies: usize,
}

impl Plan {
    pub fn of(survey: &Survey) -> Option<Plan> {
        let (body, mut demands, mut decided) = (survey.body, Demands::default(), FxHashMap::default());
        let is_usual = |id: &BlockId| body.blocks.contains(id) && !body.function.blocks[*id].cold;
        let (mut exits, mut branches) = (0, 0);
        for block in body.blocks.iter().filter(|id| is_usual(id)).map(|id| &body.function.blocks[*id]) {
            let mut decide = |condition: Var, wanted: bool| {
                decided.extend(demands.add(survey, condition, wanted).map(|()| (condition, wanted)));
                decided.contains_key(&condition)
            };
            for check in block.insts.iter().filter(|inst| matches!(inst.op, Op::Check(..))) {
                decide(check.args[0], true);
            }
            match block.exit {
                Exit::Jump(..) => {}
                Exit::Branch(condition, [then, otherwise]) if is_usual(&then) != is_usual(&otherwise) => {
                    exits += usize::from(!decide(condition, is_usual(&then)))
                }
                _ => branches += 1,
            }
        }

        let work = || body.insts().filter(|inst| !inst.results.iter().any(|result| survey.is_steady(*result)));
        // A division, or a float that waits for the round before, takes longer than all that copies would save.
        let is_quick = |inst: &Inst| match inst.op {
            Op::Binary(Binary::Div | Binary::Rem | Binary::UnsignedDiv | Binary::UnsignedRem) => false,
            _ => inst.op.is_repeatable() || survey.lists.iter().any(|list| list.names.contains(&inst.args[0])),
        };
        let has_floats = body.params().iter().any(|param| body.ty(*param) == Ty::Float);
        let most = match (branches, exits) {
            _ if has_floats || !work().all(|inst| !inst.args.is_empty() && is_quick(inst)) => 1,
            (0, 0) => 4,
            (0, _) => 2,
            _ => 1,
        };
        let copies =
            [4, 2].into_iter().find(|copies| *copies <= most && copies * work().count() <= MAX_INSTS).unwrap_or(1);
        let filled = survey.lists.iter().filter(|list| list.is_updated_once && list.grows()).map(|list| list.names[0]);
        let is_worth_it = copies > 1 && exits == 0 || decided.len() > 1;
        (is_worth_it && !demands.limits.is_empty()).then(|| Plan { demands, decided, filled: filled.collect(), copies })
    }
}

impl Translator<'_> {
    /// Takes the arguments of the head, and gives those for the first round that is left.
    pub(super) fn unrolled(&mut self, blocks: &[BlockId], plan: &Plan, words: &[Value]) -> Vec<Value> {
        let types: Vec<_> = words.iter().map(|word| self.w.func.dfg.value_type(*word)).collect();
        let (skip, again, done) = (self.w.create_block(), self.meeting(&types), self.meeting(&types));
        let mut rounds = self.rounds_meeting(&plan.demands, plan.copies.max(4), skip);
        for &list in &plan.filled {
            let list = self.value(list);
            let (capacity, length) = (self.w.load_word(list, CAPACITY_OFFSET), self.w.load_word(list, LENGTH_OFFSET));
            let room = self.w.ins().isub(capacity, length);
            rounds = self.w.ins().umin(rounds, room);
        }
        let (rounds, counter) = (self.whole_batches(rounds, plan.copies, skip), &plan.demands.limits[0]);
        let (first, distance) = (self.linear(&counter.moving), self.w.ins().imul_imm_s(rounds, counter.step));
        let end = self.w.ins().iadd(first, distance);

        (self.fast.decided, self.fast.with_room) = (plan.decided.clone(), plan.filled.clone());
        let last = (0..plan.copies).fold(self.meet(again, words), |words, _| self.copy_of_round(blocks, &words));
        (self.fast.decided, self.fast.with_room) = Default::default();
        self.bind_all(&self.function.blocks[blocks[0]].params, &last);
        let reached = self.linear(&counter.moving);
        let goes_on = self.w.ins().icmp(IntCC::NotEqual, reached, end);
        self.repeat_if(goes_on, blocks, again, &last);
        self.jump(done, &last);
        self.w.switch_to_block(skip);
        self.meet(done, words)
    }

    /// Emits one round here, goes on where it ends, and gives the arguments for the next.
    fn copy_of_round(&mut self, blocks: &[BlockId], words: &[Value]) -> Vec<Value> {
        let head = blocks[0];
        (self.blocks[head], self.is_rotated[head]) = (None, false);
        let next = self.block(head);
        // Cranelift would put the moves for a way out in the middle of the batch, which must then jump over them.
        let function = self.function;
        let targets = blocks.iter().flat_map(|id| function.blocks[*id].exit.targets());
        let mut detours = Vec::new();
        for &exit in targets.filter(|target| !blocks.contains(target)) {
            detours.push((exit, self.block(exit)));
            self.blocks[exit] = Some(self.cold_block());
        }
        self.enter(head, words);
        for &block in &blocks[1..] {
            // A decided branch may have been the only way to it.
            if self.blocks[block].is_some() {
                self.whole_block(block);
            }
            self.blocks[block] = None;
        }
        for (exit, after) in detours.into_iter().rev() {
            let detour = self.block(exit);
            self.blocks[exit] = Some(after);
            self.w.switch_to_block(detour);
            self.jump(after, &[]);
        }
        self.w.switch_to_block(next);
        self.w.block_params(next).to_vec()
    }
}
