//! A value while its function is lowered.

use super::shape::ShapeId;
use crate::ir::{Var, Vars};

/// A value in registers, as `Shapes::types` lays it out. `None` in its place means that control does not go on.
#[derive(Clone, Debug)]
pub(super) struct Val {
    pub shape: ShapeId,
    pub vars: Vars,
}

impl Val {
    pub fn new(shape: ShapeId, var: Var) -> Val {
        Val { shape, vars: [var][..].into() }
    }

    pub fn unit() -> Val {
        Val { shape: ShapeId::UNIT, vars: Vars::new() }
    }

    /// The one register of a value that is not spread.
    pub fn var(&self) -> Var {
        self.vars[0]
    }
}

pub(super) fn shapes_of(vals: &[Val]) -> Vec<ShapeId> {
    vals.iter().map(|val| val.shape).collect()
}
