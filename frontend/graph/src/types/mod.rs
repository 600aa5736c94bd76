//! Interned types.

mod display;

use std::ops::Index;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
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
    /// Only in a cast that is to run: this record, or each in this sum, made of a tuple whatever names that has.
    Naming(TypeId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TypeVar {
    /// Empty for a variable that inference made.
    pub name: Name,
    pub bound: Option<Bound>,
    pub exposure: Exposure,
}

/// What a polymorphic function does with the values of a type variable, and so which types it may stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Exposure {
    /// It shows them to no dynamic code. Any type will do.
    #[default]
    Hidden,
    /// They become `Any`, so the functions and cells in them must be guarded already.
    Exposed,
    /// Dynamic values are also given for them, which no cast can check. Only `Any` will do.
    Dynamic,
}

impl TypeVar {
    /// A number or a key needs no guard.
    pub fn exposure(&self) -> Exposure {
        let is_scalar = matches!(self.bound, Some(Bound::Number | Bound::Integer | Bound::Real | Bound::Key));
        self.exposure.max(if is_scalar { Exposure::Exposed } else { Exposure::Hidden })
    }
}

/// What the uses of an inferred type variable ask of it. `Any` meets every bound whose parts are `Any`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Bound {
    /// Int, Int32, Float64 or Float32.
    Number,
    /// Int or Int32.
    Integer,
    /// Float64 or Float32.
    Real,
    /// String or Int.
    Key,
    /// A sequence or a String.
    Sized,
    /// A list or a String.
    Joinable,
    /// A sequence with elements of this type, or an Int if they may be Ints.
    Foldable(TypeId),
    /// A sequence whose first elements, as far as it has them, are of these types.
    Prefix(Vec<TypeId>),
}

impl Bound {
    pub fn parts(&self) -> &[TypeId] {
        match self {
            Bound::Foldable(element) => std::slice::from_ref(element),
            Bound::Prefix(parts) => parts,
            _ => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [TypeId] {
        match self {
            Bound::Foldable(element) => std::slice::from_mut(element),
            Bound::Prefix(parts) => parts,
            _ => &mut [],
        }
    }
}

impl Type {
    /// The types that this one is made of.
    pub fn parts(&self) -> Vec<TypeId> {
        use Type::*;
        match self {
            Tuple(parts) | Data(_, parts) => parts.to_vec(),
            Record(fields) => fields.iter().map(|field| field.1).collect(),
            List(part)
            | Map(part)
            | Stream(part)
            | Ref(part)
            | Linear(part)
            | Borrow(part)
            | Thunk(part)
            | Naming(part)
            | Forall(_, part)
            | Array(part, _)
            | Refined { base: part, .. } => vec![*part],
            Arrow(parameter, result) => vec![*parameter, *result],
            Any | Int | Int32 | Bool | Float64 | Float32 | String | Program | Collection | Handler(_) | Var(_)
            | Nat | Exactly(_) => Vec::new(),
        }
    }

    /// The same form, made of other types.
    pub fn map_parts(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Type {
        use Type::*;
        match self {
            Tuple(parts) => Tuple(parts.iter().copied().map(change).collect()),
            Data(data, parts) => Data(*data, parts.iter().copied().map(change).collect()),
            Record(fields) => Record(fields.iter().map(|(name, ty)| (name.clone(), change(*ty))).collect()),
            List(part) => List(change(*part)),
            Map(part) => Map(change(*part)),
            Stream(part) => Stream(change(*part)),
            Ref(part) => Ref(change(*part)),
            Linear(part) => Linear(change(*part)),
            Borrow(part) => Borrow(change(*part)),
            Thunk(part) => Thunk(change(*part)),
            Naming(part) => Naming(change(*part)),
            Arrow(parameter, result) => Arrow(change(*parameter), change(*result)),
            Forall(variables, body) => Forall(variables.clone(), change(*body)),
            Array(element, length) => Array(change(*element), *length),
            Refined { binder, base, predicate } => {
                Refined { binder: *binder, base: change(*base), predicate: *predicate }
            }
            Any | Int | Int32 | Bool | Float64 | Float32 | String | Program | Collection | Handler(_) | Var(_)
            | Nat | Exactly(_) => self.clone(),
        }
    }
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

    /// Whether it is a number, a Bool, a String or `()`, which a cast checks in constant time.
    pub fn is_scalar(self) -> bool {
        (TypeId::INT..=TypeId::UNIT).contains(&self)
    }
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
        self.variables.push(TypeVar { name, bound: None, exposure: Exposure::Hidden })
    }

    /// The type that has this number, if there is one.
    pub fn numbered(&self, number: i64) -> Option<TypeId> {
        usize::try_from(number).ok().filter(|index| *index < self.interned.len()).map(TypeId::new)
    }

    pub fn iter(&self) -> impl Iterator<Item = (TypeId, &Type)> {
        self.interned.iter().enumerate().map(|(index, ty)| (TypeId::new(index), ty))
    }

    /// The bound of `ty`, if it is a variable that has one.
    pub fn bound(&self, ty: TypeId) -> Option<&Bound> {
        let Type::Var(variable) = self[ty] else { return None };
        self.variables[variable].bound.as_ref()
    }

    /// Whether the values of `ty` count in arithmetic.
    pub fn is_number(&self, ty: TypeId) -> bool {
        use Type::*;
        matches!(self[ty], Int | Int32 | Bool | Float64 | Float32 | Nat | Exactly(_))
            || matches!(self.bound(ty), Some(Bound::Number | Bound::Integer | Bound::Real))
    }

    /// `ty` without the quantifiers and modes on top of it.
    pub fn plain(&self, mut ty: TypeId) -> TypeId {
        while let Type::Forall(_, inner) | Type::Linear(inner) | Type::Borrow(inner) = self[ty] {
            ty = inner;
        }
        ty
    }

    /// The parameter and the result of a function or a thunk.
    pub fn arrow(&self, ty: TypeId) -> Option<(TypeId, TypeId)> {
        match self[self.plain(ty)] {
            Type::Arrow(parameter, result) => Some((parameter, result)),
            Type::Thunk(result) => Some((TypeId::UNIT, result)),
            _ => None,
        }
    }

    /// `ty` with each of `variables` replaced by its argument.
    pub fn substitute(&mut self, ty: TypeId, variables: &[TypeVarId], arguments: &[TypeId]) -> TypeId {
        let variables = variables.iter().map(|variable| self.intern(Type::Var(*variable)));
        let mut done: FxHashMap<TypeId, TypeId> = variables.zip(arguments.iter().copied()).collect();
        if done.iter().all(|(from, to)| from == to) { ty } else { self.replace(ty, &mut done) }
    }

    fn replace(&mut self, ty: TypeId, done: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        if let Some(known) = done.get(&ty) {
            return *known;
        }
        let replaced = match self[ty].clone() {
            Type::Forall(variables, body) => {
                let mut inside = done.clone();
                inside.retain(|from, _| matches!(self[*from], Type::Var(variable) if !variables.contains(&variable)));
                Type::Forall(variables, self.replace(body, &mut inside))
            }
            form => form.map_parts(|part| self.replace(part, done)),
        };
        let replaced = self.intern(replaced);
        done.insert(ty, replaced);
        replaced
    }
}

impl Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.interned[id.index()]
    }
}
