//! Finds the lists of tuples that stay flat all through a loop, if they are flat at its start.
//!
//! Such a loop has two fast versions: one for flat lists, which tests nothing, and one that expects ordinary lists.

use super::body::Body;
use super::carried::{Carried, writes_plainly};
use crate::ir::*;

/// The lists that the loop stores tuples into, and those from outside that it reads tuples from.
pub(super) fn lists_of_tuples(body: Body, carried: &[Carried], is_long: bool) -> Vec<Var> {
    let mut lists: Vec<Var> = carried.iter().filter(|list| list.holds_tuples()).map(|list| list.names[0]).collect();
    if is_long && boxes_nothing(body, carried) {
        for read in body.insts().filter(|inst| matches!(inst.op, Op::FlatField(..))) {
            if body.is_from_outside(read.args[0]) && !lists.contains(&read.args[0]) {
                lists.push(read.args[0]);
            }
        }
    }
    lists
}

/// A list from outside may have other names, so no operation may box any list but one that is unique.
fn boxes_nothing(body: Body, carried: &[Carried]) -> bool {
    body.insts().all(|inst| match &inst.op {
        Op::Pointers | Op::Peek(_) | Op::Global { .. } => false,
        Op::Field(_, slots) => !slots.may_be_flat(),
        Op::Tuple(_) | Op::TupleUnlessBoxed(_) | Op::Variant(_) | Op::Retain | Op::Release | Op::Unpack(..) => true,
        op if op.is_update() => carried.iter().any(|list| {
            list.names.contains(&inst.args[0])
                && (list.holds_tuples() || inst.args.len() <= 3 && writes_plainly(body, inst))
        }),
        op => op.is_repeatable(),
    })
}
