//! Calls built-ins. Each is implemented in the runtime; the hot ones also have an expansion for their usual case.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, Capability, Effect, Literal, Place};
use irisc_runtime::layout::kind;

use super::groups::GroupKey;
use super::lowering::{Detour, Lowering, Val, shapes_of};
use super::shape::{ShapeId, Storage};
use super::values::Want;
use crate::ir::*;

impl Lowering<'_, '_> {
    pub fn builtin(&mut self, builtin: Builtin, args: &[Val], proved: bool, place: Place) -> Option<Val> {
        use Builtin::*;
        match builtin {
            Eq | Ne | Lt | Gt | Le | Ge => {
                Some(Val::new(ShapeId::BOOL, self.compare(builtin, &args[0], &args[1], place)?))
            }
            ListNth => self.index(&args[0], &args[1], proved, place),
            ListSet if let Some(updated) = self.update_tuple(args, place) => updated,
            ListTake | ListDrop => self.part_of(builtin, args, place),
            MathPi => Some(self.literal(&Literal::Float64(std::f64::consts::PI))),
            MathE => Some(self.literal(&Literal::Float64(std::f64::consts::E))),
            _ => self.with_fallback(
                |this, rest| this.expand(builtin, args, proved, place, rest),
                |this| this.runtime_builtin(builtin, args, place),
            ),
        }
    }

    fn expand(&mut self, builtin: Builtin, args: &[Val], proved: bool, place: Place, rest: &mut Detour) -> Option<Val> {
        use Builtin::*;
        let int = |var| Some(Val::new(ShapeId::INT, var));
        match builtin {
            Add | Sub | Mul | Div | Mod | Neg | Abs | Min | Max | BitAnd | BitOr | BitXor | BitNot | Shl | Shr
            | Popcount | Clz | Rotl | Rotr | IntToFloat | FloatToInt | FloatToBits | BitsToFloat | ToInt32
            | ToFloat32 | ToInt | ToFloat | MathSqrt | MathFloor | MathCeil | MathLog | MathExp | MathSin | MathCos
            | Pow => self
                .for_numbers(args, rest, &|this, numbers, rest| this.on_numbers(builtin, numbers, proved, place, rest)),
            BoolToInt => {
                let truth = self.assume(&args[0], Want::Just(ShapeId::BOOL), rest)?;
                int(self.convert(&truth, ShapeId::INT))
            }
            ListLen => self.list_length(&args[0], rest),
            SortBy => self.sort_by(&args[0], &args[1], place, rest),
            TupleGet => self.element_or_zero(&args[0], &args[1], rest),
            ListAppend => self.append(&args[0], &args[1], rest),
            ListSet => self.store(args, proved, place, rest),
            ListConcat => self.concat(&args[0], &args[1], rest),
            RefGet | RefSet if !self.world.module.threaded && self.may_be_cell(args[0].shape) => {
                self.use_cell(args, place, rest)
            }
            IsUnit => {
                let sequence = self.assume(&args[0], Want::Sequence, rest)?;
                let length = self.length(&sequence);
                Some(Val::new(ShapeId::BOOL, self.b.compare_with(Relation::Eq, length, 0)))
            }
            StrEq => Some(Val::new(ShapeId::BOOL, self.equal_strings(&args[0], &args[1], rest)?)),
            BytesLen | StrLen | BytesAt | CharAt => {
                let string = self.assume(&args[0], Want::Just(ShapeId::STRING), rest)?.var();
                if matches!(builtin, StrLen | CharAt) {
                    let is_ascii = self.b.value(Op::IsAscii, &[string], Ty::Bool);
                    self.continue_if(is_ascii, rest)?;
                }
                let length = self.b.value(Op::Length, &[string], Ty::Int);
                let Some(index) = args.get(1) else { return int(length) };
                let index = self.assume_int(index, rest)?;
                let is_in_range = self.b.compare(Relation::Below, index, length);
                self.continue_if(is_in_range, rest)?;
                int(self.byte(string, index))
            }
            _ => self.give_up(rest),
        }
    }

    fn may_be_cell(&self, shape: ShapeId) -> bool {
        shape == ShapeId::ANY || !self.shapes()[shape].groups.is_empty()
    }

    /// Reads a cell, or writes the value that follows it.
    fn use_cell(&mut self, args: &[Val], place: Place, rest: &mut Detour) -> Option<Val> {
        let (shape, groups) = (&self.shapes()[args[0].shape], &self.shapes().groups);
        let is_cell =
            shape.is_only_groups() && shape.groups.iter().all(|group| matches!(groups.key(*group), GroupKey::Cells(_)));
        let mut cell = self.slot(&args[0]);
        if !is_cell {
            let found = self.b.value(Op::Kind, &[cell], Ty::Int);
            let is_cell = self.b.compare_with(Relation::Eq, found, kind::CELL.into());
            self.continue_if(is_cell, rest)?;
            cell = self.b.value(Op::Narrow, &[cell], Ty::Object);
        }
        self.observables += 1;
        let shapes: Vec<ShapeId> = args.iter().map(|arg| self.world.shapes.stored(arg.shape)).collect();
        let content = self.result_shape(Builtin::RefGet, &shapes[..1], ShapeId::ANY, place);
        let ty = self.shapes().slot_type(content);
        let Some(value) = args.get(1) else {
            let slot = self.b.value(Op::ReadCell, &[cell], ty);
            return self.read_slot(slot, content);
        };
        self.result_shape(Builtin::RefSet, &shapes, ShapeId::ANY, place);
        let value = self.slot(value);
        self.b.emit(Op::WriteCell(ty, place), &[cell, value], &[]);
        Some(Val::unit())
    }

    pub fn byte(&mut self, string: Var, index: Var) -> Var {
        let data = self.b.value(Op::Data, &[string], Ty::Int);
        self.b.value(Op::Byte, &[string, data, index], Ty::Int)
    }

    pub fn runtime_builtin(&mut self, builtin: Builtin, args: &[Val], place: Place) -> Option<Val> {
        let info = builtin.info();
        let shapes: Vec<ShapeId> = shapes_of(args).into_iter().map(|shape| self.world.shapes.stored(shape)).collect();
        let function = info.parameters.iter().position(|parameter| matches!(parameter, Sig::Function(..)));
        let callback = function.and_then(|position| self.callback_for(builtin, &args[position], &shapes, place));
        if builtin == Builtin::GraphEval || function.is_some() && callback.is_none() {
            self.lose_functions();
        }
        let operand = |(position, arg)| match callback {
            Some((closure, _)) if Some(position) == function => closure,
            _ => self.dynamic(arg),
        };
        let operands: Vec<Var> = args.iter().enumerate().map(operand).collect();

        let may_raise = function.is_some()
            || builtin == Builtin::LazyTake
            || !matches!(
                info.effect,
                None | Some(Effect::Ref | Effect::Capability(Capability::Print | Capability::Log))
            );
        let catchable = may_raise && self.world.module.catches;
        let total = self.world.never_fails(builtin, &shapes);
        self.observables += usize::from(!total);
        let value = self.b.value(Op::Builtin { builtin, place, catchable, total }, &operands, Ty::Dyn);
        if catchable {
            self.pass_on_exception();
        }
        let shape = self.result_shape(builtin, &shapes, callback.map_or(ShapeId::ANY, |callback| callback.1), place);
        self.read_slot(value, shape)
    }

    /// A closure that is specialised for what the built-in will pass it, and the shape of its results.
    fn callback_for(
        &mut self,
        builtin: Builtin,
        function: &Val,
        args: &[ShapeId],
        place: Place,
    ) -> Option<(Var, ShapeId)> {
        let missing = self.missing_arguments(function.shape);
        if !self.is_known_function(function.shape) {
            return None;
        }
        let takes_two = missing.iter().all(|count| *count == 2);
        if matches!(builtin, Builtin::SortBy | Builtin::Unfold) && !takes_two && missing.iter().any(|count| *count >= 2)
        {
            return None;
        }
        // Some built-ins pass the function its own results, which may widen what it gives.
        let mut result = ShapeId::NEVER;
        loop {
            let world = &mut *self.world;
            let passed = match builtin {
                Builtin::SortBy if takes_two => vec![world.element_of_collection(args[1]); 2],
                Builtin::SortBy => {
                    let element = world.element_of_collection(args[1]);
                    vec![world.shapes.tuple(vec![element; 2], Storage::Heap)]
                }
                Builtin::Unfold if takes_two => {
                    let part = world.shapes.element(args[0]);
                    vec![world.shapes.join(part, result); 2]
                }
                Builtin::Unfold => vec![world.shapes.join(args[0], result)],
                Builtin::ParMap => vec![world.element_of_collection(args[0])],
                Builtin::ParZipWith => vec![world.element_of_collection(args[0]), world.element_of_collection(args[1])],
                Builtin::ParFold => {
                    let element = world.element_of_collection(args[0]);
                    vec![world.shapes.join_all([element, args[1], result]); 2]
                }
                Builtin::ThreadSpawn => vec![ShapeId::UNIT],
                _ => vec![ShapeId::ANY],
            };
            let (closure, given) = self.callback(function, passed, place);
            let widened = self.world.shapes.join(result, given);
            if std::mem::replace(&mut result, widened) == widened
                || !matches!(builtin, Builtin::Unfold | Builtin::ParFold)
            {
                // For `unfold`, give the states, which a function of two parameters makes as pairs.
                if builtin == Builtin::Unfold && takes_two {
                    let part = self.world.shapes.element(args[0]);
                    let part = self.world.shapes.join(part, result);
                    result = self.world.shapes.tuple(vec![part; 2], Storage::Heap);
                }
                return Some((closure, result));
            }
        }
    }
}
