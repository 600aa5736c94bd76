//! Solves a conjunction of inequalities over the integers, after Pugh's Omega test.
//!
//! Equalities are solved exactly, and other variables are projected away with rounding. Where a projection was
//! inexact and a solution cannot be extended, the caller is asked to split.
//!
//! An equality without a unit coefficient is reduced by changes of variables as in Euclid's algorithm. They keep both
//! sums of inequalities and common factors of coefficients, so the certificate need not mention them.

use irisc_kernel::certificate::{Linear, Premise, Step, gcd};

use super::{Budget, Model};

/// A projection that would make more inequalities than this is given up.
const MAX_PAIRS: usize = 2500;
/// Up to this coefficient, a gap is closed by trying each distance from a bound.
const MAX_SPLINTER: i128 = 4;

pub(super) enum Outcome {
    /// A leaf of a certificate.
    Absurd(Vec<Step>),
    Solved(Model),
    /// A claim to consider, and then its negation.
    Split(Linear),
}

pub(super) fn eliminate<'a>(
    claims: impl Iterator<Item = (Premise, &'a Linear)>,
    variables: usize,
    budget: &mut Budget,
) -> Option<Outcome> {
    let mut system = System {
        bands: Vec::new(),
        ranges: vec![[None; 2]; variables],
        origins: Vec::with_capacity(64),
        removed: Vec::new(),
    };
    let finished = system.reduce(claims, budget);
    match finished {
        Ok(()) => system.extend_solution(),
        Err(Stop::Absurd(origin)) => Some(Outcome::Absurd(system.leaf(origin))),
        Err(Stop::TooHard) => None,
    }
}

enum Stop {
    /// The position of the origin of a false inequality.
    Absurd(usize),
    TooHard,
}

enum Origin {
    Given(Premise),
    Sum([(usize, i128); 2]),
}

struct Row {
    claim: Linear,
    origin: usize,
}

/// The tightest bounds on one sum: the row that starts with a positive coefficient, and the opposite one.
struct Band {
    hash: u64,
    sides: [Option<Row>; 2],
}

impl Band {
    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.sides.iter().flatten()
    }

    fn terms(&self) -> &[(u32, i128)] {
        self.rows().next().map_or(&[], |row| &row.claim.terms)
    }

    /// How far the bounds are apart.
    fn width(&self) -> Option<i128> {
        self.sides[0].as_ref()?.claim.constant.checked_add(self.sides[1].as_ref()?.claim.constant)
    }
}

enum Removal {
    /// The variable, and the rows that bounded it.
    Projected(u32, Vec<Row>),
    /// From here on, the variable stands for its old value plus this sum.
    Shifted(u32, Linear),
}

struct System {
    bands: Vec<Band>,
    /// For each variable, the constants of the sides of its own band.
    ranges: Vec<[Option<i128>; 2]>,
    origins: Vec<Origin>,
    removed: Vec<Removal>,
}

fn coefficient(terms: &[(u32, i128)], variable: u32) -> i128 {
    terms.iter().find(|term| term.0 == variable).map_or(0, |term| term.1)
}

impl System {
    fn reduce<'a>(
        &mut self,
        claims: impl Iterator<Item = (Premise, &'a Linear)>,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        for (premise, claim) in claims {
            let given = self.record(Origin::Given(premise));
            let rounded = claim.clone().rounded();
            let origin = if rounded == *claim { given } else { self.record(Origin::Sum([(given, 1), (given, 0)])) };
            budget.spend(1);
            self.insert(Row { claim: rounded, origin })?;
        }
        while !self.bands.is_empty() {
            let before = self.origins.len();
            match self.simplest_equality() {
                Some((band, variable, 1)) => self.substitute(band, variable)?,
                Some((band, variable, _)) => self.shift(band, variable)?,
                None => self.project(self.cheapest_variable())?,
            }
            if !budget.spend(1 + (self.origins.len() - before) * (1 + self.bands.len() / 128) + self.bands.len() / 8) {
                return Err(Stop::TooHard);
            }
        }
        Ok(())
    }

    fn record(&mut self, origin: Origin) -> usize {
        self.origins.push(origin);
        self.origins.len() - 1
    }

    fn insert(&mut self, row: Row) -> Result<(), Stop> {
        let terms = &row.claim.terms;
        let Some(first) = terms.first() else {
            return if row.claim.constant < 0 { Err(Stop::Absurd(row.origin)) } else { Ok(()) };
        };
        if self.follows_from_ranges(&row.claim) {
            return Ok(());
        }
        let side = usize::from(first.1 < 0);
        if terms.len() == 1 {
            self.ranges[first.0 as usize][side] = Some(row.claim.constant);
        }
        let upright = |terms: &[(u32, i128)], at: usize| (terms[at].0, terms[at].1.wrapping_mul(terms[0].1.signum()));
        let hash = (0..terms.len()).map(|at| upright(terms, at)).fold(0u64, |hash, (variable, factor)| {
            (hash.rotate_left(9) ^ u64::from(variable) << 32 ^ factor as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        });
        let same = |other: &[(u32, i128)]| {
            other.len() == terms.len() && (0..terms.len()).all(|at| upright(other, at) == upright(terms, at))
        };
        let position =
            self.bands.iter().position(|band| band.hash == hash && same(band.terms())).unwrap_or_else(|| {
                self.bands.push(Band { hash, sides: [None, None] });
                self.bands.len() - 1
            });
        let band = &mut self.bands[position];
        if band.sides[side].as_ref().is_none_or(|old| row.claim.constant < old.claim.constant) {
            band.sides[side] = Some(row);
        }
        match (band.width(), &band.sides) {
            (Some(..0), [Some(low), Some(high)]) => {
                let clash = Origin::Sum([(low.origin, 1), (high.origin, 1)]);
                Err(Stop::Absurd(self.record(clash)))
            }
            _ => Ok(()),
        }
    }

    fn follows_from_ranges(&self, claim: &Linear) -> bool {
        let least = claim.terms.iter().try_fold(claim.constant, |least, (variable, factor)| {
            let bound = self.ranges[*variable as usize][usize::from(*factor < 0)]?;
            least.checked_sub(bound.checked_mul(factor.checked_abs()?)?)
        });
        least.is_some_and(|least| least >= 0)
    }

    /// Inserts the sum of two rows in which `variable` cancels. A sum that overflows is left out, which only loses facts.
    fn combine(&mut self, left: &Row, right: &Row, variable: u32) -> Result<(), Stop> {
        let [a, b] = [left, right].map(|row| coefficient(&row.claim.terms, variable).unsigned_abs());
        let common = gcd(a, b);
        let (left_factor, right_factor) = if common == 1 { (b, a) } else { (b / common, a / common) };
        let (Ok(left_factor), Ok(right_factor)) = (left_factor.try_into(), right_factor.try_into()) else {
            return Ok(());
        };
        let Some(sum) = Linear::sum(&left.claim, left_factor, &right.claim, right_factor) else { return Ok(()) };
        let origin = self.record(Origin::Sum([(left.origin, left_factor), (right.origin, right_factor)]));
        self.insert(Row { claim: sum.rounded(), origin })
    }

    fn take_rows(&mut self, variable: u32) -> Vec<Row> {
        self.ranges[variable as usize] = [None; 2];
        let taken = self.bands.extract_if(.., |band| coefficient(band.terms(), variable) != 0);
        taken.flat_map(|band| band.sides).flatten().collect()
    }

    /// The band, the variable and the size of the smallest coefficient of any equality.
    fn simplest_equality(&self) -> Option<(usize, u32, u128)> {
        let equalities = self.bands.iter().enumerate().filter(|(_, band)| band.width() == Some(0));
        let terms = equalities.flat_map(|(at, band)| band.terms().iter().map(move |t| (at, t.0, t.1.unsigned_abs())));
        terms.min_by_key(|(at, variable, size)| (*size, self.bands[*at].terms().len(), u32::MAX - variable))
    }

    fn substitute(&mut self, band: usize, variable: u32) -> Result<(), Stop> {
        let equality: Vec<Row> = self.bands.swap_remove(band).sides.into_iter().flatten().collect();
        let is_lower = |row: &Row| coefficient(&row.claim.terms, variable) > 0;
        for row in self.take_rows(variable) {
            self.combine(&row, &equality[usize::from(is_lower(&equality[0]) == is_lower(&row))], variable)?;
        }
        self.removed.push(Removal::Projected(variable, equality));
        Ok(())
    }

    /// Changes `variable` so that the other coefficients of an equality become smaller than its own.
    fn shift(&mut self, band: usize, variable: u32) -> Result<(), Stop> {
        let terms = self.bands[band].terms();
        let pivot = coefficient(terms, variable);
        let quotients = terms.iter().filter(|term| term.0 != variable).map(|term| (term.0, term.1 / pivot));
        let offset = Linear { terms: quotients.collect(), constant: 0 };
        for row in self.take_rows(variable) {
            let factor = coefficient(&row.claim.terms, variable).checked_neg().ok_or(Stop::TooHard)?;
            let claim = Linear::sum(&row.claim, 1, &offset, factor).ok_or(Stop::TooHard)?;
            self.insert(Row { claim, ..row })?;
        }
        self.removed.push(Removal::Shifted(variable, offset));
        Ok(())
    }

    /// Prefers a projection that is exact, and then one that adds few rows.
    fn cheapest_variable(&self) -> u32 {
        // For the lower and the upper bounds: how many there are, and their largest coefficient.
        let mut uses = vec![[(0i64, 0u128); 2]; self.ranges.len()];
        for (variable, factor) in self.bands.iter().flat_map(Band::rows).flat_map(|row| &row.claim.terms) {
            let side = &mut uses[*variable as usize][usize::from(*factor < 0)];
            *side = (side.0 + 1, side.1.max(factor.unsigned_abs()));
        }
        let used = uses.iter().enumerate().rev().filter(|(_, [low, high])| low.0 + high.0 > 0);
        let cheapest = used.min_by_key(|(_, [low, high])| (low.1.min(high.1).max(1), low.0 * high.0 - low.0 - high.0));
        cheapest.map_or(0, |(variable, _)| variable as u32)
    }

    fn project(&mut self, variable: u32) -> Result<(), Stop> {
        let rows = self.take_rows(variable);
        let (lower, upper): (Vec<&Row>, Vec<&Row>) =
            rows.iter().partition(|row| coefficient(&row.claim.terms, variable) > 0);
        if lower.len() * upper.len() > MAX_PAIRS {
            return Err(Stop::TooHard);
        }
        for low in &lower {
            upper.iter().try_for_each(|high| self.combine(low, high, variable))?;
        }
        self.removed.push(Removal::Projected(variable, rows));
        Ok(())
    }

    /// Gives each variable the value nearest to zero that its bounds allow, in the reverse order of removal.
    fn extend_solution(&self) -> Option<Outcome> {
        let mut model = Model(vec![0; self.ranges.len()]);
        for (position, removal) in self.removed.iter().enumerate().rev() {
            match removal {
                Removal::Shifted(variable, offset) => {
                    model.0[*variable as usize] = model.get(*variable).checked_sub(model.value(offset)?)?;
                }
                Removal::Projected(variable, rows) => {
                    let [mut low, mut high] = [(i128::MIN, None), (i128::MAX, None)];
                    for row in rows {
                        let factor = coefficient(&row.claim.terms, *variable);
                        let slack = model.value(&row.claim)?.div_euclid(factor.checked_abs()?);
                        if factor > 0 && slack.checked_neg()? > low.0 {
                            low = (-slack, Some(row));
                        } else if factor < 0 && slack < high.0 {
                            high = (slack, Some(row));
                        }
                    }
                    if low.0 > high.0 {
                        let claim = split_at_gap(*variable, [low.1?, high.1?], low.0, high.0)?;
                        return self.in_given_variables(claim, position).map(Outcome::Split);
                    }
                    model.0[*variable as usize] = 0.clamp(low.0, high.0);
                }
            }
        }
        Some(Outcome::Solved(model))
    }

    fn in_given_variables(&self, claim: Linear, position: usize) -> Option<Linear> {
        self.removed[..position].iter().rev().try_fold(claim, |claim, removal| match removal {
            Removal::Shifted(variable, offset) => Linear::sum(&claim, 1, offset, coefficient(&claim.terms, *variable)),
            Removal::Projected(..) => Some(claim),
        })
    }

    /// The sums that the false inequality at `last` comes from.
    fn leaf(&self, last: usize) -> Vec<Step> {
        let mut needed = vec![false; last + 1];
        needed[last] = true;
        for position in (0..=last).rev() {
            if let (true, Origin::Sum(operands)) = (needed[position], &self.origins[position]) {
                operands.iter().for_each(|operand| needed[operand.0] = true);
            }
        }
        let (mut steps, mut names) = (Vec::new(), vec![Premise::Sum(0); last + 1]);
        for position in (0..=last).filter(|position| needed[*position]) {
            names[position] = match &self.origins[position] {
                Origin::Given(premise) => *premise,
                Origin::Sum(operands) => {
                    steps.push(Step::Add(operands.map(|(operand, factor)| (names[operand], factor))));
                    Premise::Sum(steps.len() as u32 - 1)
                }
            };
        }
        steps.push(Step::Absurd(names[last]));
        steps
    }
}

/// The claim to split on when two rows ask for `low <= variable <= high`, and `high < low`.
fn split_at_gap(variable: u32, rows: [&Row; 2], low: i128, high: i128) -> Option<Linear> {
    let size = |row: &Row| coefficient(&row.claim.terms, variable).abs();
    let row = rows.into_iter().min_by_key(|row| size(row))?;
    if size(row) <= MAX_SPLINTER && low.checked_sub(high)? == 1 {
        // The row is met exactly, or has room to spare.
        Linear::sum(&row.claim, -1, &Linear::default(), 0)
    } else if low > 0 {
        Some(Linear { terms: vec![(variable, -1)], constant: high })
    } else {
        Some(Linear { terms: vec![(variable, 1)], constant: low.checked_neg()? })
    }
}
