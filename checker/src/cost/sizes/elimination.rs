//! Finds contradictions among a few small inequalities.

use crate::cost::form::{Atom, Form, gcd};

pub(super) const MAX_ATOMS: usize = 15;
const MAX_ROWS: usize = 64;

/// That a sum is at least 0: a factor for each atom of a case, and then the constant.
pub(super) type Row = [i64; MAX_ATOMS + 1];

/// The rows that an elimination has left, and those that bound its current atom from below and from above.
pub(super) type Selections = [Vec<usize>; 3];

pub(super) fn row(form: &Form, atoms: &[Atom]) -> Option<Row> {
    let mut row = [0; MAX_ATOMS + 1];
    for &(atom, factor) in form.terms.iter() {
        row[atoms.iter().position(|it| *it == atom)?] = factor.try_into().ok()?;
    }
    row[MAX_ATOMS] = form.constant.try_into().ok()?;
    Some(row)
}

/// Fourier and Motzkin's elimination, which may leave rows out. `rows` stay as they were.
pub(super) fn contradict(rows: &mut Vec<Row>, columns: usize, [left, lows, highs]: &mut Selections) -> bool {
    let given = rows.len();
    left.clear();
    left.extend(0..given);
    for column in (0..columns).rev() {
        lows.clear();
        highs.clear();
        let mut kept = 0;
        for at in 0..left.len() {
            match rows[left[at]][column] {
                0 => (left[kept], kept) = (left[at], kept + 1),
                1.. => lows.push(left[at]),
                _ => highs.push(left[at]),
            }
        }
        left.truncate(kept.min(MAX_ROWS));
        for &low in lows.iter() {
            for &high in highs.iter() {
                if left.len() < MAX_ROWS
                    && let Some(sum) = combine(&rows[low], &rows[high], column)
                {
                    left.push(rows.len());
                    rows.push(sum);
                }
            }
        }
    }
    let is_contradiction = left.iter().any(|row| rows[*row][MAX_ATOMS] < 0);
    rows.truncate(given);
    is_contradiction
}

/// A sum of two rows without `column`, their last, with the least factors that the same integers satisfy.
fn combine(low: &Row, high: &Row, column: usize) -> Option<Row> {
    let (mut sum, mut common) = ([0; MAX_ATOMS + 1], 0);
    let part = |at: usize| high[at].checked_mul(low[column])?.checked_sub(low[at].checked_mul(high[column])?);
    for at in (0..column).filter(|at| low[*at] | high[*at] != 0) {
        sum[at] = part(at)?;
        let magnitude = sum[at].checked_abs()?;
        common = if common == 1 { 1 } else { gcd(magnitude, common) };
    }
    sum[MAX_ATOMS] = part(MAX_ATOMS)?;
    if common > 1 {
        sum.iter_mut().for_each(|number| *number = number.div_euclid(common));
    }
    Some(sum)
}
