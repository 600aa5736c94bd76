//! Explains why a row has an atom: the calls that lead to the node that performs it.

use std::collections::VecDeque;

use index_vec::IndexVec;
use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::{Atom, Atoms};
use super::constraints::{Constraints, EdgeId, Row, Site};

/// A longer chain is shown without its middle.
const MAX_SHOWN: usize = 12;

/// For each definition on the way, outermost first, the place where it hands on or performs the effect.
pub(super) struct Chain(pub Vec<Site>);

pub(super) struct Chains<'a> {
    rows: &'a Constraints,
    solution: &'a IndexVec<Row, Atoms>,
    incoming: FxHashMap<Row, Vec<EdgeId>>,
    sources: FxHashMap<(Row, Atom), Vec<Option<Site>>>,
}

impl<'a> Chains<'a> {
    pub fn new(rows: &'a Constraints, solution: &'a IndexVec<Row, Atoms>) -> Chains<'a> {
        let mut chains = Chains { rows, solution, incoming: FxHashMap::default(), sources: FxHashMap::default() };
        rows.edges.iter_enumerated().for_each(|(id, edge)| chains.incoming.entry(edge.to).or_default().push(id));
        for source in &rows.sources {
            chains.sources.entry((source.row, source.atom)).or_default().push(source.site);
        }
        chains
    }

    /// The shortest chains, at most `wanted`, to the nodes that put `atom` in one of `starts`. Earlier starts go first.
    pub fn find(&self, starts: &[Row], atom: Atom, wanted: usize) -> Vec<Chain> {
        let (mut found, mut seen, mut came_by) = (Vec::new(), FxHashSet::default(), FxHashMap::default());
        for &start in starts {
            let mut pending = VecDeque::from_iter(seen.insert(start).then_some(start));
            while let Some(row) = pending.pop_front() {
                for &site in self.sources.get(&(row, atom)).into_iter().flatten() {
                    found.push(self.chain(row, site, &came_by));
                    if found.len() == wanted {
                        return found;
                    }
                }
                for &id in self.incoming.get(&row).into_iter().flatten() {
                    let edge = &self.rows.edges[id];
                    let carries = self.solution[edge.from].contains(atom) && self.rows.passes(edge.filter, atom);
                    if carries && seen.insert(edge.from) {
                        came_by.insert(edge.from, id);
                        pending.push_back(edge.from);
                    }
                }
            }
        }
        found
    }

    fn chain(&self, row: Row, source: Option<Site>, came_by: &FxHashMap<Row, EdgeId>) -> Chain {
        let edge_from = |row: Row| came_by.get(&row).map(|id| &self.rows.edges[*id]);
        let calls = std::iter::successors(edge_from(row), |edge| edge_from(edge.to)).filter_map(|edge| edge.site);
        let mut sites: Vec<Site> = source.into_iter().chain(calls).collect();
        sites.dedup_by_key(|site| site.owner);
        sites.reverse();
        Chain(sites)
    }
}

impl Chain {
    /// Such as `main (a.iris:3:12) → save (b.iris:1:14)`.
    pub fn text(&self, program: &Program) -> String {
        let place = |site: &Site| program.sources.place_text(program[site.node].span);
        let step = |site: &Site| format!("`{}` ({})", program[site.owner].name, place(site));
        let steps: Vec<String> = if self.0.len() <= MAX_SHOWN {
            self.0.iter().map(step).collect()
        } else {
            let (first, last) = (&self.0[..MAX_SHOWN / 2], &self.0[self.0.len() - MAX_SHOWN / 2..]);
            let gap = format!("{} more", self.0.len() - MAX_SHOWN);
            first.iter().map(step).chain([gap]).chain(last.iter().map(step)).collect()
        };
        steps.join(" → ")
    }
}
