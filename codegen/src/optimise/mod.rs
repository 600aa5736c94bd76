//! Passes on the intermediate form, before references are counted.

mod blocks;
mod dead;
mod hoist;
mod inline;
mod lengths;
mod ranges;
mod reserve;
mod rewrite;
mod select;
mod simplify;
mod stack;

use crate::ir::verify::verify;
use crate::ir::{Function, Module};
use crate::options::Pass;
use crate::{Options, parallel};

/// Each round opens chances for the next, but few are left after this many.
const MAX_ROUNDS: usize = 4;

pub(crate) fn optimise(module: &mut Module, options: &Options) {
    parallel::for_each_function(module, |function| clean(function, options));
    verify(module, "simplifying");
    if options.runs(Pass::Inline) {
        inline::inline(module, |function| clean(function, options));
        verify(module, "inlining");
    }
    parallel::for_each_function(module, |function| {
        let mut changed = options.runs(Pass::Hoist) && lengths::forward_lengths(function) | hoist::hoist(function);
        if std::mem::take(&mut changed) {
            clean(function, options);
        }
        changed |= options.runs(Pass::Ranges) && ranges::use_ranges(function);
        if std::mem::take(&mut changed) {
            clean(function, options);
        }
        if options.runs(Pass::Select) && select::convert_branches(function) {
            clean(function, options);
        }
        if options.runs(Pass::Reserve) {
            reserve::reserve_room(function);
        }
    });
    crate::ir::calls::remove_unused(module);
    stack::guard_recursion(module);
    verify(module, "optimising");
}

fn clean(function: &mut Function, options: &Options) {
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
