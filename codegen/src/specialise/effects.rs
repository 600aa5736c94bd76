//! Exceptions, ports, limits and C calls.
//!
//! A function that raises sets a flag in the thread's context and returns fillers. Only the callers of functions
//! that can raise test the flag, and on their way out they release what they hold, as on any other path.

use irisc_graph::{Builtin, EffectOp, ExternId, NodeId, Place, PolicyId};
use irisc_runtime::native::Helper;

use super::calls::Operand;
use super::casts::scalar_shape;
use super::lowering::{Detour, Ends, Lowering, Val};
use super::shape::ShapeId;
use super::values::Want;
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
            EffectOp::Builtin(cell @ (Builtin::RefGet | Builtin::RefSet)) => self.builtin(cell, &args, false, place),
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

    fn raising_helper(&mut self, helper: Helper, args: &[Var], result: ShapeId, place: Place) -> Option<Val> {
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

    pub fn call_extern(&mut self, id: ExternId, args: &[Val], place: Place) -> Option<Val> {
        let number = self.b.int(id.index() as i64);
        self.with_fallback(
            |this, rest| this.call_directly(id, args, place, rest),
            |this| {
                let operands = [this.dynamics(args), vec![number]].concat();
                let result = scalar_shape(this.program.tables.externs[id].result).unwrap_or(ShapeId::ANY);
                this.raising_helper(Helper::CallExtern, &operands, result, place)
            },
        )
    }

    /// A C call for arguments that have just their declared types. The runtime converts others, or refuses them.
    fn call_directly(&mut self, id: ExternId, args: &[Val], place: Place, rest: &mut Detour) -> Option<Val> {
        let function = &self.program.tables.externs[id];
        let shapes = [&function.result].into_iter().chain(&function.parameters).map(|ty| scalar_shape(*ty));
        let shapes = shapes.collect::<Option<Vec<ShapeId>>>().filter(|shapes| {
            let has_stray_unit =
                shapes[1..].iter().zip(args).any(|(shape, arg)| *shape == ShapeId::UNIT && arg.shape != *shape);
            shapes.len() < 64 && !shapes.contains(&ShapeId::BOOL) && !has_stray_unit
        });
        let Some((&result, parameters)) = shapes.as_deref().and_then(<[ShapeId]>::split_first) else {
            return self.give_up(rest);
        };
        let passed = args.iter().zip(parameters).filter(|(_, shape)| **shape != ShapeId::UNIT);
        let args =
            passed.map(|(arg, shape)| self.assume(arg, Want::Just(*shape), rest)).collect::<Option<Vec<Val>>>()?;

        let number = self.b.int(id.index() as i64);
        let mut operands = vec![self.raising_helper(Helper::ExternAddress, &[number], ShapeId::INT, place)?.var()];
        let is_narrow = |shape| u64::from(matches!(shape, ShapeId::INT32 | ShapeId::FLOAT32));
        let (mut narrow, mut strings) = (is_narrow(result), Vec::new());
        for mut arg in args {
            if arg.shape == ShapeId::STRING {
                arg = self.raising_helper(Helper::ToCString, &arg.vars, arg.shape, place)?;
                strings.push(arg.clone());
            }
            narrow |= is_narrow(arg.shape) << operands.len();
            operands.push(arg.var());
        }
        let types = self.shapes().types(if result == ShapeId::STRING { ShapeId::INT } else { result }).to_vec();
        let vars = self.b.emit(Op::Foreign { narrow }, &operands, &types);
        if result != ShapeId::STRING {
            return Some(Val { shape: result, vars });
        }
        // The result may point into an argument, so those are operands here too, which keeps them alive.
        let operands = [&self.dynamics(&strings), &vars[..]].concat();
        self.raising_helper(Helper::FromCString, &operands, result, place)
    }
}
