//! Shows the checked graph, as an outline or for Graphviz.

mod dot;
mod label;
mod outline;

pub use dot::dot;
use irisc_graph::{DefId, Program};
pub use outline::outline;

/// The definitions of the root module and all that they reach, in source order.
fn shown(program: &Program) -> Vec<DefId> {
    let root = program.root();
    let mut pending: Vec<DefId> = program.definitions.indices().filter(|&id| program[id].module == root).collect();
    let mut reached = std::collections::BTreeSet::new();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(program.mentions([program[id].body]));
        }
    }
    reached.into_iter().collect()
}
