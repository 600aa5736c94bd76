//! Sorts definitions into groups that call each other, callees first (Tarjan's algorithm).

use index_vec::IndexVec;
use irisc_graph::{DefId, NodeKind, Program, Target};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy)]
enum State {
    New,
    /// On the stack, at this depth.
    Open(usize),
    Done,
}

pub(super) fn recursive_groups(program: &Program, skipped: &FxHashSet<DefId>) -> Vec<Vec<DefId>> {
    let states = program.definitions.indices().map(|id| if skipped.contains(&id) { State::Done } else { State::New });
    let mut search = Search { program, states: states.collect(), stack: Vec::new(), groups: Vec::new() };
    for id in program.definitions.indices() {
        search.visit(id);
    }
    search.groups
}

struct Search<'a> {
    program: &'a Program,
    states: IndexVec<DefId, State>,
    stack: Vec<DefId>,
    groups: Vec<Vec<DefId>>,
}

impl Search<'_> {
    /// Gives the least depth on the stack that `id` reaches.
    fn visit(&mut self, id: DefId) -> usize {
        let depth = match self.states[id] {
            State::Done => return usize::MAX,
            State::Open(depth) => return depth,
            State::New => self.stack.len(),
        };
        self.states[id] = State::Open(depth);
        self.stack.push(id);
        let (program, mut least) = (self.program, depth);
        let clauses = program[id].contract.iter().flat_map(|contract| contract.requires.iter().chain(&contract.ensures));
        for &root in clauses.chain([&program[id].body]) {
            program.for_each_node(root, |node| {
                if let NodeKind::Ref(Target::Global(callee)) = program[node].kind {
                    least = least.min(self.visit(callee));
                }
            });
        }
        if least == depth {
            let group = self.stack.split_off(depth);
            group.iter().for_each(|member| self.states[*member] = State::Done);
            self.groups.push(group);
        }
        least
    }
}
