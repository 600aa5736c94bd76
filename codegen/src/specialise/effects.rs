//! Exceptions, ports and limits.
//!
//! A function that raises sets a flag in the thread's context and returns fillers. Only the callers of functions
//! that can raise test the flag, and on their way out they release what they hold, as on any other path.

use irisc_graph::{Builtin, EffectOp, NodeId, Place, PolicyId};
use irisc_runtime::native::Helper;

use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use crate::ir::*;

impl Lowering<'_, '_> {
    pub fn effect(&mut self, node: NodeId, op: EffectOp, args: &[NodeId]) -> Option<Val> {
        let place = self.place(node);
        if op == EffectOp::Try {
            return self.try_catch(args[0], args[1], place);
        }
        let args = self.lower_all(args)?;
        match op {
            EffectOp::Builtin(Builtin::FfiCall) => {
                let mut operands = self.dynamics(&args);
                operands.push(self.b.int(self.program[node].ty.index() as i64));
                self.raising_helper(Helper::FfiCall, &operands, ShapeId::ANY, place)
            }
            EffectOp::Builtin(cell @ (Builtin::RefGet | Builtin::RefSet)) => self.builtin(cell, &args, place),
            EffectOp::Builtin(builtin) => self.runtime_builtin(builtin, &args, place),
            EffectOp::Raise | EffectOp::Try => {
                let exception = self.dynamic(&args[0]);
                self.raising_helper(Helper::Raise, &[exception], ShapeId::NEVER, place)
            }
            EffectOp::Inject(port) => {
                self.lose_functions();
                let (body, result) = self.callback(&args[1], vec![ShapeId::UNIT], place);
                let operands = [self.dynamic(&args[0]), body, self.b.int(port.index() as i64)];
                self.raising_helper(Helper::Inject, &operands, result, place)
            }
            EffectOp::Call { port, method } => {
                let mut operands = self.dynamics(&args);
                operands.extend([self.b.int(port.index() as i64), self.b.int(method.into())]);
                self.raising_helper(Helper::CallPort, &operands, ShapeId::ANY, place)
            }
            EffectOp::Limit(policy) => {
                let mut ends = Ends::default();
                self.limit_into(policy, &args[0], place, &mut ends);
                self.merge(ends)
            }
        }
    }

    /// Where the policy binds already, this is a plain call, and so may be a tail call.
    pub fn limit_into(&mut self, policy: PolicyId, body: &Val, place: Place, ends: &mut Ends) -> Option<()> {
        let (policy, mut not_yet) = (self.b.int(policy.index() as i64), Detour::default());
        let is_limited = self.b.value(Op::Helper(Helper::IsLimited), &[policy], Ty::Bool);
        self.continue_if(is_limited, &mut not_yet)?;
        self.apply_to_values(body.clone(), &[Val::unit()], place, ends);
        self.resume_at(not_yet)?;
        let (body, result) = self.callback(body, vec![ShapeId::UNIT], place);
        let result = self.raising_helper(Helper::Limit, &[body, policy], result, place);
        self.end_with(result, ends);
        Some(())
    }

    pub(super) fn raising_helper(
        &mut self,
        helper: Helper,
        args: &[Var],
        result: ShapeId,
        place: Place,
    ) -> Option<Val> {
        let value = self.call_helper(helper, args, place, Ty::Dyn);
        self.pass_on_exception();
        self.read_slot(value, result)
    }

    /// After an operation that may raise, goes on where it has not.
    pub fn pass_on_exception(&mut self) {
        let is_raising = self.b.value(Op::Raising, &[], Ty::Bool);
        let is_fine = self.b.not(is_raising);
        if !self.world.module.catches {
            return self.check(is_fine, Helper::FailRaised, &[], Place::default());
        }
        self.observables += 1;
        if let Some(handler) = self.handlers.last_mut() {
            let handler = *handler.0.get_or_insert_with(|| self.b.new_block());
            let on_the_way = self.b.cold_block();
            self.b.function.blocks[on_the_way].exit = Exit::Jump(handler, Vars::new());
            self.b.continue_if(is_fine, on_the_way);
        }
    }

    fn try_catch(&mut self, body: NodeId, handler: NodeId, place: Place) -> Option<Val> {
        let mut ends = Ends::default();
        self.handlers.push(Detour::default());
        self.lower_into(body, &mut ends);
        let caught = self.handlers.pop()?;
        if self.resume_at(caught).is_some() {
            let exception = Val::new(ShapeId::ANY, self.b.value(Op::Helper(Helper::Catch), &[], Ty::Dyn));
            let result = self.lower(handler).and_then(|handler| self.apply(&handler, &[exception], place));
            self.end_with(result, &mut ends);
        }
        self.merge(ends)
    }
}
