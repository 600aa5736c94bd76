//! Moves values between their forms: spread over registers, in a slot, and dynamic.

use irisc_graph::Literal;
use irisc_runtime::layout::{Class, immediate, kind};
use irisc_runtime::native::Constant;

use super::branches::Detour;
use super::lowering::{Lowering, Val};
use super::shape::{Kinds, ShapeId, kinds};
use crate::ir::*;

/// The shapes that a slot holds as an immediate, with their tags.
const IMMEDIATES: [(ShapeId, u64); 3] =
    [(ShapeId::BOOL, immediate::BOOL), (ShapeId::INT32, immediate::INT32), (ShapeId::FLOAT32, immediate::FLOAT32)];

fn immediate_tag(shape: ShapeId) -> Option<i64> {
    IMMEDIATES.iter().find(|entry| entry.0 == shape).map(|entry| entry.1 as i64)
}

/// A test that a value of a wider shape may pass.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Want {
    /// One of the shapes of a number, a Bool or a string.
    Just(ShapeId),
    Sequence,
}

impl Lowering<'_, '_> {
    pub fn literal(&mut self, literal: &Literal) -> Val {
        let float = |value: f64| value.to_bits() as i64;
        let (shape, bits, ty) = match literal {
            Literal::Int(value) => (ShapeId::INT, *value, Ty::Int),
            Literal::Int32(value) => (ShapeId::INT32, i64::from(*value), Ty::Int),
            Literal::Float64(value) => (ShapeId::FLOAT, float(*value), Ty::Float),
            Literal::Float32(value) => (ShapeId::FLOAT32, float(f64::from(*value)), Ty::Float),
            Literal::Bool(value) => (ShapeId::BOOL, i64::from(*value), Ty::Bool),
            Literal::String(text) => return Val::new(ShapeId::STRING, self.pooled(Constant::String(text.clone()))),
        };
        Val::new(shape, self.b.constant(bits, ty))
    }

    pub fn pooled(&mut self, constant: Constant) -> Var {
        let index = self.world.module.constants.insert_full(constant).0;
        self.b.value(Op::Constant(index as u32), &[], Ty::Object)
    }

    /// The items of a tuple, or what a closure holds, if the value is spread over registers.
    pub fn parts(&self, val: &Val) -> Option<Vec<Val>> {
        let mut vars = val.vars.iter().copied();
        let part = |shape: &ShapeId| Val {
            shape: *shape,
            vars: vars.by_ref().take(self.shapes().types(*shape).len()).collect(),
        };
        Some(self.shapes()[val.shape].spread()?.iter().map(part).collect())
    }

    /// The same value in the form of a shape that includes its own.
    pub fn coerce(&mut self, val: Val, shape: ShapeId) -> Val {
        if val.shape == shape {
            return val;
        }
        if self.shapes()[shape].is_spread_variant() {
            return self.reformed_variant(&val, shape);
        }
        if let Some(wanted) = self.shapes()[shape].spread().map(<[ShapeId]>::to_vec) {
            let parts = self.parts(&val).or_else(|| self.items(&val, wanted.len())).unwrap_or_default();
            return Val { shape, vars: self.coerce_all(parts, &wanted) };
        }
        let slot = self.slot(&val);
        Val::new(shape, self.b.widen(slot, self.shapes().slot_type(shape)))
    }

    /// The value as an object would hold it.
    pub fn slot(&mut self, val: &Val) -> Var {
        if val.shape == ShapeId::UNIT {
            return self.b.value(Op::Unit, &[], Ty::Object);
        }
        if let Some(tag) = immediate_tag(val.shape) {
            return self.immediate(val, tag);
        }
        if self.shapes()[val.shape].is_spread_variant() {
            let stored = self.world.shapes.stored(val.shape);
            return self.reformed_variant(val, stored).var();
        }
        let Some(parts) = self.parts(val) else { return val.var() };
        match self.shapes()[val.shape].closure.clone() {
            Some(closure) => self.new_closure(closure.function, closure.group, &parts),
            None => self.new_sequence(self.shapes()[val.shape].names.record(), &parts),
        }
    }

    pub fn dynamic(&mut self, val: &Val) -> Var {
        let slot = self.slot(val);
        self.b.widen(slot, Ty::Dyn)
    }

    pub fn dynamics(&mut self, vals: &[Val]) -> Vec<Var> {
        vals.iter().map(|val| self.dynamic(val)).collect()
    }

    /// The value in a slot or a `Dyn`, which is known to have the stored shape `shape`.
    pub fn read_slot(&mut self, slot: Var, shape: ShapeId) -> Option<Val> {
        match shape {
            ShapeId::NEVER => return None,
            ShapeId::UNIT => return Some(Val::unit()),
            _ => {}
        }
        if immediate_tag(shape).is_none() {
            let ty = self.shapes().slot_type(shape);
            return Some(Val::new(
                shape,
                if self.b.ty(slot) == ty { slot } else { self.b.value(Op::Narrow, &[slot], ty) },
            ));
        }
        let bits = self.b.value(Op::Bits, &[slot], Ty::Int);
        if shape == ShapeId::BOOL {
            return Some(Val::new(shape, self.b.compare_with(Relation::Ne, bits, immediate::BOOL as i64)));
        }
        let payload = self.b.binary_with(Binary::Shr, bits, immediate::PAYLOAD_SHIFT.into());
        let var =
            if shape == ShapeId::INT32 { payload } else { self.b.unary(Unary::BitsToFloat32, payload, Ty::Float) };
        Some(Val::new(shape, var))
    }

    /// The same value, here where a test has shown it to have the narrower, stored shape `shape`.
    pub fn narrow(&mut self, val: &Val, shape: ShapeId) -> Option<Val> {
        if val.shape == shape {
            return Some(val.clone());
        }
        let mut slot = val.var();
        if self.shapes().types(shape) == [Ty::Object] {
            // Even from an `Object`: what reads it must stay below the test.
            slot = self.b.value(Op::Narrow, &[slot], Ty::Object);
        }
        self.read_slot(slot, shape)
    }

    /// Goes on with the value where it passes the test, and takes the detour where it does not.
    pub fn assume(&mut self, val: &Val, want: Want, otherwise: &mut Detour) -> Option<Val> {
        let shape = &self.shapes()[val.shape];
        let (is_certain, is_possible) = match want {
            Want::Just(wanted) => (val.shape == wanted, shape.kinds & self.shapes()[wanted].kinds != 0),
            Want::Sequence => (shape.is_sequence(), shape.may_be_sequence()),
        };
        if is_certain {
            return Some(val.clone());
        }
        if !is_possible {
            return self.give_up(otherwise);
        }
        let (passes, narrower) = match want {
            Want::Just(wanted) => (self.has_kind(val.var(), wanted), wanted),
            Want::Sequence => {
                let found = self.b.value(Op::Kind, &[val.var()], Ty::Int);
                (
                    self.b.compare_with(Relation::Below, found, i64::from(kind::VIEW) + 1),
                    self.world.shapes.sequences(val.shape),
                )
            }
        };
        self.continue_if(passes, otherwise)?;
        self.narrow(val, narrower)
    }

    pub fn may_be(&self, val: &Val, kinds: Kinds) -> bool {
        self.shapes()[val.shape].kinds & kinds != 0
    }

    /// The Int in a value that is one, or is a Bool.
    pub fn assume_int(&mut self, val: &Val, otherwise: &mut Detour) -> Option<Var> {
        if val.shape == ShapeId::BOOL {
            return Some(self.b.unary(Unary::BoolToInt, val.var(), Ty::Int));
        }
        Some(self.assume(val, Want::Just(ShapeId::INT), otherwise)?.var())
    }

    fn has_kind(&mut self, var: Var, wanted: ShapeId) -> Var {
        let (op, value) = match (self.shapes()[wanted].kinds, immediate_tag(wanted)) {
            (kinds::INT, _) => (Op::Class, Class::Int as i64),
            (kinds::FLOAT, _) => (Op::Class, Class::Float as i64),
            (_, Some(tag)) => (Op::Kind, pseudo_kind::IMMEDIATE + tag),
            _ => (Op::Kind, kind::STRING.into()),
        };
        let found = self.b.value(op, &[var], Ty::Int);
        self.b.compare_with(Relation::Eq, found, value)
    }

    fn immediate(&mut self, val: &Val, tag: i64) -> Var {
        if let Some(bits) = self.b.as_const(val.var()) {
            let is_float = val.shape == ShapeId::FLOAT32;
            let payload = if is_float { (f64::from_bits(bits as u64) as f32).to_bits().into() } else { bits };
            return self.b.constant(payload << immediate::PAYLOAD_SHIFT | tag, Ty::Tag);
        }
        let payload = match val.shape {
            ShapeId::BOOL => self.b.unary(Unary::BoolToInt, val.var(), Ty::Int),
            ShapeId::FLOAT32 => self.b.unary(Unary::Float32ToBits, val.var(), Ty::Int),
            _ => val.var(),
        };
        let shifted = self.b.binary_with(Binary::Shl, payload, immediate::PAYLOAD_SHIFT.into());
        let bits = self.b.binary_with(Binary::Or, shifted, tag);
        self.b.unary(Unary::Reinterpret, bits, Ty::Tag)
    }
}
