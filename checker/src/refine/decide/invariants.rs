//! Infers loop invariants as Houdini does (Flanagan and Leino): it guesses many inequalities, and drops those that
//! do not hold on entry or after a round until the rest do. It starts only when a condition needs it.

use indexmap::IndexSet;
use irisc_kernel::certificate::Linear;
use rustc_hash::FxBuildHasher;

use super::Session;
use crate::refine::logic::{Context, LARGEST_FACTOR, Lemmas, Prop, Reach, Symbol, Term};
use crate::refine::walk::{Edge, Loop};
use crate::solver::Answer;

/// How many of a loop's measures get bounds, are compared in pairs, and are compared in threes.
const MAX_MEASURES: [usize; 3] = [12, 6, 4];
/// How many comparisons in or after a loop are looked at, and how many of them become guesses.
const MAX_COMPARISONS: [usize; 2] = [1000, 10];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Nothing,
    /// Each measure against its first value, and against what the program compares it with.
    Bounds,
    /// Also the changes of measures against one another.
    Relations,
}

/// Terms over a loop's measures and older symbols, each of which is claimed not to be negative.
type Guesses = Vec<Term>;

impl Session<'_> {
    pub(super) fn note_first_rounds(&mut self) {
        for repeated in self.loops {
            for (measure, first) in repeated.measures.iter().zip(&repeated.entry.values) {
                let value = self.logic.variable(*measure);
                let is_first = self.logic.equal(value, *first);
                let definition = self.logic.implies(repeated.is_reached, is_first);
                self.logic.set_first_round(*measure, definition);
                self.nests.insert(*measure, repeated.nest);
            }
        }
    }

    /// The loops whose invariants might rule `claim` out, in order.
    pub(super) fn promising_nests(&mut self, context: Context, claim: Prop) -> Vec<usize> {
        let Some((query, Answer::Unsatisfiable(_))) = self.ask(context, claim, Reach::FirstRound, false) else {
            return Vec::new();
        };
        let mut nests: Vec<usize> = query.symbols.iter().filter_map(|symbol| self.nests.get(symbol).copied()).collect();
        nests.sort_unstable();
        nests.dedup();
        nests
    }

    /// Takes the least searched of `nests` to the next level, and says whether there was one.
    pub(super) fn look_harder(&mut self, nests: &[usize]) -> bool {
        let is_needed =
            |level: &Level| *level <= self.allowance.level && nests.iter().any(|nest| self.levels[*nest] < *level);
        let Some(level) = [Level::Bounds, Level::Relations].into_iter().find(is_needed) else { return false };
        for nest in nests {
            if self.levels[*nest] < level {
                self.levels[*nest] = level;
                self.infer(*nest, level);
            }
        }
        true
    }

    fn infer(&mut self, nest: usize, level: Level) {
        let loops = &self.loops[nest..];
        let loops = &loops[..loops.iter().take_while(|repeated| repeated.nest == nest).count()];
        let mut guesses: Vec<Guesses> = loops.iter().map(|repeated| self.guesses(repeated, level)).collect();
        if self.weed(nest, loops, &mut guesses).is_some() {
            for (position, guesses) in guesses.iter().enumerate() {
                self.invariants[nest + position] = self.hypothesis(nest + position, guesses);
            }
        }
        // Guesses that the allowance left unchecked must not stay behind.
        (nest..nest + loops.len()).for_each(|position| self.suppose(position, self.invariants[position]));
    }

    fn hypothesis(&mut self, position: usize, guesses: &Guesses) -> Prop {
        let claims: Vec<Prop> = guesses.iter().map(|guess| self.logic.not_negative(*guess)).collect();
        self.logic.all(claims.into_iter().chain([self.invariants[position]]))
    }

    fn suppose(&mut self, position: usize, invariant: Prop) {
        let repeated = &self.loops[position];
        let definition = self.logic.implies(repeated.is_reached, invariant);
        repeated.measures.iter().for_each(|measure| self.logic.redefine(*measure, definition));
    }

    /// Drops guesses until each edge keeps those that are left, given all of them.
    fn weed(&mut self, nest: usize, loops: &[Loop], guesses: &mut [Guesses]) -> Option<()> {
        for (position, guesses) in guesses.iter().enumerate() {
            let hypothesis = self.hypothesis(nest + position, guesses);
            self.suppose(nest + position, hypothesis);
        }
        let edges = loops.iter().enumerate().flat_map(|(at, repeated)| {
            [&repeated.entry].into_iter().chain(&repeated.rounds).map(move |edge| (at, edge))
        });
        let edges: Vec<(usize, &Edge)> = edges.collect();
        let (mut next, mut kept_in_a_row) = (0, 0);
        while kept_in_a_row < edges.len() {
            let (position, edge) = edges[next];
            if self.drop_broken(&loops[position], edge, &mut guesses[position])? {
                let hypothesis = self.hypothesis(nest + position, &guesses[position]);
                self.suppose(nest + position, hypothesis);
                kept_in_a_row = 0;
            } else {
                (next, kept_in_a_row) = ((next + 1) % edges.len(), kept_in_a_row + 1);
            }
        }
        Some(())
    }

    /// Drops some of the guesses that `edge` does not keep, and says whether there are any.
    fn drop_broken(&mut self, repeated: &Loop, edge: &Edge, guesses: &mut Guesses) -> Option<bool> {
        let before = guesses.len();
        if edge.values.len() != repeated.measures.len() {
            guesses.clear();
            return Some(before > 0);
        }
        let afterwards: Vec<Term> = guesses.iter().map(|guess| self.along(*guess, &repeated.measures, edge)).collect();
        let goals: Vec<Prop> = afterwards.iter().map(|term| self.logic.not_negative(*term)).collect();
        let mut kept: Vec<bool> = goals.iter().map(|goal| *goal != Prop::FALSE).collect();
        if !kept.contains(&false) {
            let goal = self.logic.all(goals.iter().copied());
            if goal == Prop::TRUE {
                return Some(false);
            }
            match self.ask(edge.context, !goal, Reach::Related, true)? {
                (_, Answer::Unsatisfiable(_)) => return Some(false),
                (query, Answer::Satisfiable(model)) => {
                    kept = afterwards
                        .iter()
                        .map(|term| query.value(&self.logic, &model, *term).is_none_or(|value| value >= 0))
                        .collect();
                }
                (_, Answer::Unknown) => {}
            }
        }
        if !kept.contains(&false) {
            for (goal, kept) in goals.iter().zip(&mut kept).filter(|(goal, _)| **goal != Prop::TRUE) {
                *kept = matches!(self.ask(edge.context, !*goal, Reach::Related, false)?.1, Answer::Unsatisfiable(_));
            }
        }
        let mut kept = kept.into_iter();
        guesses.retain(|_| kept.next().unwrap_or(false));
        Some(guesses.len() < before)
    }

    /// `term` with the values that `edge` gives the measures.
    fn along(&mut self, term: Term, measures: &[Symbol], edge: &Edge) -> Term {
        let sum = self.logic.linear(term).clone();
        let constant = self.logic.constant(sum.constant);
        sum.terms.into_iter().fold(constant, |total, (symbol, factor)| {
            let position = measures.iter().position(|measure| *measure == symbol);
            let value = position.map_or_else(|| self.logic.variable(symbol), |position| edge.values[position]);
            self.logic.sum(total, 1, value, factor)
        })
    }

    fn guesses(&mut self, repeated: &Loop, level: Level) -> Guesses {
        let measures: Vec<Term> =
            repeated.measures.iter().map(|measure| self.logic.variable(*measure)).take(MAX_MEASURES[0]).collect();
        let changes =
            measures.iter().zip(&repeated.entry.values).map(|(now, first)| self.logic.sum(*now, 1, *first, -1));
        let changes: Vec<Term> = changes.collect();
        // Each of these is guessed to be at least zero, and to be at most zero.
        let mut sums = changes.clone();
        for compared in self.comparisons(repeated) {
            let compared = self.logic.term(compared);
            sums.extend([compared, self.logic.offset(compared, 1)]);
        }
        if level == Level::Relations {
            sums.extend(&measures);
            if self.lemmas == Lemmas::Products && self.logic.has_lemmas(Lemmas::Products) {
                sums.extend(measures.iter().map(|measure| self.logic.offset(*measure, -LARGEST_FACTOR)));
            }
            let paired = changes.len().min(MAX_MEASURES[1]);
            for (a, b) in (0..paired).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let total = self.logic.sum(changes[a], 1, changes[b], 1);
                sums.extend([
                    total,
                    self.logic.sum(changes[a], 1, changes[b], -1),
                    self.logic.sum(measures[a], 1, measures[b], -1),
                ]);
                if let (Some(x), Some(y)) = (self.stride(repeated, a), self.stride(repeated, b))
                    && x.abs() != y.abs()
                {
                    sums.push(self.logic.sum(changes[a], y, changes[b], -x));
                }
                for c in (0..paired).filter(|c| paired <= MAX_MEASURES[2] && ![a, b].contains(c)) {
                    sums.push(self.logic.sum(total, 1, changes[c], -1));
                }
            }
        }
        let guesses: IndexSet<Term, FxBuildHasher> =
            sums.into_iter().flat_map(|sum| [sum, self.logic.scale(sum, -1)]).collect();
        guesses.into_iter().collect()
    }

    /// The constant by which some round changes a measure.
    fn stride(&self, repeated: &Loop, position: usize) -> Option<i128> {
        repeated.rounds.iter().find_map(|round| {
            let next = self.logic.without_wrapping(self.logic.linear(*round.values.get(position)?), 3)?;
            Some(next.constant).filter(|step| next.terms == [(repeated.measures[position], 1)] && *step != 0)
        })
    }

    /// The comparisons of the program that speak of a loop's measures, and of nothing else that it changes.
    fn comparisons(&self, repeated: &Loop) -> Vec<Linear> {
        let is_measure = |term: &(Symbol, i128)| repeated.measures.contains(&term.0);
        let is_usable = |sum: &Linear| {
            sum.terms.iter().any(is_measure)
                && sum
                    .terms
                    .iter()
                    .all(|term| is_measure(term) || self.logic.symbol_age(term.0) < repeated.first_symbol)
                && sum.constant.unsigned_abs() < 1 << 47
        };
        let all = self.logic.comparisons_within(repeated.first_prop..self.last_prop).take(MAX_COMPARISONS[0]);
        all.filter(is_usable).take(MAX_COMPARISONS[1]).collect()
    }
}
