//! Works out for how many rounds a test of a counter will go on holding.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, Value};

use super::linear::Linear;
use super::survey::Survey;
use crate::emit::function::Translator;
use crate::ir::*;

/// A comparison of an Int that moves by a constant with one that stays.
pub(super) struct Limit {
    pub moving: Linear,
    pub step: i64,
    pub relation: IntCC,
    pub bound: Linear,
}

/// What the rounds of a batch must meet.
#[derive(Default)]
pub(super) struct Demands {
    /// Steady conditions, each with the truth that it must have.
    conditions: Vec<(Var, bool)>,
    /// The first is most likely the one that ends the loop.
    pub limits: Vec<Limit>,
}

impl Demands {
    /// Asks for a condition to have a truth, if that can be decided before the loop.
    pub fn add(&mut self, survey: &Survey, condition: Var, wanted: bool) -> Option<()> {
        if survey.is_steady(condition) {
            self.conditions.push((condition, wanted));
        } else {
            self.limits.push(Limit::of(survey, condition, wanted)?);
        }
        Some(())
    }
}

impl Limit {
    /// The limit under which a condition has the wanted truth.
    pub fn of(survey: &Survey, condition: Var, wanted: bool) -> Option<Limit> {
        let test = survey.body.tables.makers[condition]?;
        let (relation, a, b) = match (&test.op, &test.args[..]) {
            (Op::Compare(relation), &[a, b]) => (*relation, survey.form(a)?, survey.form(b)?),
            (Op::Binary(Binary::Xor), &[negated, one]) if survey.body.constant(one) == Some(1) => {
                return Limit::of(survey, negated, !wanted);
            }
            _ => return None,
        };
        let [relation, swapped] = match (relation, wanted) {
            (Relation::Lt, true) => [IntCC::SignedLessThan, IntCC::SignedGreaterThan],
            (Relation::Lt, false) => [IntCC::SignedGreaterThanOrEqual, IntCC::SignedLessThanOrEqual],
            (Relation::Le, true) => [IntCC::SignedLessThanOrEqual, IntCC::SignedGreaterThanOrEqual],
            (Relation::Le, false) => [IntCC::SignedGreaterThan, IntCC::SignedLessThan],
            (Relation::Below, true) => return Limit::new(survey, a, IntCC::UnsignedLessThan, b),
            (Relation::Eq, false) | (Relation::Ne, true) => [IntCC::NotEqual; 2],
            _ => return None,
        };
        Limit::new(survey, a.clone(), relation, b.clone()).or_else(|| Limit::new(survey, b, swapped, a))
    }

    pub fn new(survey: &Survey, moving: Linear, relation: IntCC, bound: Linear) -> Option<Limit> {
        let step = survey.step(&moving)?.as_constant().filter(|step| *step != 0 && i32::try_from(*step).is_ok())?;
        (survey.step(&bound)? == Linear::default()).then_some(Limit { moving, step, relation, bound })
    }
}

impl Translator<'_> {
    /// A number of rounds, without a sign, that all meet the demands, from the one that starts here. A loop that has
    /// fewer than `least` goes to `skip` before it has paid for more than one limit.
    pub(super) fn rounds_meeting(&mut self, demands: &Demands, least: usize, skip: clif::Block) -> Value {
        let mut rounds = self.rounds_under(&demands.limits[0]);
        self.continue_if_imm(rounds, IntCC::UnsignedGreaterThanOrEqual, least as i64, skip, &[]);
        for limit in &demands.limits[1..] {
            let under = self.rounds_under(limit);
            rounds = self.w.ins().umin(rounds, under);
        }
        for &(condition, wanted) in &demands.conditions {
            let truth = self.value(condition);
            self.continue_if_imm(truth, if wanted { IntCC::NotEqual } else { IntCC::Equal }, 0, skip, &[]);
        }
        rounds
    }

    /// As many of the rounds as make whole batches. Goes to `skip` if that is none.
    pub(super) fn whole_batches(&mut self, rounds: Value, batch: usize, skip: clif::Block) -> Value {
        let whole = self.w.ins().band_imm_s(rounds, -(batch as i64));
        self.continue_if(whole, skip, &[]);
        whole
    }

    fn rounds_under(&mut self, limit: &Limit) -> Value {
        let (first, bound) = (self.linear(&limit.moving), self.linear(&limit.bound));
        self.rounds_while(first, limit.step, limit.relation, bound)
    }

    /// How many steps from `first` are sure to keep a relation to the bound.
    pub(super) fn rounds_while(&mut self, first: Value, step: i64, relation: IntCC, bound: Value) -> Value {
        use IntCC::*;
        // The first value that fails the test or has wrapped.
        let end = match (relation, step > 0) {
            (NotEqual, _) | (SignedLessThan | UnsignedLessThan, true) | (SignedGreaterThan, false) => bound,
            (SignedLessThanOrEqual, true) | (SignedGreaterThanOrEqual, false) => {
                self.w.ins().iadd_imm_s(bound, step.signum())
            }
            (UnsignedLessThan, false) => self.w.word(-1),
            (_, true) => self.w.word(i64::MIN),
            (_, false) => self.w.word(i64::MAX),
        };
        let mut rounds = if step > 0 { self.w.ins().isub(end, first) } else { self.w.ins().isub(first, end) };
        if step.abs() > 1 {
            let size = self.w.word(step.abs());
            rounds = self.w.ins().udiv(rounds, size);
        }
        let (holds, none) = (self.w.ins().icmp(relation, first, bound), self.w.word(0));
        self.w.ins().select(holds, rounds, none)
    }
}
