//! What a loop, a recursion or a fold costs in all.
//!
//! The depth is bounded only by a *rank*: a form that no call raises, and that the call in question lowers while it
//! is still above some limit. Each of those claims is proved.

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use irisc_graph::{Degree, Target};
use rustc_hash::FxHashMap;

use super::class::{EXPONENTIAL, Symbol};
use super::estimate::Estimate;
use super::form::{Atom, Fact, Form, SLACK};
use super::sizes::Sizes;
use super::work::{Frequency, Path, Site, Work};

/// How many ranks are tried for a call, and how many invariants for a recursion.
const MAX_CANDIDATES: usize = 10;
/// A step by a greater factor is no evidence that many steps are taken.
const MAX_FACTOR: i128 = 1 << 16;

/// The calls that a function makes of itself.
pub(super) struct Recursion<'a> {
    pub sizes: &'a mut Sizes,
    parameters: Range<Atom>,
    sites: Rc<[Rc<Site>]>,
    /// The atoms of the parameters that some call changes, in their order.
    varying: Vec<Atom>,
    /// How many calls can follow one another.
    depth: Estimate,
    /// Its depth is given, and it takes every branch of its step often.
    is_fold: bool,
    /// A bound on each symbol over all passes, and whether it may fall.
    bounds: FxHashMap<Symbol, (Estimate, bool)>,
    never_rises: FxHashMap<Form, bool>,
}

/// How one call brings the recursion closer to its end.
#[derive(Clone)]
struct Progress {
    rank: Form,
    /// The rank shrinks by a factor.
    divides: bool,
    depth: Estimate,
}

impl<'a> Recursion<'a> {
    pub fn new(sizes: &'a mut Sizes, parameters: Range<Atom>, sites: Vec<Rc<Site>>, count: Option<Estimate>) -> Self {
        let (is_fold, depth, (bounds, never_rises)) =
            (count.is_some(), count.unwrap_or(Estimate::UNKNOWN), Default::default());
        let varies = |at: &usize| sites.iter().any(|site| !site.arguments[*at].is_atom(parameters.start + *at));
        let varying = (0..parameters.end.index() - parameters.start.index())
            .filter(varies)
            .map(|at| parameters.start + at)
            .collect();
        Recursion { sizes, parameters, sites: sites.into(), varying, depth, is_fold, bounds, never_rises }
    }

    /// Turns the work of one pass through the body into that of the whole recursion.
    pub fn solve(&mut self, name: Target, work: &Work) -> Work {
        let is_own = |call: &(Rc<Site>, Frequency)| call.0.callee == Some(name);
        let (mut passes, exits): (Vec<Path>, Vec<Path>) = work.paths().partition(|path| path.calls.iter().any(is_own));
        let calls: Vec<Vec<_>> =
            passes.iter_mut().map(|path| path.calls.extract_if(.., |call| is_own(call)).collect()).collect();
        let width = calls.iter().map(Vec::len).max().unwrap_or(1);
        let is_counted = calls.iter().flatten().all(|call| call.1 < Frequency::Many);

        let outer = self.sizes.facts.len();
        let (progress, condition) = self.find_progress().unwrap_or((Vec::new(), Estimate::UNKNOWN));
        let depth = progress.iter().fold(Estimate::CONSTANT, |all, step| all.plus(step.depth.clone()));
        (self.depth, self.bounds) = (depth.times(&condition), FxHashMap::default());
        let (pass, shared) = self.passes(&Work::from_iter(passes));
        let exit = Work::from_iter(exits).map(Frequency::Once, |time| self.throughout(time, true));
        let (each, last) = if width > 1 || !is_counted { (pass.then(exit), Work::default()) } else { (pass, exit) };
        let total = each.map(Frequency::Many, |time| match is_counted && !progress.is_empty() {
            true => self.total(time, &progress, &depth, &calls, width).times(&condition),
            false => time.at_least(),
        });
        self.sizes.facts.truncate(outer);
        self.never_rises.clear();
        total.then(shared).then(last)
    }

    /// The work of all passes, where the depth is given.
    pub fn repeat(&mut self, work: &Work) -> Work {
        let (pass, shared) = self.passes(work);
        pass.repeated(&self.depth).then(shared)
    }

    /// The work of a typical pass, and that which the elements that the passes visit take between them.
    fn passes(&mut self, work: &Work) -> (Work, Work) {
        let mut shared = Estimate::CONSTANT;
        let pass = work.map(Frequency::Many, |time| {
            let [fixed, more] = self.sizes.share_out(time, self.parameters.start);
            shared = self.throughout(&more, false).plus(std::mem::take(&mut shared));
            self.throughout(&fixed, false)
        });
        (pass, Work::taking(shared))
    }

    /// Whether each atom of the parameters never rises, and never falls.
    pub fn trends(&mut self) -> Vec<[bool; 2]> {
        let atoms = (self.parameters.start.index()..self.parameters.end.index()).map(Atom::new);
        atoms
            .map(|atom| [1, -1].map(|sign| !self.varies(atom) || self.never_rises(&Form::of(atom).times(sign))))
            .collect()
    }

    /// A form over the parameters, as it is in the pass that a call starts.
    fn after(&self, site: &Site, form: &Form) -> Form {
        form.replace(|atom| match self.parameters.contains(&atom) {
            true => site.arguments[atom.index() - self.parameters.start.index()].clone(),
            false => Form::of(atom),
        })
    }

    fn varies(&self, atom: Atom) -> bool {
        self.varying.binary_search(&atom).is_ok()
    }

    /// Whether `old * form + new * (form after the call) + slack` is at least 0.
    fn holds(&mut self, site: &Site, form: &Form, [old, new, slack]: [i128; 3]) -> bool {
        let goal = form.times(old).add(new, &self.after(site, form)).offset(slack);
        self.sizes.given(&site.facts, |sizes| sizes.proves(&goal))
    }

    fn always(&mut self, form: &Form, claim: [i128; 3]) -> bool {
        self.sites.clone().iter().all(|site| self.holds(site, form, claim))
    }

    fn never_rises(&mut self, form: &Form) -> bool {
        let holds = self.never_rises.get(form).copied().unwrap_or_else(|| self.always(form, [1, -1, 0]));
        self.never_rises.insert(form.clone(), holds);
        holds
    }

    /// Whether a form mentions the parameter of an inner function, of which little is known.
    fn is_vague(&self, form: &Form) -> bool {
        form.atoms().any(|atom| atom >= self.parameters.end && self.sizes.parameter(atom).is_some())
    }

    /// The forms that the branches around a call test, as far as they vary.
    fn tested(&self, site: &Site) -> Vec<Form> {
        let mut forms = Vec::new();
        for fact in &site.facts {
            fact.has(&mut |form| {
                if form.atoms().any(|atom| self.varies(atom)) && !forms.contains(form) {
                    forms.push(form.clone());
                }
                forms.len() >= MAX_CANDIDATES
            });
        }
        forms
    }

    fn varying_sizes(&self) -> Vec<Form> {
        let is_size = |atom: &Atom| matches!(self.sizes.parameter(*atom), Some((_, 0)));
        self.varying.iter().copied().filter(is_size).map(Form::of).collect()
    }

    /// The progress of each call, and a factor for the invariant that it needs, which is left in force.
    fn find_progress(&mut self) -> Option<(Vec<Progress>, Estimate)> {
        if let Some(progress) = self.progress_of_all() {
            return Some((progress, Estimate::CONSTANT));
        }
        let (mut sizes, tested) = (self.varying_sizes(), self.tested(&self.sites[0]));
        sizes.retain(|size| tested.iter().any(|form| size.atoms().all(|atom| form.factor(atom) != 0)));
        let tested = tested.iter().filter(|form| form.atoms().all(|atom| atom < self.parameters.end));
        let candidates = tested
            .map(|form| form.offset(1))
            .chain([0, -1].iter().flat_map(|by| sizes.iter().map(|it| it.offset(*by))));
        let candidates: Vec<Form> = candidates.take(2 * MAX_CANDIDATES).collect();
        let (invariant, progress) =
            candidates.into_iter().find_map(|form| Some((form.clone(), self.progress_while(form)?)))?;
        // Towards a test for equality, a call may make progress from either side.
        if let Some(other) = self.progress_while(invariant.times(-1)) {
            let both = progress.into_iter().chain(other).map(|step| Progress { divides: false, ..step });
            return Some((both.collect(), Estimate::CONSTANT));
        }
        let condition = self.sizes.unless(&invariant, None);
        self.sizes.facts.push(Fact::Holds(invariant));
        Some((progress, condition))
    }

    /// The progress, if the calls keep `invariant` at least 0 and it starts so.
    fn progress_while(&mut self, invariant: Form) -> Option<Vec<Progress>> {
        self.sizes.facts.push(Fact::Holds(invariant.clone()));
        (self.bounds, self.never_rises) = Default::default();
        let progress = self.always(&invariant, [0, 1, 0]).then(|| self.progress_of_all()).flatten();
        (self.bounds, self.never_rises) = Default::default();
        self.sizes.facts.pop();
        progress
    }

    fn progress_of_all(&mut self) -> Option<Vec<Progress>> {
        let sites = self.sites.clone();
        let best = |site: &Rc<Site>| {
            let lengths = self.varying_sizes().into_iter().filter(|size| self.sizes.is_natural(size));
            let limits: Vec<Form> = self.tested(site).into_iter().chain(lengths).collect();
            let better = |best: Progress, next: Progress| match (&best.depth.high, &next.depth.high) {
                (Some(old), Some(new)) if old.at_most(new) || !new.at_most(old) => best,
                (_, None) => best,
                _ => next,
            };
            limits.iter().filter_map(|limit| self.progress(site, limit)).reduce(better)
        };
        sites.iter().map(best).collect()
    }

    /// The progress towards the point where `limit` falls below 0.
    fn progress(&mut self, site: &Site, limit: &Form) -> Option<Progress> {
        // What each pass computes anew only has to stay within a bound.
        let (rank, computed) =
            (limit.part(|atom, _| atom < self.parameters.end), limit.part(|atom, _| atom >= self.parameters.end));
        let is_above = self.holds(site, &rank, [1, -1, -1])
            && self.sizes.given(&site.facts, |sizes| sizes.proves(&limit.offset(SLACK)));
        if !is_above || !self.never_rises(&rank) {
            return None;
        }
        let computed = self.sizes.grow(&computed);
        let computed = self.throughout(&computed, false);
        let divides = computed.is_constant() && self.holds(site, &rank, [3, -4, SLACK]);
        let counters: Vec<_> = rank.terms.iter().filter(|term| term.1 < 0 && self.varies(term.0)).collect();
        let doubled = counters.into_iter().find_map(|&(atom, _)| {
            let (counter, end) = (Form::of(atom), rank.part(|other, _| other != atom));
            let doubles =
                [[-3, 2, 0], [-1, 1, -1], [1, 0, 0]].into_iter().all(|claim| self.holds(site, &counter, claim));
            (doubles && self.never_rises(&counter.times(-1)) && self.never_rises(&end)).then_some((counter, end))
        });
        let distance = self.sizes.grow(doubled.as_ref().map_or(&rank, |it| &it.1)).plus(computed);
        let depth = if divides || doubled.is_some() { distance.raised(Degree::LOGARITHMIC) } else { distance };
        // The depth is reached unless a step may be far longer than the proof needs. A tree may be a chain.
        let is_dead = self.holds(site, &rank, [-1, 1, 0]);
        let is_reached = !is_dead
            && !self.is_vague(&self.after(site, &rank))
            && match doubled {
                Some((counter, _)) => self.holds(site, &counter, [MAX_FACTOR, -1, SLACK]),
                None if divides => self.holds(site, &rank, [-1, MAX_FACTOR, SLACK]),
                None => self.holds(site, &rank, [-1, 1, SLACK]) || self.sizes.is_part(&self.after(site, &rank)),
            };
        Some(Progress { rank, divides, depth: if is_reached { depth } else { depth.at_most() } })
    }

    /// The time of all passes, if each takes `time` and makes one of the lists of calls.
    fn total(
        &mut self,
        time: &Estimate,
        progress: &[Progress],
        depth: &Estimate,
        calls: &[Vec<(Rc<Site>, Frequency)>],
        width: usize,
    ) -> Estimate {
        let rank = &progress[0].rank;
        let is_symbol = rank.atoms().all(|atom| self.sizes.parameter(atom).is_some());
        if !depth.is_constant() && is_symbol && progress.iter().all(|step| step.divides && step.rank == *rank) {
            // The master theorem, where the leaves of the tree of calls number `rank ^ power`.
            let most = match width {
                1 => Some(0),
                _ if self.always(rank, [1, -(width as i128), SLACK]) => Some(1),
                _ => self.always(rank, [1, -2, SLACK]).then(|| width.next_power_of_two().ilog2()),
            };
            let least = if width > 1 && self.always(rank, [-1, 2, SLACK]) { width.ilog2() } else { 0 };
            let symbol = self.sizes.symbol(rank);
            let divided = |power: u32| {
                time.scaled(symbol, |degree| match degree.power.cmp(&power) {
                    Ordering::Less => Degree { power: power - degree.power, logs: 0 },
                    Ordering::Equal => Degree::LOGARITHMIC,
                    Ordering::Greater => Degree::CONSTANT,
                })
            };
            let low = if depth.low.is_constant() { time.low.clone() } else { divided(least).low };
            return Estimate { low, high: most.and_then(|power| divided(power).high) };
        }
        let chain = time.times(depth);
        if width == 1 || depth.is_constant() {
            return chain;
        }
        if calls.iter().all(|calls| self.share(rank, calls)) {
            return Estimate { low: chain.low, high: time.times(&self.sizes.grow(rank)).high };
        }
        let tree = depth.raised(EXPONENTIAL).times(time);
        let by_steps = progress.iter().all(|step| self.always(&step.rank, [-1, 1, SLACK]));
        if by_steps { tree } else { Estimate { low: time.low.clone(), high: tree.high } }
    }

    /// Whether the calls of one pass get less of `rank` between them than the pass has, as the parts of a tree do.
    fn share(&mut self, rank: &Form, calls: &[(Rc<Site>, Frequency)]) -> bool {
        let facts: Vec<Fact> = calls.iter().flat_map(|call| call.0.facts.clone()).collect();
        let mut goals: Vec<Form> = calls.iter().map(|call| self.after(&call.0, rank)).collect();
        goals.push(goals.iter().fold(rank.offset(-1), |left, part| left.add(-1, part)));
        calls.iter().all(|call| call.1 == Frequency::Once)
            && self.sizes.given(&facts, |sizes| goals.iter().all(|goal| sizes.proves(goal)))
    }

    /// An estimate for a typical pass, or else for the last, in terms of the first.
    pub fn throughout(&mut self, estimate: &Estimate, is_last: bool) -> Estimate {
        self.sizes.at_greatest(estimate, self.parameters.start).substitute(|symbol| {
            if !self.bounds.contains_key(&symbol) {
                // What grows by an amount that depends on itself has no bound.
                self.bounds.insert(symbol, (Estimate::UNKNOWN, false));
                let bound = self.bound(symbol);
                self.bounds.insert(symbol, bound);
            }
            let (bound, falls) = &self.bounds[&symbol];
            if is_last && *falls { bound.at_most() } else { bound.clone() }
        })
    }

    fn bound(&mut self, symbol: Symbol) -> (Estimate, bool) {
        let (Symbol::Above(form) | Symbol::Unless(form, _)) = symbol else { return (Estimate::of(symbol), false) };
        let form = self.sizes.form(form);
        if let Symbol::Unless(_, fallback) = symbol {
            let fallback = fallback.map(|form| self.sizes.form(form));
            self.sizes.facts.push(Fact::Holds(form.clone()));
            let is_fixed = |form: &Form| !self.is_vague(form) && !form.atoms().any(|atom| self.varies(atom));
            let is_kept = fallback.as_ref().is_none_or(is_fixed)
                && form.atoms().all(|atom| atom < self.parameters.end)
                && self.always(&form, [0, 1, 0]);
            self.sizes.facts.pop();
            let otherwise = fallback.filter(|_| !is_kept).map_or(Estimate::UNKNOWN, |form| self.sizes.grow(&form));
            return (if is_kept { Estimate::of(symbol) } else { self.throughout(&otherwise, false) }.at_most(), false);
        } else if self.is_vague(&form) {
            return (Estimate::UNKNOWN, false);
        }
        let (mut total, [mut rises, mut stalls, mut falls, mut is_loose]) = (Estimate::of(symbol), [false; 4]);
        for site in self.sites.clone().iter() {
            let next = self.after(site, &form);
            is_loose |= self.is_vague(&next);
            if self.holds(site, &form, [1, -1, 0]) {
                (stalls, falls) = (true, falls || next != form);
                continue;
            }
            for one in self.sizes.alternatives(next.clone(), self.parameters.end) {
                // It is either moved by a step, or set anew.
                let is_moved =
                    form.atoms().any(|atom| one.factor(atom) != 0 && self.varies(atom)) || self.is_vague(&one);
                let amount = if is_moved { one.add(-1, &form) } else { one.clone() };
                let growth = self.sizes.given(&site.facts, |sizes| sizes.grow(&amount));
                let growth = self.throughout(&growth, false);
                match amount.as_number().filter(|_| is_moved) {
                    Some(step) => (rises, falls) = (rises || step > 0, falls || step < 0),
                    None => is_loose = true,
                }
                stalls |= one != next;
                if !is_moved || amount.as_number().is_none_or(|step| step > 0) {
                    total = total.plus(if is_moved { growth.times(&self.depth) } else { growth });
                }
            }
        }
        let is_loose = is_loose || (rises && (falls || (stalls && !self.is_fold)));
        (if is_loose { total.at_most() } else { total }, falls)
    }
}
