//! Cost bounds, as declared and as derived.

use serde::{Deserialize, Serialize};

use crate::VarId;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Cost {
    Zero,
    Const(u64),
    Linear(VarId),
    NLogN(VarId),
    Polynomial(VarId, u32),
    Sum(Box<Cost>, Box<Cost>),
    Sup(Box<Cost>, Box<Cost>),
    Mul(Box<Cost>, Box<Cost>),
    Unknown,
}
