//! Passes on the intermediate form, before references are counted.

mod accumulate;
mod blend;
mod blocks;
mod cells;
mod clean;
mod counted;
mod dead;
mod deduce;
mod delay;
mod divide;
mod expand;
mod fields;
mod gather;
mod hoist;
mod inline;
mod interval;
mod known;
mod lengths;
mod members;
mod pack;
mod peel;
mod ports;
mod progress;
mod ranges;
mod recursion;
mod reserve;
mod reuse;
mod rewrite;
mod select;
mod shorten;
mod simplify;
mod splice;
mod split;
mod stack;
mod stride;
mod unbox;

mod vacate;

use self::clean::clean;
use crate::ir::verify::verify;
use crate::ir::{Function, Module};
use crate::options::Pass;
use crate::{Options, parallel};

/// Says whether it has left work for `clean`.
type LatePass = fn(&mut Function) -> bool;

const LATE_PASSES: &[(Pass, LatePass)] = &[
    (Pass::Members, members::pass_members),
    (Pass::Ports, ports::resolve_scopes),
    (Pass::Pack, pack::pack_lists),
    (Pass::Fields, fields::store_fields),
    // The second is for the loop around the first.
    (Pass::Expand, expand::expand_loops),
    (Pass::Expand, expand::expand_loops),
    (Pass::Hoist, |function| lengths::forward_lengths(function) | hoist::hoist(function)),
    (Pass::Ranges, ranges::use_ranges),
    (Pass::Divide, divide::test_remainders),
    (Pass::Select, select::convert_branches),
    (Pass::Shorten, shorten::shorten_loops),
    (Pass::Blend, blend::blend_updates),
    (Pass::Stride, stride::reduce_strength),
    (Pass::Cells, gather::gather_updates),
    (Pass::Delay, delay::delay_updates),
    (Pass::Vacate, vacate::vacate_slots),
    (Pass::Reserve, reserve::reserve_room),
    (Pass::Flatten, reuse::reuse_tuples),
];

pub(crate) fn optimise(module: &mut Module, options: &Options) {
    parallel::for_each_function(module, |function| clean(function, options));
    verify(module, "simplifying");
    if options.runs(Pass::Split) {
        split::split_long_functions(module, options);
        verify(module, "splitting");
    }
    if options.runs(Pass::Inline) {
        inline::inline(module, options);
        verify(module, "inlining");
    }
    let constants = std::mem::take(&mut module.constants);
    parallel::for_each_function(module, |function| {
        // The second round is for a tuple that was inside a variant.
        for _ in 0..2 {
            if !(options.runs(Pass::Unbox) && unbox::unbox(function, &constants)) {
                break;
            }
            clean(function, options);
        }
        for &(pass, run) in LATE_PASSES {
            if options.runs(pass) && run(function) {
                clean(function, options);
            }
        }
    });
    module.constants = constants;
    if options.runs(Pass::Cells) {
        cells::clear_before_updates(module, options.is_one_run && !module.recovers);
    }
    crate::ir::calls::remove_unused(module);
    stack::guard_recursion(module);
    verify(module, "optimising");
}
