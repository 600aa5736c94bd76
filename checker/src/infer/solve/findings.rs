//! What the rounds of inference so far have concluded from their evidence.

use std::hash::Hash;
use std::rc::Rc;

use irisc_graph::{Name, NodeId, PortId, TypeVarId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Ty;
use super::evidence::{Cause, Evidence, Position};

#[derive(Debug, Default)]
pub(in crate::infer) struct Findings {
    pub weakened: FxHashMap<Position, Cause>,
    pub narrowed: FxHashSet<NodeId>,
    /// The variables that a `for` runs over, and that hold a String.
    pub texts: FxHashSet<VarId>,
    /// The literal indices of updates that are positions in a tuple.
    pub positions: FxHashSet<NodeId>,
    /// Written type variables that a dynamic value is given for. No check can tell whether it has that type.
    pub given_any: FxHashSet<TypeVarId>,
    /// For an `inject` of a parameter, the port of the handler that a call passes.
    pub ports: FxHashMap<NodeId, PortId>,
    /// The records that inference takes no tuple for, since that may be another record.
    pub ambiguous_records: FxHashSet<Rc<[Name]>>,
    /// The entry's parameters that take only the kind of number that was inferred, to spare a costly cast.
    pub fixed_arguments: FxHashSet<VarId>,
    /// Parameters of the entry that had one class. Each starts with its type, so that it has a class of its own.
    pub parted_arguments: FxHashMap<VarId, Ty>,
}

/// All that can be reached from `roots` over the `edges`, in a fixed order.
fn reachable<T: Copy + Eq + Hash>(roots: Vec<T>, edges: impl Iterator<Item = (T, T)>) -> Vec<T> {
    let mut next: FxHashMap<T, Vec<T>> = FxHashMap::default();
    if !roots.is_empty() {
        edges.for_each(|(from, to)| next.entry(from).or_default().push(to));
    }
    let (mut pending, mut seen, mut found) = (roots, FxHashSet::default(), Vec::new());
    while let Some(item) = pending.pop() {
        if seen.insert(item) {
            found.push(item);
            pending.extend(next.remove(&item).unwrap_or_default());
        }
    }
    found
}

impl Findings {
    /// Takes in what a round has shown, and says whether any of it is new.
    pub fn learn(&mut self, evidence: &Evidence, lenient: bool) -> bool {
        let before = self.size();
        // A position that was taken for an index has joined all parts of its tuple, which no literal's width may follow.
        if evidence.positions.is_empty() {
            self.narrowed.extend(reachable(evidence.narrowed.clone(), evidence.same_width.iter().copied()));
        }
        self.positions.extend(&evidence.positions);
        self.texts.extend(&evidence.texts);
        self.given_any.extend(&evidence.given_any);
        let is_ambiguous = |names: &&Rc<[Name]>| {
            evidence.records_as_tuples.iter().any(|other| other.len() == names.len() && other != *names)
        };
        self.ambiguous_records.extend(evidence.tuples_as_records.iter().filter(is_ambiguous).cloned());
        for (node, port) in &evidence.ports {
            self.ports.entry(*node).or_insert(*port);
        }
        for (position, cause) in &evidence.placeholders {
            self.weakened.entry(*position).or_insert(*cause);
        }
        let passes = || evidence.passes.iter().copied();
        let parameters = || passes().filter(|(from, to)| from.is_int_parameter() && to.is_int_parameter());
        let backwards = || parameters().map(|(from, to)| (to, from));
        self.spread(Cause::Sequence, self.with_cause(Cause::Sequence), backwards());
        let results = passes().filter(|(_, to)| to.is_int && to.is_result);
        self.spread(Cause::Unit, self.with_cause(Cause::Unit), results);

        let is_uncounted = |position: &Position| position.is_int_parameter() && !evidence.counted.contains(position);
        let with_sources = |roots: &[Position]| {
            let roots = roots.iter().copied().filter(is_uncounted).collect();
            FxHashSet::from_iter(reachable(roots, backwards().filter(|edge| is_uncounted(&edge.1))))
        };
        // Where the body leaves it open whether a parameter is a sequence, the calls decide.
        let open = with_sources(&evidence.may_be_sequence);
        let given = evidence.given_sequence.iter().copied().filter(|position| open.contains(position));
        let roots = given.chain(self.with_cause(Cause::Sequence)).collect();
        self.spread(Cause::Sequence, roots, parameters().filter(|edge| open.contains(&edge.1)));

        let folded = with_sources(&evidence.folded);
        let offered = evidence.offered.iter().copied().filter(|position| folded.contains(position)).collect();
        self.spread(Cause::Folded, offered, parameters().filter(|edge| folded.contains(&edge.1)));

        // A placeholder may be all that was wrong, so contradictions count only once there are no new ones.
        if lenient && self.size() == before {
            // An Int that is only handed on to a parameter that is no Int is none either.
            let relays = with_sources(&evidence.misused);
            self.contradict(evidence.contradicted.iter().copied().chain(relays).collect(), evidence);
            for position in &evidence.given_other {
                if let Some(cause @ Cause::Folded) = self.weakened.get_mut(position) {
                    *cause = Cause::Contradicted;
                }
            }
        }
        self.size() > before
    }

    /// Weakens `positions`, and each `Int` that the values of a weakened position go on to. Says whether any is new.
    pub fn contradict(&mut self, mut positions: Vec<Position>, evidence: &Evidence) -> bool {
        let before = self.size();
        positions.extend(self.weakened.keys());
        self.spread(Cause::Contradicted, positions, evidence.passes.iter().copied().filter(|(_, to)| to.is_int));
        self.size() > before
    }

    fn size(&self) -> usize {
        self.weakened.len()
            + self.narrowed.len()
            + self.given_any.len()
            + self.ports.len()
            + self.texts.len()
            + self.positions.len()
            + self.ambiguous_records.len()
    }

    fn with_cause(&self, cause: Cause) -> Vec<Position> {
        self.weakened.iter().filter(|entry| *entry.1 == cause).map(|entry| *entry.0).collect()
    }

    fn spread(&mut self, cause: Cause, roots: Vec<Position>, edges: impl Iterator<Item = (Position, Position)>) {
        for position in reachable(roots, edges) {
            self.weakened.entry(position).or_insert(cause);
        }
    }
}
