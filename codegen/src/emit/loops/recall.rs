//! Finds the reads of what the round before has stored, so that the value can stay in a register.

use super::carried::Carried;
use super::linear::Linear;
use super::survey::{Slot, Survey};
use crate::ir::*;

pub(super) struct Recall {
    pub slot: Slot,
    pub ty: Ty,
    /// The results of the reads.
    pub reads: Vec<Var>,
}

/// For a list that grows it is a guess that the slot is the last one, and the loop must test that when it starts.
pub(super) fn recall(survey: &Survey, list: &Carried) -> Option<Recall> {
    let (written, ty) = survey.written(list).filter(|_| list.is_updated_once && list.element.is_some())?;
    let read = |inst: &Inst| {
        let (slot, state) = survey.read(inst)?;
        let is_alike = state == list.names[0] && slot.place == written.place && survey.body.ty(inst.results[0]) == ty;
        is_alike.then(|| (slot, inst.results[0]))
    };
    let reads: Vec<(Slot, Var)> = survey.body.insts().filter_map(read).collect();
    let index = if list.grows() {
        let keeps_up = |index: &&Linear| index.terms.len() == 1 && survey.step(index) == Some(Linear::constant(1));
        reads.iter().map(|(slot, _)| &slot.index).filter(keeps_up).max_by_key(|index| index.constant)?.clone()
    } else {
        written.index.plus(-1, &survey.step(&written.index)?)
    };
    let reads: Vec<Var> = reads.into_iter().filter(|(slot, _)| slot.index == index).map(|(_, read)| read).collect();
    (!reads.is_empty()).then_some(Recall { slot: Slot { index, ..written }, ty, reads })
}
