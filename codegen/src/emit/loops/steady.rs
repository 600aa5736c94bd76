//! Finds the reads in a loop that give the same in every round, such as a row of a table, and what follows from them.
//!
//! They cannot move in the intermediate form, where they must stay below their checks. The fast version of a loop tests
//! for itself that they are safe, and makes them once.

use irisc_runtime::native::Helper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::carried::Carried;
use crate::ir::*;

#[derive(Clone, Copy)]
pub(super) struct Hoisted<'a> {
    pub inst: &'a Inst,
    /// No test in the loop stands before it. After one, its operand may be of another type when the test fails.
    pub is_typed: bool,
}

/// A row of a table that the loop stores into.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// The state of the table that it was read from.
    pub table: Var,
    pub index: Var,
}

#[derive(Default)]
pub(super) struct Steady<'a> {
    pub hoisted: Vec<Hoisted<'a>>,
    results: FxHashSet<Var>,
    pub rows: FxHashMap<Var, Row>,
}

impl<'a> Steady<'a> {
    pub fn of(body: Body<'a, '_>, lists: &[Carried]) -> Steady<'a> {
        let (mut this, mut is_typed) = (Steady::default(), true);
        for (id, inst) in body.hot_insts() {
            is_typed &= id == body.head() || id == body.blocks[1] && this.counts_rounds(body);
            is_typed &= !matches!(inst.op, Op::Check(helper, _) if helper != Helper::FailIndex);
            if this.admits(body, lists, inst) {
                this.results.insert(inst.results[0]);
                this.hoisted.push(Hoisted { inst, is_typed });
            }
        }
        this
    }

    pub fn holds(&self, body: Body, var: Var) -> bool {
        self.results.contains(&var) || body.is_from_outside(var)
    }

    /// The results of the reads that need a test before the loop.
    pub fn elements(&self) -> impl Iterator<Item = Var> {
        let reads = self.hoisted.iter().filter(|hoisted| matches!(hoisted.inst.op, Op::Element | Op::Byte));
        reads.map(|read| read.inst.results[0])
    }

    /// Whether the head only compares a number that changes, which tells nothing of types.
    fn counts_rounds(&self, body: Body) -> bool {
        let Exit::Branch(test, _) = body.function.blocks[body.head()].exit else { return false };
        !self.holds(body, test) && body.tables.makers[test].is_some_and(|test| test.op == Op::Compare(Relation::Lt))
    }

    fn admits(&mut self, body: Body, lists: &[Carried], inst: &Inst) -> bool {
        let Some((&first, rest)) = inst.args.split_first() else { return inst.op.is_constant() };
        if !rest.iter().all(|arg| self.holds(body, *arg)) {
            return false;
        }
        match (&inst.op, lists.iter().find(|list| list.names.contains(&first))) {
            (Op::Length | Op::Data | Op::Pointers, Some(list)) => !list.grows(),
            (Op::Element, Some(list)) if list.keeps_rows && body.ty(inst.results[0]) == Ty::Object => {
                self.rows.insert(inst.results[0], Row { table: first, index: inst.args[2] });
                true
            }
            _ if !self.holds(body, first) => false,
            (Op::Element | Op::Byte, _) => {
                !self.rows.contains_key(&first) && !matches!(body.ty(inst.results[0]), Ty::Word | Ty::Dyn)
            }
            (op, _) => op.is_speculable(),
        }
    }
}
