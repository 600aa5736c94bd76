//! `raise` and `try`.
//!
//! A function that raises sets a flag in the thread's context and returns fillers. Only the callers of functions
//! that can raise test the flag, and on their way out they release what they hold, as on any other path.
//! A `raise` inside a `try` of the same function is only a jump.

use irisc_graph::{Builtin, ConstructorId, Effect, NodeId, Place};
use irisc_runtime::native::Helper;

use super::Specialiser;
use super::branches::{Catcher, Ends};
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use crate::ir::*;

/// Of code that may raise more kinds of exception, it is only known that it raises.
const MAX_KINDS: usize = 16;

impl Specialiser<'_> {
    pub fn join_raised(&mut self, a: ShapeId, b: ShapeId) -> ShapeId {
        let both = self.shapes.join(a, b);
        if self.shapes[both].variants.len() > MAX_KINDS { ShapeId::ANY } else { both }
    }

    /// What a built-in may raise.
    pub fn raised_by(&mut self, builtin: Builtin) -> ShapeId {
        let info = builtin.info();
        match info.effect {
            Some(Effect::Capability(_)) if !builtin.runs_code() && !info.rethrows => {
                self.variant_shape(ConstructorId::IO_ERROR, vec![ShapeId::STRING])
            }
            _ => ShapeId::ANY,
        }
    }
}

impl Lowering<'_, '_> {
    pub fn raise(&mut self, exception: &Val, place: Place) -> Option<Val> {
        self.observables += 1;
        if let Some(direct) = &mut self.catchers.last_mut()?.direct {
            direct.values.push((self.b.block, exception.clone()));
            return None;
        }
        let args = [self.dynamic(exception), self.b.int(place.to_bits() as i64)];
        self.b.emit(Op::Helper(Helper::Raise), &args, &[]);
        if !self.world.module.catches {
            return self.fail(Helper::FailRaised, &[], Place::default());
        }
        let shape = self.world.shapes.stored(exception.shape);
        let catcher = self.catcher_of(shape)?;
        self.b.jump(catcher, &[]);
        None
    }

    /// After an operation that may raise something of this shape, goes on where it has not.
    pub fn pass_on_exception(&mut self, raised: ShapeId) {
        let is_raising = self.b.value(Op::Raising, &[], Ty::Bool);
        let is_fine = self.b.not(is_raising);
        if !self.world.module.catches {
            return self.check(is_fine, Helper::FailRaised, &[], Place::default());
        }
        self.observables += 1;
        if let Some(catcher) = self.catcher_of(raised) {
            let on_the_way = self.b.cold_block();
            self.b.function.blocks[on_the_way].exit = Exit::Jump(catcher, Vars::new());
            self.b.continue_if(is_fine, on_the_way);
        }
    }

    /// The block to go to with an exception of this shape in the context.
    fn catcher_of(&mut self, raised: ShapeId) -> Option<BlockId> {
        let catcher = self.catchers.last_mut()?;
        catcher.passed = self.world.join_raised(catcher.passed, raised);
        Some(*catcher.passing.0.get_or_insert_with(|| self.b.new_block()))
    }

    pub fn try_catch(&mut self, body: NodeId, handler: NodeId, place: Place) -> Option<Val> {
        let mut ends = Ends::default();
        self.catchers.push(Catcher { direct: Some(Ends::default()), ..Catcher::new() });
        self.lower_into(body, &mut ends);
        let Catcher { passing, passed, direct } = self.catchers.pop()?;
        let mut raised = direct.unwrap_or_default();
        if self.resume_at(passing).is_some() {
            let exception = self.b.value(Op::Helper(Helper::Catch), &[], Ty::Dyn);
            let exception = self.read_slot(exception, passed);
            self.end_with(exception, &mut raised);
        }
        if let Some(exception) = self.merge(raised) {
            let result = self.apply_in_place(handler, exception, place);
            self.end_with(result, &mut ends);
        }
        self.merge(ends)
    }

    /// Applies the function that `node` gives. One that is written out there becomes part of this function.
    pub fn apply_in_place(&mut self, node: NodeId, argument: Val, place: Place) -> Option<Val> {
        match self.program.as_lambda(node).filter(|lambda| lambda.parameters.len() == 1) {
            Some(lambda) => {
                self.scope.insert(lambda.parameters[0], argument);
                self.lower(lambda.body)
            }
            None => self.lower(node).and_then(|function| self.apply(&function, &[argument], place)),
        }
    }

    /// Lowers `work`, and then `finally` both after it and on the way of an exception out of it.
    pub fn with_finally(
        &mut self,
        work: impl FnOnce(&mut Self) -> Option<Val>,
        finally: impl Fn(&mut Self),
    ) -> Option<Val> {
        self.catchers.push(Catcher::new());
        let result = work(self).inspect(|_| finally(self));
        let (Catcher { passing, passed, .. }, after) = (self.catchers.pop()?, self.b.block);
        if self.resume_cold_at(passing).is_some() {
            finally(self);
            let catcher = self.catcher_of(passed)?;
            self.b.jump(catcher, &[]);
        }
        self.b.block = after;
        result
    }
}
