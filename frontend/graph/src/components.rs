//! Finds the cycles of a directed graph, and so the groups of definitions that are recursive.

use crate::{DefId, Definition, Program};

/// The strongly connected components, each after those that it reaches (Tarjan's algorithm).
pub fn strongly_connected(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    // For a vertex on the stack, the least height of the stack that it is known to reach.
    let mut lowest = vec![UNSEEN; successors.len()];
    let (mut components, mut stack, mut path) = (Vec::new(), Vec::new(), Vec::new());
    for root in 0..successors.len() {
        let mut entered = (lowest[root] == UNSEEN).then_some(root);
        loop {
            if let Some(vertex) = entered.take() {
                stack.push(vertex);
                lowest[vertex] = stack.len();
                path.push((vertex, stack.len(), 0));
            }
            let Some((vertex, height, edge)) = path.last_mut() else { break };
            match successors[*vertex].get(*edge) {
                Some(&next) if lowest[next] == UNSEEN => entered = Some(next),
                Some(&next) => (lowest[*vertex], *edge) = (lowest[*vertex].min(lowest[next]), *edge + 1),
                None => {
                    if lowest[*vertex] == *height {
                        let component = stack.split_off(*height - 1);
                        component.iter().for_each(|member| lowest[*member] = DONE);
                        components.push(component);
                    }
                    path.pop();
                }
            }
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
}
