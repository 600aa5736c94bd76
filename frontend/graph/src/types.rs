//! Interned types.

use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::{DataId, Name, NodeId, PortId, VarId};

index_vec::define_index_type! { pub struct TypeId = u32; }
index_vec::define_index_type! { pub struct TypeVarId = u32; }

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Any,
    Int,
    Int32,
    Bool,
    Float64,
    Float32,
    String,
    /// `Unit` is the tuple without elements.
    Tuple(Vec<TypeId>),
    Program,
    /// The source type `Tuple`: any sequence, map or stream.
    Collection,
    Record(Vec<(Name, TypeId)>),
    List(TypeId),
    Map(TypeId),
    Stream(TypeId),
    Ref(TypeId),
    Arrow(TypeId, TypeId),
    /// A declared sum with its arguments. All recursion in types passes through here.
    Data(DataId, Vec<TypeId>),
    Handler(PortId),
    Var(TypeVarId),
    Forall(Vec<TypeVarId>, TypeId),
    Nat,
    /// `Int(5)`.
    Exactly(i64),
    /// `[T; n]`: the length is an expression over the variables in scope.
    Array(TypeId, NodeId),
    /// `{binder: base | predicate}`.
    Refined {
        binder: VarId,
        base: TypeId,
        predicate: NodeId,
    },
    /// `%T`.
    Linear(TypeId),
    /// `&T`.
    Borrow(TypeId),
    /// `@T`, which at run time is a function of `()`.
    Thunk(TypeId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TypeVar {
    pub name: Name,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Types {
    interned: IndexSet<Type, FxBuildHasher>,
    pub variables: index_vec::IndexVec<TypeVarId, TypeVar>,
}

impl TypeId {
    pub const ANY: TypeId = TypeId::from_raw_unchecked(0);
    pub const INT: TypeId = TypeId::from_raw_unchecked(1);
    pub const INT32: TypeId = TypeId::from_raw_unchecked(2);
    pub const BOOL: TypeId = TypeId::from_raw_unchecked(3);
    pub const FLOAT64: TypeId = TypeId::from_raw_unchecked(4);
    pub const FLOAT32: TypeId = TypeId::from_raw_unchecked(5);
    pub const STRING: TypeId = TypeId::from_raw_unchecked(6);
    pub const UNIT: TypeId = TypeId::from_raw_unchecked(7);
}

impl Default for Types {
    fn default() -> Types {
        use Type::*;
        // In the order of the constants on `TypeId`.
        let interned = [Any, Int, Int32, Bool, Float64, Float32, String, Tuple(Vec::new())].into_iter().collect();
        Types { interned, variables: Default::default() }
    }
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        TypeId::new(self.interned.insert_full(ty).0)
    }

    pub fn fresh_variable(&mut self, name: Name) -> TypeVarId {
        self.variables.push(TypeVar { name })
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.interned[id.index()]
    }
}
