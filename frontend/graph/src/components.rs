//! Finds the cycles of a directed graph, and so the groups of definitions that are recursive.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::visit::{Dfs, Reversed};

use crate::{DefId, Definition, Program};

/// The strongly connected components, each after those that it reaches.
///
/// The order is that of a depth-first search that takes vertices and edges as they are given: components as it leaves
/// them, and their members as it enters them. Inference, and so what a stored proof is about, follows this order.
pub fn strongly_connected(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(successors.len(), successors.iter().map(Vec::len).sum());
    let vertices: Vec<_> = successors.iter().map(|_| graph.add_node(())).collect();
    for (from, targets) in vertices.iter().zip(successors) {
        graph.extend_with_edges(targets.iter().map(|to| (*from, vertices[*to])));
    }
    // `tarjan_scc` recurses, so a long chain would overflow the stack. This one first searches against the edges of
    // the graph that it is given, and lists first what that search left last.
    let found = kosaraju_scc(Reversed(&graph));
    let mut place = vec![0; successors.len()];
    for (number, members) in found.iter().rev().enumerate() {
        members.iter().for_each(|member| place[member.index()] = number);
    }
    let (mut components, mut search) = (vec![Vec::new(); found.len()], Dfs::empty(&graph));
    for root in vertices {
        search.move_to(root);
        while let Some(entered) = search.next(&graph) {
            components[place[entered.index()]].push(entered.index());
        }
    }
    components
}

/// Whether a component has a path from each of its members back to that member.
pub fn is_cycle(component: &[usize], successors: &[Vec<usize>]) -> bool {
    component.len() > 1 || successors[component[0]].contains(&component[0])
}

/// Definitions whose bodies mention one another.
#[derive(Clone, Debug)]
pub struct DefinitionGroup {
    pub members: Vec<DefId>,
    pub recursive: bool,
}

impl Program {
    /// All definitions, each group after those that it mentions.
    pub fn definition_groups(&self) -> Vec<DefinitionGroup> {
        let mentioned =
            |definition: &Definition| self.mentions([definition.body]).iter().map(|id| id.index()).collect();
        let mentions: Vec<Vec<usize>> = self.definitions.iter().map(mentioned).collect();
        let group = |members: Vec<usize>| DefinitionGroup {
            recursive: is_cycle(&members, &mentions),
            members: members.into_iter().map(DefId::new).collect(),
        };
        strongly_connected(&mentions).into_iter().map(group).collect()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn components_follow_those_that_they_reach() {
        let successors = [vec![1], vec![2, 3], vec![0], vec![4, 3], vec![], vec![3, 6], vec![5]];
        assert_eq!(super::strongly_connected(&successors), [vec![4], vec![3], vec![0, 1, 2], vec![5, 6]]);
    }

    #[test]
    fn the_order_is_that_of_a_search_along_the_edges_as_given() {
        let successors = [vec![5, 3, 1], vec![0], vec![0], vec![4, 2], vec![], vec![], vec![]];
        assert_eq!(super::strongly_connected(&successors), [vec![5], vec![4], vec![0, 3, 2, 1], vec![6]]);
    }

    #[test]
    fn a_long_ring_needs_no_stack() {
        const LENGTH: usize = 100_000;
        let successors: Vec<_> = (1..=LENGTH).map(|next| vec![next % LENGTH]).collect();
        assert_eq!(super::strongly_connected(&successors), [Vec::from_iter(0..LENGTH)]);
    }
}
