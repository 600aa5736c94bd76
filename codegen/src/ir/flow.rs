//! The order, predecessors, dominators and loops of a function's blocks.

use index_vec::IndexVec;
use smallvec::SmallVec;

use super::{BlockId, Function, Var};

pub(crate) struct Flow {
    /// The reachable blocks in reverse postorder.
    pub order: Vec<BlockId>,
    /// Each block's position in `order`, or `UNREACHABLE`.
    position: IndexVec<BlockId, u32>,
    /// One entry for each edge.
    pub predecessors: IndexVec<BlockId, SmallVec<[BlockId; 2]>>,
}

const UNREACHABLE: u32 = u32::MAX;

impl Flow {
    pub fn new(function: &Function) -> Flow {
        let mut seen = function.per_block(false);
        let mut predecessors = function.per_block(SmallVec::new());
        let mut order = Vec::with_capacity(function.blocks.len());
        let mut path = vec![(BlockId::ENTRY, 0)];
        while let Some((block, visited)) = path.last_mut() {
            // The last target is visited first, so that the first comes first in the order.
            let block = *block;
            match function.blocks[block].exit.targets().iter().rev().nth(*visited) {
                Some(&target) => {
                    *visited += 1;
                    predecessors[target].push(block);
                    if !std::mem::replace(&mut seen[target], true) {
                        path.push((target, 0));
                    }
                }
                None => {
                    order.push(block);
                    path.pop();
                }
            }
        }
        order.reverse();
        let mut position = function.per_block(UNREACHABLE);
        for (index, block) in order.iter().enumerate() {
            position[*block] = index as u32;
        }
        Flow { order, position, predecessors }
    }

    pub fn is_back_edge(&self, from: BlockId, to: BlockId) -> bool {
        self.position[to] <= self.position[from]
    }

    pub fn has_loops(&self) -> bool {
        self.order.iter().any(|block| self.is_loop_head(*block))
    }

    /// What each jump to `block` gives its parameter at `position`.
    pub fn incoming(&self, function: &Function, block: BlockId, position: usize) -> impl Iterator<Item = Var> {
        self.predecessors[block].iter().map(move |from| function.blocks[*from].exit.args()[position])
    }

    pub fn is_loop_head(&self, block: BlockId) -> bool {
        self.predecessors[block].iter().any(|from| self.is_back_edge(*from, block))
    }
}

pub(crate) struct Dominators {
    /// The entry is its own.
    pub parent: IndexVec<BlockId, BlockId>,
    /// The blocks in preorder of the tree, children in reverse postorder of the flow, each with its depth.
    pub preorder: Vec<(BlockId, u32)>,
    /// The positions in `preorder` that each block's subtree takes.
    range: IndexVec<BlockId, (u32, u32)>,
}

impl Dominators {
    /// By the iteration of Cooper, Harvey and Kennedy. Most passes call this anew, and the same in `petgraph`, which
    /// keeps the blocks in hash tables, takes 4 times as long on 10 blocks, and 18 times on 27,000.
    pub fn new(function: &Function, flow: &Flow) -> Dominators {
        let mut found: IndexVec<BlockId, Option<BlockId>> = function.per_block(None);
        found[BlockId::ENTRY] = Some(BlockId::ENTRY);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &flow.order[1..] {
                // Deepest first: the common ancestor then only climbs, which keeps a join of many branches linear.
                let mut known: SmallVec<[BlockId; 4]> =
                    flow.predecessors[block].iter().copied().filter(|from| found[*from].is_some()).collect();
                known.sort_unstable_by_key(|from| std::cmp::Reverse(flow.position[*from]));
                let common = known.into_iter().reduce(|mut a, mut b| {
                    while a != b {
                        let deeper = if flow.position[a] > flow.position[b] { &mut a } else { &mut b };
                        *deeper = found[*deeper].unwrap_or(BlockId::ENTRY);
                    }
                    a
                });
                changed |= std::mem::replace(&mut found[block], common) != common;
            }
        }
        let parent: IndexVec<BlockId, BlockId> =
            found.into_iter().map(|block| block.unwrap_or(BlockId::ENTRY)).collect();

        let mut size = function.per_block(1);
        for &block in flow.order[1..].iter().rev() {
            size[parent[block]] += size[block];
        }
        let mut range = function.per_block((0, 0));
        let mut next_free = function.per_block(1);
        let mut preorder = vec![(BlockId::ENTRY, 0); flow.order.len()];
        range[BlockId::ENTRY] = (0, size[BlockId::ENTRY]);
        for &block in &flow.order[1..] {
            let start = next_free[parent[block]];
            next_free[parent[block]] += size[block];
            next_free[block] = start + 1;
            range[block] = (start, start + size[block]);
            preorder[start as usize] = (block, preorder[range[parent[block]].0 as usize].1 + 1);
        }
        Dominators { parent, preorder, range }
    }

    /// Every block dominates itself.
    pub fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        (self.range[a].0..self.range[a].1).contains(&self.range[b].0)
    }
}

/// A natural loop.
pub(crate) struct Loop {
    pub head: BlockId,
    /// In reverse postorder, so the head is the first. Those of inner loops are included.
    pub blocks: Vec<BlockId>,
}

/// The loops of a function, inner ones first.
pub(crate) fn loops(flow: &Flow, dominators: &Dominators) -> Vec<Loop> {
    let mut last_head: IndexVec<BlockId, Option<BlockId>> = index_vec::index_vec![None; flow.position.len()];
    let mut loops = Vec::new();
    for &head in flow.order.iter().rev() {
        let latches = flow.predecessors[head].iter().filter(|from| dominators.dominates(head, **from));
        let mut pending: Vec<BlockId> = latches.copied().collect();
        if pending.is_empty() {
            continue;
        }
        last_head[head] = Some(head);
        let mut blocks = vec![head];
        while let Some(block) = pending.pop() {
            if last_head[block].replace(head) != Some(head) {
                blocks.push(block);
                pending.extend(&flow.predecessors[block]);
            }
        }
        blocks.sort_unstable_by_key(|block| flow.position[*block]);
        loops.push(Loop { head, blocks });
    }
    loops
}
