//! Matching uses a value up, and hands its linear parts to the variables of the pattern.

use irisc_graph::{Arm, NodeId, NodeKind, Pattern, PatternKind};

use super::expressions::Exits;
use super::ledger::Barrier;
use super::usage::{Usage, UsageId};
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    pub(super) fn matching(&mut self, node: NodeId, scrutinee: NodeId, arms: &[Arm], want: Option<Want>) -> Outcome {
        let loans = self.ledger.lent.len();
        let whole = match &self.program[scrutinee].kind {
            // Several values that are matched at once are not stored anywhere.
            NodeKind::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.value(*part, None)).collect::<Option<_>>()?;
                self.usages.intern(Usage::Tuple(parts))
            }
            _ => self.value(scrutinee, None)?,
        };
        let lent = self.ledger.lent.split_off(loans);
        let (before, mut exits) = (self.ledger.live.clone(), Exits::default());
        for (position, arm) in arms.iter().enumerate() {
            self.ledger.live.clone_from(&before);
            let mark = self.ledger.mark();
            let others = arms.iter().enumerate().filter(|(at, _)| *at != position);
            let others = others.map(|(at, arm)| OtherArm::of(arm, at < position));
            let others = if self.usages.holds(whole).obligation { others.collect() } else { Vec::new() };
            if self.pattern(&arm.pattern, whole, &others) {
                self.ledger.lent.extend(&lent);
            }
            if let Some(guard) = arm.guard {
                let bound = self.ledger.live.clone();
                self.behind(Barrier::Guard, |checker| checker.read(guard));
                self.ledger.live = bound;
            }
            let outcome = self.value(arm.body, want);
            if outcome.is_some() && self.ledger.live.last().is_some_and(|last| *last >= mark) {
                self.close_scope(mark, self.last_span(arm.body));
            }
            if !outcome.is_some_and(|usage| self.usages.holds(usage).borrow) {
                self.ledger.lent.truncate(loans);
            }
            self.leave(&mut exits, arm.body, outcome);
        }
        self.rejoin(node, exits)
    }

    /// Binds the variables of `pattern`, and says whether one of them is a borrow.
    fn pattern(&mut self, pattern: &Pattern, whole: UsageId, others: &[OtherArm]) -> bool {
        let (fields, parts) = match &pattern.kind {
            PatternKind::Bind(variable) => {
                self.bind(*variable, whole);
                return self.usages.holds(whole).borrow;
            }
            PatternKind::Tuple(fields) | PatternKind::Lookup { fields, .. } => {
                (fields, (0..fields.len()).map(|at| self.usages.element(whole, at)).collect())
            }
            PatternKind::Constructor { data, tag, fields } => (fields, self.usages.matched_fields(whole, *data, *tag)),
            PatternKind::Literal(_) | PatternKind::Record(_) => return false,
            PatternKind::Wildcard | PatternKind::Tag(_) => {
                if self.usages.holds(whole).obligation && self.ignores_obligation(pattern, whole, others) {
                    self.report_discarded(pattern.span, "this pattern throws a linear value away");
                }
                return false;
            }
        };
        let mut borrows = false;
        for (position, (field, part)) in fields.iter().zip(parts).enumerate() {
            let others: Vec<OtherArm> = others.iter().filter_map(|other| other.field(pattern, position)).collect();
            borrows |= self.pattern(field, part, &others);
        }
        borrows
    }

    /// Whether a pattern that binds nothing loses something. A value that the match tells apart is used up by that,
    /// so only its linear fields count, and only those of the constructors that can come this far.
    fn ignores_obligation(&mut self, pattern: &Pattern, whole: UsageId, others: &[OtherArm]) -> bool {
        let inspects = |pattern: &Pattern| !matches!(pattern.kind, PatternKind::Wildcard | PatternKind::Bind(_));
        if !inspects(pattern) && !others.iter().any(|other| inspects(other.pattern)) {
            return true;
        }
        let bare = self.usages.bare(whole);
        let Usage::Data(data, _) = self.usages[bare] else { return self.usages.holds(bare).obligation };
        (0..self.program[data].fields.len() as u32).any(|tag| {
            let arrives = match pattern.kind {
                PatternKind::Tag(only) => only == i64::from(tag),
                _ => !others.iter().any(|other| other.takes_all_of(tag)),
            };
            arrives && self.usages.fields(bare, data, tag).iter().any(|field| self.usages.holds(*field).obligation)
        })
    }
}

/// What another arm has at the same place of the value.
#[derive(Clone, Copy)]
struct OtherArm<'a> {
    pattern: &'a Pattern,
    /// The arm comes earlier, and matches whenever this part of it does.
    wins: bool,
}

impl<'a> OtherArm<'a> {
    fn of(arm: &'a Arm, is_earlier: bool) -> OtherArm<'a> {
        OtherArm { pattern: &arm.pattern, wins: is_earlier && arm.guard.is_none() }
    }

    /// What it has for the field at `position` of `pattern`.
    fn field(self, pattern: &Pattern, position: usize) -> Option<OtherArm<'a>> {
        let fields = match (&self.pattern.kind, &pattern.kind) {
            (PatternKind::Tuple(fields), PatternKind::Tuple(own)) if fields.len() == own.len() => fields,
            (PatternKind::Constructor { tag, fields, .. }, PatternKind::Constructor { tag: own, .. }) if tag == own => {
                fields
            }
            _ => return None,
        };
        let rest_matches = fields.iter().enumerate().all(|(other, field)| other == position || always_matches(field));
        Some(OtherArm { pattern: fields.get(position)?, wins: self.wins && rest_matches })
    }

    fn takes_all_of(self, tag: u32) -> bool {
        self.wins
            && match &self.pattern.kind {
                PatternKind::Constructor { tag: own, fields, .. } => *own == tag && fields.iter().all(always_matches),
                PatternKind::Tag(own) => *own == i64::from(tag),
                _ => always_matches(self.pattern),
            }
    }
}

fn always_matches(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Wildcard | PatternKind::Bind(_) => true,
        PatternKind::Tuple(fields) => fields.iter().all(always_matches),
        _ => false,
    }
}
