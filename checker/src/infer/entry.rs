//! Under `--strict`, the inferred types of the entry's parameters bind its ARGs, as declared ones do.

use irisc_graph::{Bound, Program, Type, TypeId};

use super::Inference;

/// Declares the parameters of an entry that has no signature. This decides only how ARGs are read.
pub fn bind_arguments(program: &mut Program, inference: &Inference) {
    let Some(entry) = program.entry.filter(|entry| program[*entry].signature.is_none()) else { return };
    for parameter in program[entry].parameters.clone() {
        let ty = usual_type(program, inference, program[parameter].ty);
        program[parameter].declared.get_or_insert(ty);
    }
}

/// `ty` with each variable replaced by the most usual type that its uses allow.
fn usual_type(program: &mut Program, inference: &Inference, ty: TypeId) -> TypeId {
    let form = match program.tables.types[ty].clone() {
        Type::Var(variable) => match program.tables.types.variables[variable].bound.clone() {
            None if inference.ordered.contains(&variable) => Type::Int,
            None => Type::Any,
            Some(Bound::Number | Bound::Integer) => Type::Int,
            Some(Bound::Real) => Type::Float64,
            Some(Bound::Key | Bound::Sized) => Type::String,
            Some(Bound::Prefix(parts)) => Type::Tuple(parts),
            Some(Bound::Foldable(element)) => match usual_type(program, inference, element) {
                TypeId::INT | TypeId::ANY => Type::Int,
                _ => Type::List(element),
            },
        },
        form => form,
    };
    let form = form.map_parts(|part| usual_type(program, inference, part));
    program.tables.types.intern(form)
}
