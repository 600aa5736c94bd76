//! The types whose linear values may go unused.

use irisc_graph::{Tables, Type, TypeId};

/// Numbers, Bools and strings.
pub(super) fn is_scalar(tables: &Tables, ty: TypeId) -> bool {
    use irisc_graph::Bound::{Integer, Key, Number, Real};
    match &tables.types[ty] {
        Type::Int | Type::Int32 | Type::Nat | Type::Exactly(_) | Type::Float64 | Type::Float32 => true,
        Type::Bool | Type::String => true,
        Type::Var(variable) => matches!(tables.types.variables[*variable].bound, Some(Number | Integer | Real | Key)),
        Type::Refined { base: inner, .. } | Type::Linear(inner) => is_scalar(tables, *inner),
        _ => false,
    }
}

/// Scalars and lists of them. A tuple whose elements have one type is a list.
pub(super) fn is_droppable(tables: &Tables, ty: TypeId) -> bool {
    match &tables.types[ty] {
        Type::List(inner) | Type::Array(inner, _) | Type::Linear(inner) | Type::Forall(_, inner) => {
            is_droppable(tables, *inner)
        }
        Type::Refined { base, .. } => is_droppable(tables, *base),
        Type::Tuple(parts) => parts.first().is_none_or(|first| {
            let alike = |part: &TypeId| part == first || is_scalar(tables, *part) && is_scalar(tables, *first);
            parts.iter().all(alike) && is_droppable(tables, *first)
        }),
        _ => is_scalar(tables, ty),
    }
}
