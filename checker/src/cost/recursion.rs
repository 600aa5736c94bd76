//! How deep a function's calls of itself go, and so what a loop or a recursion costs in all.

use irisc_graph::{Degree, Target, VarId};
use rustc_hash::FxHashSet;

use super::class::{EXPONENTIAL, Symbol};
use super::estimate::Estimate;
use super::operations::difference;
use super::value::{Change, Summary, Value};
use super::work::{MANY, Path, Work};

/// How many of the branches around a recursive call are read, from the outside.
const MAX_FACTS: usize = 12;

/// What a branch says of two values.
#[derive(Clone)]
pub(super) enum Fact {
    /// The first is at most the second.
    Below(Value, Value),
    Apart(Value, Value),
    Equal(Value, Value),
}

impl Fact {
    /// The parameter that it keeps below a constant.
    pub fn fixes(&self) -> Option<VarId> {
        let fixes = |value: &Value, limit: &Value| value.origin.filter(|_| limit.size.is_constant()).map(|from| from.0);
        match self {
            Fact::Below(value, limit) => fixes(value, limit),
            Fact::Equal(left, right) => fixes(left, right).or(fixes(right, left)),
            Fact::Apart(..) => None,
        }
    }

    /// The value that keeps `parameter` from going further up, or down.
    fn limit(&self, parameter: VarId, upwards: bool) -> Option<&Value> {
        let is = |value: &Value| value.origin.is_some_and(|origin| origin.0 == parameter);
        match self {
            Fact::Below(lesser, greater) if upwards => is(lesser).then_some(greater),
            Fact::Below(lesser, greater) => is(greater).then_some(lesser),
            Fact::Apart(left, right) => is(left).then_some(right).or(is(right).then_some(left)),
            Fact::Equal(..) => None,
        }
    }
}

/// The calls that a function makes of itself.
pub(super) struct Recursion {
    name: Target,
    parameters: Vec<VarId>,
    /// How many facts hold outside the function.
    outer_facts: usize,
    sites: Vec<Site>,
}

struct Site {
    /// How each argument differs from its parameter, if that is known.
    changes: Vec<Option<Change>>,
    parts: Vec<Option<VarId>>,
    facts: Vec<Fact>,
}

/// How one call brings the recursion closer to its end.
#[derive(Clone)]
struct Progress {
    parameter: VarId,
    change: Change,
    part: Option<VarId>,
    /// How many such calls can follow one another.
    depth: Estimate,
}

impl Recursion {
    pub fn new(name: Target, parameters: &[VarId], outer_facts: usize) -> Recursion {
        Recursion { name, parameters: parameters.to_vec(), outer_facts, sites: Vec::new() }
    }

    pub fn arity(&self) -> usize {
        self.parameters.len()
    }

    pub fn note_call(&mut self, arguments: Vec<Value>, facts: &[Fact]) {
        let facts: Vec<Fact> = facts.iter().skip(self.outer_facts).take(MAX_FACTS).cloned().collect();
        let change = |(parameter, argument): (&VarId, &Value)| {
            argument.origin.filter(|origin| origin.0 == *parameter).map(|origin| origin.1)
        };
        let mut changes: Vec<_> = self.parameters.iter().zip(&arguments).map(change).collect();
        // Moving one end of a range to its middle counts as halving the upper end.
        for fact in &facts {
            let Fact::Below(low, high) = fact else { continue };
            let (Some(low), Some(high)) = (self.position(low), self.position(high)) else { continue };
            let moves = |end: usize, other: usize| arguments[end].is_middle && changes[other] == Some(Change::SAME);
            if moves(low, high) || moves(high, low) {
                (changes[low], changes[high]) = (Some(Change::SAME), Some(Change::HALF));
            }
        }
        self.sites.push(Site { changes, parts: arguments.iter().map(|argument| argument.part).collect(), facts });
    }

    fn position(&self, value: &Value) -> Option<usize> {
        self.parameters.iter().position(|parameter| Some(*parameter) == value.origin.map(|origin| origin.0))
    }

    /// Turns the summary of one pass through the body into that of the whole recursion.
    pub fn solve(self, summary: &mut Summary, subtracted: &mut FxHashSet<VarId>, starts: &FxHashSet<VarId>) {
        if self.sites.is_empty() {
            return;
        }
        let overall =
            |at: usize| self.sites.iter().map(|site| site.changes[at]).reduce(|a, b| Some(a?.or(b?))).flatten();
        let overall: Vec<Option<Change>> = (0..self.arity()).map(overall).collect();
        let progress: Option<Vec<Progress>> =
            self.sites.iter().map(|site| self.progress(site, &overall, subtracted)).collect();
        let depth = match &progress {
            Some(progress) => progress.iter().map(|step| step.depth.clone()).fold(Estimate::CONSTANT, Estimate::plus),
            None => Estimate::UNKNOWN,
        };

        // The size of each parameter in a typical pass, or in the last.
        let size = |symbol, last: bool| {
            let at = self.parameters.iter().position(|parameter| Symbol::Size(*parameter) == symbol)?;
            let first = Estimate::of(symbol);
            Some(match overall[at] {
                Some(Change::SAME) => first,
                Some(Change::MORE) => first.plus(depth.clone()),
                Some(change) if change.within(Change::DOWN) && !last => first,
                Some(change) if !change.may_be(Change::UP) => first.at_most(),
                Some(change) if !change.may_be(Change::MULTIPLE) => first.plus(depth.clone()).at_most(),
                _ => Estimate::UNKNOWN,
            })
        };
        let (passes, exits): (Vec<Path>, Vec<Path>) =
            summary.work.paths().partition(|path| path.calls_of(self.name) > 0);
        let width = passes.iter().map(|path| path.calls_of(self.name)).max().unwrap_or(MANY);
        let others =
            |path: Path| Path { calls: path.calls.into_iter().filter(|call| call.0 != self.name).collect(), ..path };
        // An inner loop that goes on from where it stopped in the last pass may share its steps among all passes.
        let is_amortised =
            self.parameters.iter().zip(&overall).any(|(own, change)| change.is_none() && starts.contains(own));
        let pass = passes.into_iter().map(others).collect::<Work>().map_time(|time| {
            let time = time.substitute(&|symbol| size(symbol, false));
            if is_amortised { time.at_most() } else { time }
        });
        let exit = exits.into_iter().collect::<Work>().map_time(|time| time.substitute(&|s| size(s, true)));
        let (each, last) = if width > 1 { (pass.then(exit), Work::default()) } else { (pass, exit) };
        // This says only that calls of enclosing functions may be made in every pass.
        let each = each.repeated(&Estimate::CONSTANT);
        let total = |time: &Estimate| match &progress {
            Some(progress) if width < MANY => total(time, progress, &depth, width),
            _ => time.at_least(),
        };
        summary.work = each.map_time(total).then(last);
        summary.result = Value::unknown();
    }

    fn progress(&self, site: &Site, overall: &[Option<Change>], subtracted: &mut FxHashSet<VarId>) -> Option<Progress> {
        let only = |at: usize, way: Change| overall[at].is_some_and(|change| change.within(way.or(Change::SAME)));
        // A limit that moves away might never be reached.
        let holds_still = |limit: &Value, way: Change| {
            let moves = |at: usize| {
                let degree = limit.size.high.as_ref().map(|high| high.degree(Symbol::Size(self.parameters[at])));
                degree != Some(Degree::CONSTANT) && !only(at, way)
            };
            !(0..self.arity()).any(moves)
        };
        let mut best: Option<Progress> = None;
        for (at, &parameter) in self.parameters.iter().enumerate() {
            let Some(change) = site.changes[at] else { continue };
            let own = Estimate::of(Symbol::Size(parameter));
            let mut depths = Vec::new();
            if change == Change::PART && only(at, Change::DOWN) {
                depths.push(own.clone());
            }
            for fact in &site.facts {
                let (down, up) = (fact.limit(parameter, false), fact.limit(parameter, true));
                let distance = match (down, up) {
                    (Some(floor), _)
                        if change.within(Change::DOWN) && only(at, Change::DOWN) && holds_still(floor, Change::UP) =>
                    {
                        difference(&own, &floor.size, subtracted)
                    }
                    (_, Some(top))
                        if change.within(Change::UP) && only(at, Change::UP) && holds_still(top, Change::DOWN) =>
                    {
                        difference(&top.size, &own, subtracted)
                    }
                    _ => continue,
                };
                let by_steps = change.may_be(Change::LESS.or(Change::MORE));
                depths.push(if by_steps { distance } else { distance.raised(Degree::LOGARITHMIC) });
            }
            for depth in depths {
                if best.as_ref().is_none_or(|best| best.depth.least(&depth) != best.depth) {
                    best = Some(Progress { parameter, change, part: site.parts[at], depth });
                }
            }
        }
        best
    }
}

/// The time of a recursion in which each pass takes `time` and makes up to `width` calls.
fn total(time: &Estimate, progress: &[Progress], depth: &Estimate, width: u8) -> Estimate {
    let parts: FxHashSet<_> = progress.iter().filter_map(|step| step.part).collect();
    let distinct_parts = parts.len() == progress.len();
    let change = progress.iter().map(|step| step.change).reduce(Change::or).unwrap_or(Change::SAME);
    let one_parameter = progress.iter().all(|step| step.parameter == progress[0].parameter);
    if change.within(Change::DIVIDED) && one_parameter && !depth.is_constant() {
        // The master theorem, where the leaves of the tree of calls number `n ^ power`.
        let divided = |power: u32| {
            time.scaled(Symbol::Size(progress[0].parameter), |degree| match degree.power.cmp(&power) {
                std::cmp::Ordering::Less => Degree { power: power - degree.power, logs: 0 },
                std::cmp::Ordering::Equal => Degree::LOGARITHMIC,
                std::cmp::Ordering::Greater => Degree::CONSTANT,
            })
        };
        let least = if change == Change::HALF { width.ilog2() } else { 0 };
        return Estimate { low: divided(least).low, high: divided(u32::from(width).next_power_of_two().ilog2()).high };
    }
    match width {
        1 => time.times(depth),
        // Each part of a tree is visited once, if no two calls are given the same one.
        _ if change == Change::PART && one_parameter && distinct_parts => time.times(depth),
        _ if depth.is_constant() => time.clone(),
        _ if change.within(Change::LESS.or(Change::MORE)) => depth.raised(EXPONENTIAL).times(time),
        _ => time.at_least(),
    }
}
