//! Sends each effect to its lowering, and runs code under limits.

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
            EffectOp::Raise | EffectOp::Try => self.raise(&args[0], place),
            EffectOp::Inject(port) => self.inject(port, &args[0], &args[1], place),
            EffectOp::Call { port, method } => self.call_port(port, method as usize, &args, place),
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
        let result = self.run_in_scope(Helper::Limit, body, &[policy], place);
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
        self.pass_on_exception(ShapeId::ANY);
        self.read_slot(value, result)
    }

    /// Has a helper call `body ()`. It takes the closure for that, and then `args`.
    pub(super) fn run_in_scope(&mut self, helper: Helper, body: &Val, args: &[Var], place: Place) -> Option<Val> {
        let (body, summary) = self.callback(body, vec![ShapeId::UNIT], place);
        let value = self.call_helper(helper, &[&[body], args].concat(), place, Ty::Dyn);
        self.pass_on_exception(summary.raises);
        self.read_slot(value, summary.result)
    }
}
