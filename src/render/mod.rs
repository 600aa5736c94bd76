//! Shows the checked graph, as an outline or for Graphviz.

mod dot;
mod label;
mod outline;

pub use dot::dot;
use irisc_graph::{DefId, NodeKind, Program, Target};
pub use outline::outline;

/// The definitions of the root module and all that they reach, in source order.
fn shown(program: &Program) -> Vec<DefId> {
    let root = program.modules.last_idx();
    let mut pending: Vec<DefId> = program.definitions.indices().filter(|&id| program[id].module == root).collect();
    let mut reached = std::collections::BTreeSet::new();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            program.for_each_node(program[id].body, |node| {
                if let NodeKind::Ref(Target::Global(other)) = program[node].kind {
                    pending.push(other);
                }
            });
        }
    }
    reached.into_iter().collect()
}
