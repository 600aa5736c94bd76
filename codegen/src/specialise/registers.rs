//! The registers and slots that hold the values of a shape.

use super::shape::kinds::*;
use super::shape::{Sequence, Shape, ShapeId};
use super::shapes::Shapes;
use crate::ir::Ty;

impl Shapes {
    pub(super) fn registers(&self, shape: &Shape) -> Vec<Ty> {
        if let Some(parts) = shape.spread() {
            return parts.iter().flat_map(|part| self.types(*part)).copied().collect();
        }
        if shape.is_spread_variant() {
            let fields = shape.variants.iter().flat_map(|variant| &variant.1).flat_map(|field| self.types(*field));
            if shape.variants.len() == 1 {
                return fields.copied().collect();
            }
            // The kind comes first. The fields of the other constructors hold fillers, and the cheapest is an immediate.
            let fields = fields.map(|ty| if *ty == Ty::Object { Ty::Word } else { *ty });
            return [Ty::Int].into_iter().chain(fields).collect();
        }
        match shape.kinds {
            UNIT if shape.is_within(UNIT) => Vec::new(),
            INT | INT32 if shape.is_within(shape.kinds) => vec![Ty::Int],
            FLOAT | FLOAT32 if shape.is_within(shape.kinds) => vec![Ty::Float],
            BOOL if shape.is_within(BOOL) => vec![Ty::Bool],
            _ => vec![self.slot_type_of(shape)],
        }
    }

    /// The type of a value of this shape in a slot of an object.
    pub fn slot_type(&self, shape: ShapeId) -> Ty {
        self.slot_type_of(&self[shape])
    }

    fn slot_type_of(&self, shape: &Shape) -> Ty {
        if shape.kinds & (INT | FLOAT) != 0 {
            return match shape.kinds {
                INT if shape.is_within(INT) => Ty::Int,
                FLOAT if shape.is_within(FLOAT) => Ty::Float,
                _ => Ty::Dyn,
            };
        }
        let variants = shape.variants.iter().map(|variant| if variant.1.is_empty() { Ty::Tag } else { Ty::Object });
        let has_object = shape.kinds & (STRING | UNIT | OPAQUE) != 0
            || shape.sequence != Sequence::None
            || shape.map.is_some()
            || shape.closure.is_some();
        (variants.chain(shape.groups.iter().map(|group| self.groups.word_type(*group))))
            .chain(has_object.then_some(Ty::Object))
            .chain((shape.kinds & (BOOL | INT32 | FLOAT32) != 0).then_some(Ty::Tag))
            .reduce(|a, b| if a == b { a } else { Ty::Word })
            .unwrap_or(Ty::Tag)
    }
}
