//! Calls built-ins. Each is implemented in the runtime; the hot ones also have an expansion for their usual case.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, Effect, Literal, Place};

use super::branches::Detour;
use super::lowering::{Lowering, Val, shapes_of};
use super::shape::{ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

impl Lowering<'_, '_> {
    pub fn builtin(&mut self, builtin: Builtin, args: &[Val], place: Place) -> Option<Val> {
        use Builtin::*;
        match builtin {
            Eq | Ne | Lt | Gt | Le | Ge => {
                Some(Val::new(ShapeId::BOOL, self.compare(builtin, &args[0], &args[1], place)?))
            }
            ListNth => self.index(&args[0], &args[1], place),
            ListSet if let Some(updated) = self.update_tuple(args, place) => updated,
            // Where the shapes tell lists from strings, these are the built-ins that typed code has.
            Join if args.iter().all(|arg| arg.shape == ShapeId::STRING) => self.builtin(StrConcat, args, place),
            Join if args.iter().all(|arg| self.shapes()[arg.shape].is_sequence()) => {
                self.builtin(ListConcat, args, place)
            }
            ItemCount | Item if args[0].shape == ShapeId::STRING => {
                self.builtin(if builtin == Item { CharAt } else { StrLen }, args, place)
            }
            ItemCount | Item if !self.may_be(&args[0], kinds::STRING) => {
                self.builtin(if builtin == Item { ListNth } else { ListLen }, args, place)
            }
            ListTake | ListDrop => self.part_of(builtin, args, place),
            AnyNumber if args[0].shape == ShapeId::INT => Some(args[0].clone()),
            // A number gains nothing from being unique.
            DictVacate if self.shapes()[args[2].shape].is_within(kinds::NUMBERS) => Some(args[0].clone()),
            MathPi => Some(self.literal(&Literal::Float64(std::f64::consts::PI))),
            MathE => Some(self.literal(&Literal::Float64(std::f64::consts::E))),
            _ => self.with_fallback(
                |this, rest| this.expand(builtin, args, place, rest),
                |this| this.runtime_builtin(builtin, args, place),
            ),
        }
    }

    fn expand(&mut self, builtin: Builtin, args: &[Val], place: Place, rest: &mut Detour) -> Option<Val> {
        use Builtin::*;
        let int = |var| Some(Val::new(ShapeId::INT, var));
        match builtin {
            Add | Sub | Mul | Div | Mod | Neg | Abs | Min | Max | BitAnd | BitOr | BitXor | BitNot | Shl | Shr
            | Popcount | Clz | Rotl | Rotr | IntToFloat | FloatToInt | FloatToBits | BitsToFloat | ToInt32
            | ToFloat32 | ToInt | ToFloat | MathSqrt | MathFloor | MathCeil | MathLog | MathExp | MathSin | MathCos
            | Pow => {
                self.for_numbers(args, rest, &|this, numbers, rest| this.on_numbers(builtin, numbers, place, rest))
            }
            BoolToInt => {
                let truth = self.assume(&args[0], Want::Just(ShapeId::BOOL), rest)?;
                int(self.convert(&truth, ShapeId::INT))
            }
            ListLen => self.list_length(&args[0], rest),
            ItemCount | Item => {
                let items = [self.assume(&args[0], Want::Sequence, rest)?].into_iter().chain(args.get(1).cloned());
                self.builtin(if builtin == Item { ListNth } else { ListLen }, &Vec::from_iter(items), place)
            }
            IsList => self.assume(&args[0], Want::Sequence, rest).map(|_| self.literal(&Literal::Bool(true))),
            CheckSlice => {
                let list = self.assume(&args[0], Want::Sequence, rest)?;
                let (from, to, length) =
                    (self.assume_int(&args[1], rest)?, self.assume_int(&args[2], rest)?, self.length(&list));
                for (low, high) in [(self.b.int(0), from), (from, to), (to, length)] {
                    let is_ordered = self.b.compare(Relation::Le, low, high);
                    self.continue_if(is_ordered, rest)?;
                }
                Some(Val::unit())
            }
            Zip if let Some(pair) = self.flat_pairs(args) => self.zip_flat(args, pair),
            SortBy => self.sort_by(&args[0], &args[1], place, rest),
            TupleGet => self.element_or_zero(&args[0], &args[1], rest),
            ListAppend => self.append(&args[0], &args[1], rest),
            ListSet => self.store(args, place, rest),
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

    pub fn byte(&mut self, string: Var, index: Var) -> Var {
        let data = self.b.value(Op::Data, &[string], Ty::Int);
        self.b.value(Op::Byte, &[string, data, index], Ty::Int)
    }

    pub fn runtime_builtin(&mut self, builtin: Builtin, args: &[Val], place: Place) -> Option<Val> {
        let info = builtin.info();
        let shapes: Vec<ShapeId> = shapes_of(args).into_iter().map(|shape| self.world.shapes.stored(shape)).collect();
        let function = info.parameters.iter().position(|parameter| matches!(parameter, Sig::Function(..)));
        let callback = function.and_then(|position| self.callback_for(builtin, &args[position], &shapes, place));
        if info.effect == Some(Effect::Eval) || function.is_some() && callback.is_none() {
            self.lose_functions();
        }
        let apart = self.with_key_apart(builtin, args);
        let (called, args) = apart.as_ref().map_or((builtin, args), |(called, args)| (*called, args));
        let operand = |(position, arg)| match callback {
            Some((closure, _)) if Some(position) == function => closure,
            _ => self.dynamic(arg),
        };
        let operands: Vec<Var> = args.iter().enumerate().map(operand).collect();

        let catchable = builtin.may_raise() && self.world.module.catches;
        let total = self.world.never_fails(builtin, &shapes);
        self.observables += usize::from(!total);
        let value = self.b.value(Op::Builtin { builtin: called, place, catchable, total }, &operands, Ty::Dyn);
        if catchable {
            let raised = self.world.raised_by(builtin);
            self.pass_on_exception(raised);
        }
        let shape = self.result_shape(builtin, &shapes, callback.map_or(ShapeId::ANY, |callback| callback.1), place);
        self.read_slot(value, shape)
    }
}
