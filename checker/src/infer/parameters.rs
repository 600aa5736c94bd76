//! The type variables in parameters' own types, which stand for whatever inference finds.

use irisc_graph::{Program, Target, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::rewrite::Edit;

/// Puts what was found in their place, in each annotation.
pub(super) fn found_types(program: &mut Program) -> Vec<Edit> {
    if program.sugar.inferred_variables.is_empty() {
        return Vec::new();
    }
    let annotated: Vec<_> =
        program.variables.iter_enumerated().filter_map(|(id, it)| Some((id, it.declared?))).collect();
    let mut edits = Vec::new();
    for (variable, written) in annotated {
        let (variables, types): (Vec<_>, Vec<_>) = matched(program, written, program[variable].ty).into_iter().unzip();
        let ty = program.tables.types.substitute(written, &variables, &types);
        edits.extend((ty != written).then_some(Edit::Declare { owner: Target::Local(variable), ty }));
    }
    edits
}

/// What `found` has where `written` has such a variable.
fn matched(program: &Program, written: TypeId, found: TypeId) -> FxHashMap<TypeVarId, TypeId> {
    let (types, mut matched) = (&program.tables.types, FxHashMap::default());
    let (mut pending, mut seen) = (vec![(written, found)], FxHashSet::default());
    while let Some((written, found)) = pending.pop() {
        match types[written] {
            _ if !seen.insert(written) => {}
            Type::Var(variable) if program.sugar.inferred_variables.contains(&variable) => {
                _ = matched.insert(variable, found)
            }
            Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) => {
                pending.push((inner, found))
            }
            Type::Thunk(result) => pending.push((result, types.arrow(found).map_or(TypeId::ANY, |arrow| arrow.1))),
            ref form => {
                let parts = types[found].parts().into_iter().chain(std::iter::repeat(TypeId::ANY));
                pending.extend(form.parts().into_iter().zip(parts))
            }
        }
    }
    matched
}
