//! What runs after each pass that has changed a function.

use super::{blocks, dead, simplify};
use crate::Options;
use crate::ir::Function;
use crate::options::Pass;

/// Each round opens chances for the next, but few are left after this many.
const MAX_ROUNDS: usize = 4;

pub(super) fn clean(function: &mut Function, options: &Options) {
    if !options.runs(Pass::Simplify) {
        dead::remove_dead(function);
        return blocks::compact(function);
    }
    blocks::tidy(function);
    for _ in 0..MAX_ROUNDS {
        simplify::simplify(function);
        dead::remove_dead(function);
        if !blocks::tidy(function) {
            break;
        }
    }
    blocks::compact(function);
}
