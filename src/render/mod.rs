//! Shows the checked graph, as an outline or for Graphviz.

mod dot;
mod label;
mod outline;

use std::collections::BTreeSet;

pub use dot::dot;
use irisc_graph::{DefId, Program};
pub use outline::outline;

/// The definitions of the root module and all that they reach, in source order.
fn shown(program: &Program) -> BTreeSet<DefId> {
    program.reached_from(program.definitions.indices().filter(|&id| program[id].module == program.root()))
}
