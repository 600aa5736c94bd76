//! Infers loop invariants as Houdini does (Flanagan and Leino): it guesses many inequalities, and drops those that
//! do not hold on entry or after a round until the rest do. It starts only when a condition needs it.

use indexmap::IndexSet;
use irisc_kernel::certificate::Linear;
use irisc_kernel::logic::{Form, Point, Prop};
use irisc_kernel::obligations::{Kept, Loop};
use rustc_hash::FxBuildHasher;

use super::products::LARGEST_FACTOR;
use super::sums::{constant, variable, without_wrapping};
use super::{Reach, Session};
use crate::solver::{Answer, Query};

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

/// Sums over a loop's measures and older symbols, each of which is claimed not to be negative.
type Guesses = Vec<Linear>;

impl Session<'_> {
    /// The loops whose invariants might rule `claim` out, in order.
    pub(super) fn promising_nests(&mut self, point: Point, claim: Prop) -> Vec<usize> {
        let Some((query, Answer::Unsatisfiable(_))) = self.ask(point, claim, Reach::FirstRound, false) else {
            return Vec::new();
        };
        self.nests_of(&query)
    }

    pub(super) fn nests_of(&self, query: &Query) -> Vec<usize> {
        let mut nests: Vec<usize> = query.symbols.iter().filter_map(|symbol| self.nests.get(symbol).copied()).collect();
        nests.sort_unstable();
        nests.dedup();
        nests
    }

    /// Takes the least searched of `nests` to the next level, and says whether there was one.
    pub(super) fn look_harder(&mut self, nests: &[usize]) -> bool {
        let most = self.allowance.level;
        let mut levels = [Level::Bounds, Level::Relations].into_iter().filter(|level| *level <= most);
        levels.any(|level| self.look_as_hard_as(nests, level))
    }

    /// Says whether any of `nests` had been searched less.
    pub(super) fn look_as_hard_as(&mut self, nests: &[usize], level: Level) -> bool {
        let behind: Vec<usize> = nests.iter().copied().filter(|nest| self.levels[*nest] < level).collect();
        for nest in &behind {
            self.levels[*nest] = level;
            self.infer(*nest, level);
        }
        !behind.is_empty()
    }

    fn infer(&mut self, nest: usize, level: Level) {
        let loops = self.goals.found().loops[nest..].iter().take_while(|repeated| repeated.nest == nest);
        let mut guesses: Vec<Guesses> = (nest..nest + loops.count()).map(|at| self.guesses(at, level)).collect();
        // If the allowance runs out first, the kernel confirms none of them.
        self.keep_inductive(nest, &mut guesses);
        self.goals.confirm();
    }

    /// Drops guesses until each way to a head keeps those that are left, given all of them.
    fn keep_inductive(&mut self, nest: usize, guesses: &mut [Guesses]) -> Option<()> {
        (nest..).zip(&*guesses).for_each(|(position, guesses)| self.goals.suppose(position, guesses));
        let loops = (nest..).zip(&self.goals.found().loops[nest..nest + guesses.len()]);
        let ways: Vec<(usize, usize)> =
            loops.flat_map(|(at, it)| (0..=it.rounds.len()).map(move |way| (at, way))).collect();
        let (mut next, mut kept_in_a_row) = (0, 0);
        while kept_in_a_row < ways.len() {
            let (position, way) = ways[next];
            let mut kept = self.kept(position, way)?.into_iter();
            if kept.as_slice().contains(&false) {
                guesses[position - nest].retain(|_| kept.next().unwrap_or(false));
                self.goals.suppose(position, &guesses[position - nest]);
                kept_in_a_row = 0;
            } else {
                (next, kept_in_a_row) = ((next + 1) % ways.len(), kept_in_a_row + 1);
            }
        }
        Some(())
    }

    /// Marks some of the guesses that a way to a head does not keep, if there are any.
    fn kept(&mut self, position: usize, way: usize) -> Option<Vec<bool>> {
        let Kept { point, each, all } = self.goals.kept(position, way);
        let mut kept: Vec<bool> = each.iter().map(|it| it.1 != Prop::FALSE).collect();
        if kept.contains(&false) || all == Prop::TRUE {
            return Some(kept);
        }
        match self.ask(point, !all, Reach::Related, true)? {
            (_, Answer::Unsatisfiable(_)) => return Some(kept),
            (query, Answer::Satisfiable(model)) => {
                let value = |term| model.of_sum(&query, self.goals.logic().linear(term));
                kept = each.iter().map(|it| value(it.0).is_none_or(|value| value >= 0)).collect();
            }
            (_, Answer::Unknown) => {}
        }
        if !kept.contains(&false) {
            for ((_, goal), kept) in each.iter().zip(&mut kept).filter(|(it, _)| it.1 != Prop::TRUE) {
                *kept = matches!(self.ask(point, !*goal, Reach::Related, false)?.1, Answer::Unsatisfiable(_));
            }
        }
        Some(kept)
    }

    fn guesses(&self, position: usize, level: Level) -> Guesses {
        let (repeated, logic) = (&self.goals.found().loops[position], self.goals.logic());
        let sum = |a: &Linear, x, b: &Linear, y| Linear::sum(a, x, b, y).unwrap_or_default();
        let offset = |a: &Linear, by| sum(a, 1, &constant(by), 1);
        let measures: Vec<Linear> = repeated.measures.iter().copied().map(variable).take(MAX_MEASURES[0]).collect();
        let changes =
            measures.iter().zip(&repeated.entry.values).map(|(now, first)| sum(now, 1, logic.linear(*first), -1));
        let changes: Vec<Linear> = changes.collect();
        // Each of these is guessed to be at least zero, and to be at most zero.
        let mut sums = changes.clone();
        for compared in self.comparisons(position) {
            sums.extend([compared.clone(), offset(&compared, 1)]);
        }
        if level == Level::Relations {
            sums.extend(measures.iter().cloned());
            if self.wants_products {
                sums.extend(measures.iter().map(|measure| offset(measure, -i128::from(LARGEST_FACTOR))));
            }
            let paired = changes.len().min(MAX_MEASURES[1]);
            for (a, b) in (0..paired).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let total = sum(&changes[a], 1, &changes[b], 1);
                sums.extend([
                    total.clone(),
                    sum(&changes[a], 1, &changes[b], -1),
                    sum(&measures[a], 1, &measures[b], -1),
                ]);
                if let (Some(x), Some(y)) = (self.stride(repeated, a), self.stride(repeated, b))
                    && x.abs() != y.abs()
                {
                    sums.push(sum(&changes[a], y, &changes[b], -x));
                }
                for c in (0..paired).filter(|c| paired <= MAX_MEASURES[2] && ![a, b].contains(c)) {
                    sums.push(sum(&total, 1, &changes[c], -1));
                }
            }
        }
        let both = sums.into_iter().flat_map(|it| [it.clone(), sum(&it, -1, &it, 0)]);
        let guesses: IndexSet<Linear, FxBuildHasher> = both.filter(|it| self.goals.is_about(position, it)).collect();
        guesses.into_iter().collect()
    }

    /// The constant by which some round changes a measure.
    fn stride(&self, repeated: &Loop, position: usize) -> Option<i128> {
        repeated.rounds.iter().find_map(|round| {
            let next = without_wrapping(self.goals.logic(), self.goals.logic().linear(*round.values.get(position)?))?;
            Some(next.constant).filter(|step| next.terms == [(repeated.measures[position], 1)] && *step != 0)
        })
    }

    /// The comparisons of the program that speak of a loop's measures, and of nothing else that it changes.
    fn comparisons(&self, position: usize) -> Vec<Linear> {
        let repeated = &self.goals.found().loops[position];
        let is_usable = |sum: &Linear| {
            sum.terms.iter().any(|term| repeated.measures.contains(&term.0))
                && self.goals.is_about(position, sum)
                && sum.constant.unsigned_abs() < 1 << 47
        };
        let logic = self.goals.logic();
        let all = (repeated.first_prop..self.last_prop).filter_map(|position| match logic.forms[position] {
            Form::NotNegative(term) => without_wrapping(logic, logic.linear(term)),
            Form::All(_) => None,
        });
        all.take(MAX_COMPARISONS[0]).filter(is_usable).take(MAX_COMPARISONS[1]).collect()
    }
}
