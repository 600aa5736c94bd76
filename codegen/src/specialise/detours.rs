//! Control flow inside an expression: takes detours, and brings its ends together again.

use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val};
use crate::ir::*;

impl Lowering<'_, '_> {
    pub fn detour_block(&mut self, detour: &mut Detour) -> BlockId {
        *detour.0.get_or_insert_with(|| self.b.new_block())
    }

    pub fn take_detour(&mut self, detour: &mut Detour) {
        let block = self.detour_block(detour);
        self.b.jump(block, &[]);
    }

    /// Takes the detour, so that control does not go on here.
    pub fn give_up<T>(&mut self, detour: &mut Detour) -> Option<T> {
        self.take_detour(detour);
        None
    }

    /// Goes on where `condition` holds, and takes the detour where it does not.
    pub fn continue_if(&mut self, condition: Var, otherwise: &mut Detour) -> Option<()> {
        match self.b.as_const(condition) {
            Some(0) => {
                return self.give_up(otherwise);
            }
            Some(_) => {}
            None => {
                let otherwise = self.detour_block(otherwise);
                self.b.continue_if(condition, otherwise);
            }
        }
        Some(())
    }

    /// Moves to a detour, if anything goes there.
    pub fn resume_at(&mut self, detour: Detour) -> Option<()> {
        self.b.block = detour.0?;
        Some(())
    }

    pub fn resume_cold_at(&mut self, detour: Detour) -> Option<()> {
        self.resume_at(detour)?;
        self.b.function.blocks[self.b.block].cold = true;
        Some(())
    }

    pub fn end_with(&mut self, val: Option<Val>, ends: &mut Ends) {
        ends.values.extend(val.map(|val| (self.b.block, val)));
    }

    /// Brings the ends of an expression together.
    pub fn merge(&mut self, mut ends: Ends) -> Option<Val> {
        if ends.values.len() <= 1 {
            let (block, val) = ends.values.pop()?;
            self.b.block = block;
            return Some(val);
        }
        let shape = self.world.shapes.join_all(ends.values.iter().map(|end| end.1.shape));
        let meeting = self.b.new_block();
        for (block, val) in ends.values {
            self.b.block = block;
            let val = self.coerce(val, shape);
            self.b.jump(meeting, &val.vars);
        }
        self.b.block = meeting;
        self.add_params(meeting, &[shape]).pop()
    }

    /// Runs `fast`, and `slow` for the cases that it sends on its detour.
    pub fn with_fallback(
        &mut self,
        fast: impl FnOnce(&mut Self, &mut Detour) -> Option<Val>,
        slow: impl FnOnce(&mut Self) -> Option<Val>,
    ) -> Option<Val> {
        let (mut ends, mut rest) = (Ends::default(), Detour::default());
        let result = fast(self, &mut rest);
        let resumed = if result.is_some() { Self::resume_cold_at } else { Self::resume_at };
        self.end_with(result, &mut ends);
        let result = resumed(self, rest).and_then(|()| slow(self));
        self.end_with(result, &mut ends);
        self.merge(ends)
    }
}
