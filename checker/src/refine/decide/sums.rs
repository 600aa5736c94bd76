//! Linear sums, as the search writes them.

use irisc_kernel::certificate::Linear;
use irisc_kernel::logic::{Logic, Symbol};

/// Through how many operations that may wrap a sum is followed.
const MAX_WRAPS: u32 = 3;

pub(super) fn constant(constant: i128) -> Linear {
    Linear { terms: Vec::new(), constant }
}

pub(super) fn variable(symbol: Symbol) -> Linear {
    Linear { terms: vec![(symbol, 1)], constant: 0 }
}

/// What `sum` would be if nothing wrapped.
pub(super) fn without_wrapping(logic: &Logic, sum: &Linear) -> Option<Linear> {
    fn within(logic: &Logic, sum: &Linear, depth: u32) -> Option<Linear> {
        sum.terms.iter().try_fold(constant(sum.constant), |total, &(symbol, factor)| {
            let part = match logic.symbols[symbol as usize].unwrapped {
                Some(term) if depth > 0 => within(logic, logic.linear(term), depth - 1)?,
                _ => variable(symbol),
            };
            Linear::sum(&total, 1, &part, factor)
        })
    }
    within(logic, sum, MAX_WRAPS)
}
