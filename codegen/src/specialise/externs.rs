//! Calls of the C functions that a program declares.

use irisc_graph::{ExternId, Place};
use irisc_runtime::native::Helper;

use super::branches::Detour;
use super::casts::scalar_shape;
use super::lowering::{Lowering, Val};
use super::shape::ShapeId;
use super::values::Want;
use crate::ir::*;

impl Lowering<'_, '_> {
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
