//! Questions about the graph that several passes ask.

use irisc_graph::{NodeId, Program, Tables, Type, TypeId};
use rustc_hash::FxHashSet;

/// How many parameters the lambdas at the top of `value` have, and the body below them.
pub(crate) fn leading_parameters(program: &Program, mut value: NodeId) -> (usize, NodeId) {
    let mut count = 0;
    while let Some(lambda) = program.as_lambda(value) {
        count += lambda.parameters.len();
        value = lambda.body;
    }
    (count, value)
}

/// `roots` and all that they are made of, each once. With `unfolds`, that includes the declared fields of sums.
pub(crate) fn types_within(tables: &Tables, mut roots: Vec<TypeId>, unfolds: bool) -> Vec<TypeId> {
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(ty) = roots.pop() {
        if seen.insert(ty) {
            found.push(ty);
            roots.extend(tables.types[ty].parts());
            if let (true, Type::Data(data, _)) = (unfolds, &tables.types[ty]) {
                roots.extend(tables.data[*data].fields.iter().flatten());
            }
        }
    }
    found
}

/// Whether one of the types within `ty` is wanted.
pub(crate) fn has_type(tables: &Tables, ty: TypeId, unfolds: bool, is_wanted: impl Fn(&Type) -> bool) -> bool {
    types_within(tables, vec![ty], unfolds).into_iter().any(|part| is_wanted(&tables.types[part]))
}
