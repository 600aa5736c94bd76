//! Solves a conjunction of inequalities over the integers, after Pugh's Omega test.
//!
//! Equalities are solved exactly, and other variables are projected away with rounding. Where a projection was
//! inexact and a solution cannot be extended, the caller is asked to split.
//!
//! An equality without a unit coefficient is reduced by changes of variables as in Euclid's algorithm. They keep both
//! sums of inequalities and common factors of coefficients, so the certificate need not mention them.

use std::ops::Range;

use irisc_kernel::certificate::{Linear, Premise, Step, gcd};

use super::rows::{Origin, Row, Rows, Terms};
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

enum Stop {
    /// The origin of a false inequality.
    Absurd(u32),
    TooHard,
}

/// The tightest bounds on one sum: the row that starts with a positive coefficient, and the opposite one.
struct Band {
    hash: u64,
    /// A bit for each of its variables, modulo 64.
    variables: u64,
    /// A row that it has or had, for its terms.
    model: Row,
    sides: [Option<Row>; 2],
}

impl Band {
    /// How far the bounds are apart.
    fn width(&self) -> Option<i128> {
        self.sides[0]?.constant.checked_add(self.sides[1]?.constant)
    }
}

enum Removal {
    /// The variable, and the rows that bounded it, as a part of those that were taken.
    Projected(u32, Range<usize>),
    /// From here on, the variable stands for its old value plus this sum.
    Shifted(u32, Linear),
}

/// The rows on one side of a variable: how many there are, and their largest coefficient.
type Uses = (i64, u128);

/// It keeps its buffers from one conjunction to the next.
#[derive(Default)]
pub(super) struct System {
    rows: Rows,
    bands: Vec<Band>,
    /// For each variable, the constants of the sides of its own band.
    ranges: Vec<[Option<i128>; 2]>,
    uses: Vec<[Uses; 2]>,
    taken: Vec<Row>,
    removed: Vec<Removal>,
}

impl System {
    pub fn solve<'a>(
        &mut self,
        claims: impl Iterator<Item = (Premise, &'a Linear)>,
        variables: usize,
        budget: &mut Budget,
    ) -> Option<Outcome> {
        self.rows.clear();
        self.bands.clear();
        self.taken.clear();
        self.removed.clear();
        self.ranges.clear();
        self.ranges.resize(variables, [None; 2]);
        match self.reduce(claims, budget) {
            Ok(()) => self.extend_solution(),
            Err(Stop::Absurd(origin)) => Some(Outcome::Absurd(self.rows.leaf(origin))),
            Err(Stop::TooHard) => None,
        }
    }

    fn reduce<'a>(
        &mut self,
        claims: impl Iterator<Item = (Premise, &'a Linear)>,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        for (premise, claim) in claims {
            let row = self.rows.given(premise, claim);
            budget.spend(1);
            self.insert(row)?;
        }
        while !self.bands.is_empty() {
            let before = self.rows.count();
            match self.simplest_equality() {
                Some((band, variable, 1)) => self.substitute(band, variable)?,
                Some((band, variable, _)) => self.shift(band, variable)?,
                None => {
                    let variable = self.cheapest_variable();
                    self.project(variable)?
                }
            }
            if !budget.spend(1 + (self.rows.count() - before) * (1 + self.bands.len() / 128) + self.bands.len() / 8) {
                return Err(Stop::TooHard);
            }
        }
        Ok(())
    }

    fn insert(&mut self, row: Row) -> Result<(), Stop> {
        let terms = self.rows.terms(row);
        let Some(first) = terms.first() else {
            return if row.constant < 0 { Err(Stop::Absurd(row.origin)) } else { Ok(()) };
        };
        if self.follows_from_ranges(row) {
            return Ok(());
        }
        let side = usize::from(first.1 < 0);
        if terms.len() == 1 {
            self.ranges[first.0 as usize][side] = Some(row.constant);
        }
        let (hash, variables) = upright(terms).fold((0u64, 0u64), |(hash, variables), (variable, factor)| {
            let mixed = hash.rotate_left(9) ^ u64::from(variable) << 32 ^ factor as u64;
            (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15), variables | 1 << (variable % 64))
        });
        let is_same = |band: &Band| band.hash == hash && upright(self.rows.terms(band.model)).eq(upright(terms));
        let position = self.bands.iter().position(is_same).unwrap_or_else(|| {
            self.bands.push(Band { hash, variables, model: row, sides: [None, None] });
            self.bands.len() - 1
        });
        let band = &mut self.bands[position];
        if band.sides[side].is_none_or(|old| row.constant < old.constant) {
            band.sides[side] = Some(row);
        }
        match (band.width(), band.sides) {
            (Some(..0), [Some(low), Some(high)]) => {
                Err(Stop::Absurd(self.rows.record(Origin::Sum([(low.origin, 1), (high.origin, 1)]))))
            }
            _ => Ok(()),
        }
    }

    fn follows_from_ranges(&self, row: Row) -> bool {
        let least = self.rows.terms(row).iter().try_fold(row.constant, |least, &(variable, factor)| {
            let bound = self.ranges[variable as usize][usize::from(factor < 0)]?;
            least.checked_sub(if factor.unsigned_abs() == 1 {
                bound
            } else {
                bound.checked_mul(factor.checked_abs()?)?
            })
        });
        least.is_some_and(|least| least >= 0)
    }

    /// Inserts the sum of two rows in which `variable` cancels. A sum that overflows is left out, which only loses facts.
    fn combine(&mut self, pair: [Row; 2], variable: u32) -> Result<(), Stop> {
        let [a, b] = pair.map(|row| self.rows.coefficient(row, variable).unsigned_abs());
        let common = if a == 1 { 1 } else { gcd(a, b) };
        let factors = if common == 1 { [b, a] } else { [b / common, a / common] };
        let [Ok(left), Ok(right)] = factors.map(i128::try_from) else { return Ok(()) };
        self.rows.sum(pair, [left, right]).map_or(Ok(()), |sum| self.insert(sum))
    }

    /// Moves the rows that have `variable` to the end of those that were taken.
    fn take_rows(&mut self, variable: u32) -> Range<usize> {
        let start = self.taken.len();
        self.ranges[variable as usize] = [None; 2];
        self.bands.retain(|band| {
            let has_it = band.variables >> (variable % 64) & 1 == 1 && self.rows.coefficient(band.model, variable) != 0;
            if has_it {
                self.taken.extend(band.sides.iter().flatten());
            }
            !has_it
        });
        start..self.taken.len()
    }

    /// The band, the variable and the size of the smallest coefficient of any equality.
    fn simplest_equality(&self) -> Option<(usize, u32, u128)> {
        let terms = |band: usize| self.rows.terms(self.bands[band].model);
        let equalities = (0..self.bands.len()).filter(|band| self.bands[*band].width() == Some(0));
        let all = equalities.flat_map(|band| terms(band).iter().map(move |term| (band, term.0, term.1.unsigned_abs())));
        all.min_by_key(|(band, variable, size)| (*size, terms(*band).len(), u32::MAX - variable))
    }

    fn is_lower_bound(&self, row: Row, variable: u32) -> bool {
        self.rows.coefficient(row, variable) > 0
    }

    fn substitute(&mut self, band: usize, variable: u32) -> Result<(), Stop> {
        let [Some(first), Some(second)] = self.bands.swap_remove(band).sides else { return Err(Stop::TooHard) };
        for position in self.take_rows(variable) {
            let row = self.taken[position];
            let is_alike = self.is_lower_bound(first, variable) == self.is_lower_bound(row, variable);
            self.combine([row, if is_alike { second } else { first }], variable)?;
        }
        self.taken.extend([first, second]);
        self.removed.push(Removal::Projected(variable, self.taken.len() - 2..self.taken.len()));
        Ok(())
    }

    /// Changes `variable` so that the other coefficients of an equality become smaller than its own.
    fn shift(&mut self, band: usize, variable: u32) -> Result<(), Stop> {
        let equality = self.bands[band].model;
        let pivot = self.rows.coefficient(equality, variable);
        let others = self.rows.terms(equality).iter().filter(|term| term.0 != variable);
        let offset = Linear { terms: others.map(|term| (term.0, term.1 / pivot)).collect(), constant: 0 };
        for position in self.take_rows(variable) {
            let row = self.taken[position];
            let factor = self.rows.coefficient(row, variable).checked_neg().ok_or(Stop::TooHard)?;
            let claim = Linear::sum(&self.rows.linear(row), 1, &offset, factor).ok_or(Stop::TooHard)?;
            let shifted = self.rows.add(&claim, row.origin);
            self.insert(shifted)?;
        }
        self.removed.push(Removal::Shifted(variable, offset));
        Ok(())
    }

    /// Prefers a projection that is exact, and then one that adds few rows.
    fn cheapest_variable(&mut self) -> u32 {
        self.uses.clear();
        self.uses.resize(self.ranges.len(), [(0, 0); 2]);
        for band in &self.bands {
            for row in band.sides.iter().flatten() {
                for (variable, factor) in self.rows.terms(*row) {
                    let side = &mut self.uses[*variable as usize][usize::from(*factor < 0)];
                    *side = (side.0 + 1, side.1.max(factor.unsigned_abs()));
                }
            }
        }
        let used = self.uses.iter().enumerate().rev().filter(|(_, [low, high])| low.0 + high.0 > 0);
        let cheapest = used.min_by_key(|(_, [low, high])| (low.1.min(high.1).max(1), low.0 * high.0 - low.0 - high.0));
        cheapest.map_or(0, |(variable, _)| variable as u32)
    }

    fn project(&mut self, variable: u32) -> Result<(), Stop> {
        let (taken, rows) = (self.take_rows(variable), &self.rows);
        let is_upper = |row: &Row| rows.coefficient(*row, variable) < 0;
        self.taken[taken.clone()].sort_by_key(is_upper);
        let middle = taken.start + self.taken[taken.clone()].partition_point(|row| !is_upper(row));
        if (middle - taken.start) * (taken.end - middle) > MAX_PAIRS {
            return Err(Stop::TooHard);
        }
        for low in taken.start..middle {
            (middle..taken.end).try_for_each(|high| self.combine([self.taken[low], self.taken[high]], variable))?;
        }
        self.removed.push(Removal::Projected(variable, taken));
        Ok(())
    }

    /// Gives each variable the value nearest to zero that its bounds allow, in the reverse order of removal.
    fn extend_solution(&self) -> Option<Outcome> {
        let mut model = Model(vec![0; self.ranges.len()]);
        for (position, removal) in self.removed.iter().enumerate().rev() {
            match removal {
                Removal::Shifted(variable, offset) => {
                    model.0[*variable as usize] = model.get(*variable).checked_sub(model.value(&offset.terms, 0)?)?;
                }
                Removal::Projected(variable, taken) => {
                    let [mut low, mut high] = [(i128::MIN, None), (i128::MAX, None)];
                    for &row in &self.taken[taken.clone()] {
                        let factor = self.rows.coefficient(row, *variable);
                        let (value, size) = (model.value(self.rows.terms(row), row.constant)?, factor.checked_abs()?);
                        let slack = if size == 1 { value } else { value.div_euclid(size) };
                        if factor > 0 && slack.checked_neg()? > low.0 {
                            low = (-slack, Some(row));
                        } else if factor < 0 && slack < high.0 {
                            high = (slack, Some(row));
                        }
                    }
                    if low.0 > high.0 {
                        let claim = self.split_at_gap(*variable, [low.1?, high.1?], low.0, high.0)?;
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
            Removal::Shifted(variable, offset) => {
                let factor = claim.terms.iter().find(|term| term.0 == *variable).map_or(0, |term| term.1);
                Linear::sum(&claim, 1, offset, factor)
            }
            Removal::Projected(..) => Some(claim),
        })
    }

    /// The claim to split on when two rows ask for `low <= variable <= high`, and `high < low`.
    fn split_at_gap(&self, variable: u32, rows: [Row; 2], low: i128, high: i128) -> Option<Linear> {
        let size = |row: &Row| self.rows.coefficient(*row, variable).abs();
        let row = rows.into_iter().min_by_key(size)?;
        if size(&row) <= MAX_SPLINTER && low.checked_sub(high)? == 1 {
            // The row is met exactly, or has room to spare.
            Linear::sum(&self.rows.linear(row), -1, &Linear::default(), 0)
        } else if low > 0 {
            Some(Linear { terms: vec![(variable, -1)], constant: high })
        } else {
            Some(Linear { terms: vec![(variable, 1)], constant: low.checked_neg()? })
        }
    }
}

/// The terms, negated if the first one is negative.
fn upright(terms: &Terms) -> impl Iterator<Item = (u32, i128)> {
    let is_negative = terms[0].1 < 0;
    terms.iter().map(move |&(variable, factor)| (variable, if is_negative { factor.wrapping_neg() } else { factor }))
}
