//! Row variables, the inclusions between them, and their least solution.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::IndexVec;
use irisc_graph::{DefId, NodeId};
use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};

index_vec::define_index_type! { pub(super) struct Row = u32; }
index_vec::define_index_type! {
    /// The atoms that an inclusion holds back.
    pub(super) struct Filter = u32;
}
index_vec::define_index_type! { pub(super) struct EdgeId = u32; }

impl Row {
    /// The row that stays empty.
    pub const PURE: Row = Row::from_raw_unchecked(0);
}

impl Filter {
    pub const NONE: Filter = Filter::from_raw_unchecked(0);
}

/// A node, and the definition that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub node: NodeId,
    pub owner: DefId,
}

/// `to` includes `from`, but for the filter.
pub(super) struct Edge {
    pub from: Row,
    pub to: Row,
    pub filter: Filter,
    /// The call that it stands for.
    pub site: Option<Site>,
    next: Option<EdgeId>,
}

/// An atom that a node puts in a row.
pub(super) struct Source {
    pub row: Row,
    pub atom: Atom,
    pub site: Option<Site>,
}

#[derive(Default)]
struct Variable {
    first_edge: Option<EdgeId>,
    pinned: bool,
}

pub(super) struct Constraints {
    rows: IndexVec<Row, Variable>,
    pub edges: IndexVec<EdgeId, Edge>,
    pub sources: Vec<Source>,
    filters: IndexVec<Filter, Atoms>,
    filter_ids: FxHashMap<Atoms, Filter>,
}

impl Constraints {
    pub fn new() -> Constraints {
        let mut constraints = Constraints {
            rows: IndexVec::new(),
            edges: IndexVec::new(),
            sources: Vec::new(),
            filters: IndexVec::new(),
            filter_ids: FxHashMap::default(),
        };
        constraints.pinned_row();
        constraints.filter(Atoms::default());
        constraints
    }

    pub fn row(&mut self) -> Row {
        self.rows.push(Variable::default())
    }

    /// A row that is never generalised.
    pub fn pinned_row(&mut self) -> Row {
        self.rows.push(Variable { first_edge: None, pinned: true })
    }

    pub fn pin(&mut self, row: Row) {
        self.rows[row].pinned = true;
    }

    pub fn next_row(&self) -> Row {
        self.rows.next_idx()
    }

    /// Whether the row belongs to a binding whose rows start at `first`.
    pub fn is_inner(&self, row: Row, first: Row) -> bool {
        row >= first && !self.rows[row].pinned
    }

    pub fn filter(&mut self, held_back: Atoms) -> Filter {
        *self.filter_ids.entry(held_back).or_insert_with_key(|atoms| self.filters.push(atoms.clone()))
    }

    pub fn passes(&self, filter: Filter, atom: Atom) -> bool {
        !self.filters[filter].contains(atom)
    }

    pub fn add(&mut self, row: Row, atom: Atom, site: Option<Site>) {
        self.sources.push(Source { row, atom, site });
    }

    pub fn include(&mut self, from: Row, to: Row, filter: Filter, site: Option<Site>) {
        if from != to && from != Row::PURE && to != Row::PURE {
            let next = self.rows[from].first_edge;
            self.rows[from].first_edge = Some(self.edges.push(Edge { from, to, filter, site, next }));
        }
    }

    /// The rows that `start` reaches through the inner ones, each with what no path to it lets through,
    /// and the first call on one such path.
    pub fn reach(&mut self, start: Row, first: Row) -> FxHashMap<Row, (Filter, Option<Site>)> {
        let mut reached: FxHashMap<Row, (Filter, Option<Site>)> = FxHashMap::default();
        let mut pending = vec![(start, Filter::NONE, None)];
        while let Some((row, so_far, call)) = pending.pop() {
            let mut next = self.rows[row].first_edge;
            while let Some(edge) = next {
                let Edge { to, filter, site, .. } = self.edges[edge];
                next = self.edges[edge].next;
                let along = self.in_sequence(so_far, filter);
                let known = reached.get(&to).map(|known| known.0);
                let merged = known.map_or(along, |known| self.in_parallel(known, along));
                if to != start && known != Some(merged) {
                    reached.insert(to, (merged, call.or(site)));
                    if self.is_inner(to, first) {
                        pending.push((to, merged, call.or(site)));
                    }
                }
            }
        }
        reached
    }

    fn in_sequence(&mut self, a: Filter, b: Filter) -> Filter {
        if a == b || a == Filter::NONE || b == Filter::NONE {
            return a.max(b);
        }
        self.filter(self.filters[a].iter().chain(self.filters[b].iter()).collect())
    }

    fn in_parallel(&mut self, a: Filter, b: Filter) -> Filter {
        if a == b || a == Filter::NONE || b == Filter::NONE {
            return a.min(b);
        }
        self.filter(self.filters[a].iter().filter(|atom| self.filters[b].contains(*atom)).collect())
    }

    pub fn solve(&self) -> IndexVec<Row, Atoms> {
        let mut solution: IndexVec<Row, Atoms> = self.rows.iter().map(|_| Atoms::default()).collect();
        let mut queued: IndexVec<Row, bool> = self.rows.iter().map(|_| false).collect();
        // Callees have the earlier rows, so taking the least first finishes each before its callers start.
        let mut pending = BinaryHeap::new();
        for source in self.sources.iter().filter(|source| source.row != Row::PURE) {
            solution[source.row].insert(source.atom);
            if !std::mem::replace(&mut queued[source.row], true) {
                pending.push(Reverse(source.row));
            }
        }
        while let Some(Reverse(row)) = pending.pop() {
            queued[row] = false;
            let atoms = std::mem::take(&mut solution[row]);
            for edge in std::iter::successors(self.rows[row].first_edge, |edge| self.edges[*edge].next) {
                let Edge { to, filter, .. } = self.edges[edge];
                if solution[to].absorb(&atoms, &self.filters[filter]) && !std::mem::replace(&mut queued[to], true) {
                    pending.push(Reverse(to));
                }
            }
            solution[row] = atoms;
        }
        solution
    }
}
