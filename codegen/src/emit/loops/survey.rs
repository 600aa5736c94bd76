//! All that is known of an innermost loop: its lists, what stays the same, and how its Ints move.

use rustc_hash::FxHashMap;

use super::body::Body;
use super::carried::Carried;
use super::linear::Linear;
use super::steady::Steady;
use crate::ir::*;

pub(super) struct Survey<'a, 't> {
    pub body: Body<'a, 't>,
    pub lists: Vec<Carried<'a>>,
    pub steady: Steady<'a>,
    /// Ints of the loop, by the head's parameters and steady variables.
    forms: FxHashMap<Var, Linear>,
    /// What each round adds to a parameter of the head, by steady variables.
    steps: FxHashMap<Var, Linear>,
}

/// A list whose elements a loop reads or writes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// One that does not change.
    Steady(Var),
    /// A carried list, by the head's parameter, or the row of it at this index.
    Carried(Var, Option<Var>),
}

/// An element, by its list and its index.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub place: Place,
    pub index: Linear,
}

impl<'a, 't> Survey<'a, 't> {
    pub fn new(body: Body<'a, 't>, lists: Vec<Carried<'a>>, steady: Steady<'a>) -> Survey<'a, 't> {
        let mut this = Survey { body, lists, steady, forms: FxHashMap::default(), steps: FxHashMap::default() };
        for list in this.lists.iter().filter(|list| list.is_updated_once) {
            if list.updates.iter().all(|update| update.op == Op::Push) {
                this.steps.insert(list.names[0], Linear::constant(1));
            }
        }
        let counters = || body.params().iter().enumerate().filter(|(_, param)| body.ty(**param) == Ty::Int);
        this.forms.extend(counters().map(|(_, param)| (*param, Linear::variable(*param))));
        for &id in body.blocks {
            let block = &body.function.blocks[id];
            for (position, param) in block.params.iter().enumerate().filter(|_| id != body.head()) {
                this.forms.extend(this.incoming_form(id, position).map(|form| (*param, form)));
            }
            for inst in &block.insts {
                this.forms.extend(this.form_of(inst).map(|form| (inst.results[0], form)));
            }
        }
        for (position, &param) in counters() {
            let step = this.incoming_form(body.head(), position).map(|next| next.plus(-1, &Linear::variable(param)));
            let step = step.filter(|step| step.terms.iter().all(|(var, _)| this.is_steady(*var)));
            this.steps.extend(step.map(|step| (param, step)));
        }
        this
    }

    pub fn is_steady(&self, var: Var) -> bool {
        self.steady.holds(self.body, var)
    }

    pub fn form(&self, var: Var) -> Option<Linear> {
        match self.body.constant(var) {
            _ if self.body.ty(var) != Ty::Int => None,
            Some(constant) => Some(Linear::constant(constant)),
            None => self.forms.get(&var).cloned().or_else(|| self.is_steady(var).then(|| Linear::variable(var))),
        }
    }

    /// What each round adds to it, if always the same.
    pub fn step(&self, form: &Linear) -> Option<Linear> {
        let mut moving = form.terms.iter().filter(|(var, _)| !self.is_steady(*var));
        moving.try_fold(Linear::default(), |sum, (var, factor)| Some(sum.plus(*factor, self.steps.get(var)?)))
    }

    fn incoming_form(&self, block: BlockId, position: usize) -> Option<Linear> {
        let mut forms = self.body.incoming(block, position).map(|arg| self.form(arg));
        forms.next()?.filter(|first| forms.all(|other| other.as_ref() == Some(first)))
    }

    fn form_of(&self, inst: &Inst) -> Option<Linear> {
        match (&inst.op, &inst.args[..]) {
            (Op::Binary(Binary::Add), &[a, b]) => Some(self.form(a)?.plus(1, &self.form(b)?)),
            (Op::Binary(Binary::Sub), &[a, b]) => Some(self.form(a)?.plus(-1, &self.form(b)?)),
            (Op::Binary(Binary::Mul), &[a, b]) => Some(Linear::default().plus(self.body.constant(b)?, &self.form(a)?)),
            (Op::Length, &[list]) if self.steps.contains_key(&list) => Some(Linear::variable(list)),
            _ => None,
        }
    }

    /// The slot that an `Element` or a `Byte` reads, and the state of the list or the table that it reads it from.
    pub fn read(&self, inst: &Inst) -> Option<(Slot, Var)> {
        let (Op::Element | Op::Byte, &[list, _, index]) = (&inst.op, &inst.args[..]) else { return None };
        let (state, row) = self.steady.rows.get(&list).map_or((list, None), |row| (row.table, Some(row.index)));
        let place = match self.lists.iter().find(|carried| carried.names.contains(&state)) {
            Some(carried) => Place::Carried(carried.names[0], row),
            None => self.is_steady(list).then_some(Place::Steady(list))?,
        };
        Some((Slot { place, index: self.form(index)? }, state))
    }

    /// The slot that all updates of a list write, and the type of what they put there.
    pub fn written(&self, list: &Carried) -> Option<(Slot, Ty)> {
        let write = |update: &&Inst| {
            let (row, index) = match (&update.op, &update.args[..]) {
                (Op::Push, _) if self.steps.contains_key(&list.names[0]) => (None, Linear::variable(list.names[0])),
                (Op::Store(..) | Op::StoreByte, &[_, index, _]) => (None, self.form(index)?),
                (Op::Store(..), &[_, row, index, _]) if list.keeps_rows => (Some(row), self.form(index)?),
                _ => return None,
            };
            let slot = Slot { place: Place::Carried(list.names[0], row), index };
            super::carried::writes_plainly(self.body, update).then_some((slot, self.body.ty(*update.args.last()?)))
        };
        let mut writes = list.updates.iter().map(write);
        writes.next()?.filter(|first| writes.all(|other| other.as_ref() == Some(first)))
    }
}
