//! Blocks and branches inside the expansion of one operation.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, TrapCode, Type, Value};
use cranelift_frontend::Switch;

use super::function::Translator;

/// A switch with more cases uses a jump table.
const MAX_COMPARED: usize = 12;

impl<'a> Translator<'a> {
    /// Comparisons are predicted better than a jump table, as long as they are few.
    pub(super) fn switch(&mut self, key: Value, cases: &[(i64, clif::Block)], default: clif::Block) {
        if cases.len() > MAX_COMPARED {
            let mut switch = Switch::new();
            cases.iter().for_each(|(case, target)| switch.set_entry((*case as u64).into(), *target));
            return switch.emit(&mut self.w, key, default);
        }
        if cases.len() > 3 {
            let ((low, high), upper) = (cases.split_at(cases.len() / 2), self.w.create_block());
            self.continue_if_imm(key, IntCC::SignedLessThan, high[0].0, upper, &[]);
            self.switch(key, low, default);
            self.w.switch_to_block(upper);
            return self.switch(key, high, default);
        }
        cases.iter().for_each(|(case, target)| self.continue_if_imm(key, IntCC::NotEqual, *case, *target, &[]));
        self.jump(default, &[]);
    }

    /// Only for after the call of a helper that never returns.
    pub fn trap(&mut self) {
        self.w.ins().trap(TrapCode::unwrap_user(1));
    }

    pub fn jump(&mut self, target: clif::Block, words: &[Value]) {
        let args: Vec<BlockArg> = words.iter().map(|word| BlockArg::Value(*word)).collect();
        self.w.ins().jump(target, &args);
    }

    pub fn cold_block(&mut self) -> clif::Block {
        let block = self.w.create_block();
        self.w.set_cold_block(block);
        block
    }

    /// A new block, which is cold if the current one is.
    pub fn block_like_current(&mut self) -> clif::Block {
        let is_cold = self.w.current_block().is_some_and(|block| self.w.func.layout.is_cold(block));
        if is_cold { self.cold_block() } else { self.w.create_block() }
    }

    /// A new block at which the paths of an expansion come together, each with values of these types.
    pub fn meeting(&mut self, types: &[Type]) -> clif::Block {
        let block = self.block_like_current();
        for ty in types {
            self.w.append_block_param(block, *ty);
        }
        block
    }

    /// Jumps to a block from `meeting`, goes on there, and gives its parameters.
    pub fn meet(&mut self, block: clif::Block, words: &[Value]) -> Vec<Value> {
        self.jump(block, words);
        self.w.switch_to_block(block);
        self.w.block_params(block).to_vec()
    }

    /// Goes on where `condition` holds, and to `otherwise` with `words` where it does not.
    pub fn continue_if(&mut self, condition: Value, otherwise: clif::Block, words: &[Value]) {
        let next = self.block_like_current();
        let args: Vec<BlockArg> = words.iter().map(|word| BlockArg::Value(*word)).collect();
        self.w.ins().brif(condition, next, &[], otherwise, &args);
        self.w.seal_block(next);
        self.w.switch_to_block(next);
    }

    pub fn continue_if_imm(
        &mut self,
        left: Value,
        relation: IntCC,
        right: i64,
        otherwise: clif::Block,
        words: &[Value],
    ) {
        let condition = self.w.ins().icmp_imm_s(relation, left, right);
        self.continue_if(condition, otherwise, words);
    }
}
