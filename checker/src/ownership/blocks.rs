//! The branches and loops of a block, whose local functions are places to jump to.

use irisc_graph::{Lambda, LambdaRole, NodeId, Span, VarId};

use super::expressions::Exits;
use super::ledger::{Barrier, Path, Serial};
use super::usage::UsageId;
use super::{Checker, Outcome, Want};

/// A `Join` or `Loop` function.
pub(super) struct Label {
    /// The variables from here on go out of scope at a jump.
    mark: Serial,
    /// The loans from here on end at a jump, unless it hands a borrow on.
    loans: usize,
    arrivals: Vec<Arrival>,
}

struct Arrival {
    path: Path,
    handed: Vec<Handed>,
    lent: Vec<(Serial, Span)>,
}

/// The value of one `var` at a jump.
#[derive(Clone, Copy)]
struct Handed {
    node: NodeId,
    usage: UsageId,
    /// Where the value was used up, if it was. That is no fault until the `var` is read again.
    spent: Option<Span>,
}

impl Checker<'_> {
    pub(super) fn block(
        &mut self,
        node: NodeId,
        labels: &[(VarId, NodeId)],
        body: NodeId,
        want: Option<Want>,
    ) -> Outcome {
        let (program, mark, mut exits) = (self.program, self.ledger.mark(), Exits::default());
        let mut waiting: Vec<(VarId, &Lambda)> =
            labels.iter().filter_map(|(name, value)| Some((*name, program.as_lambda(*value)?))).collect();
        // What follows a loop is reached from the loop too.
        waiting.sort_by_key(|(_, lambda)| matches!(lambda.role, LambdaRole::Join));
        let loans = self.ledger.lent.len();
        self.labels.extend(waiting.iter().map(|(name, _)| (*name, Label { mark, loans, arrivals: Vec::new() })));
        let outcome = self.value(body, want);
        self.leave(&mut exits, body, outcome);
        while let Some(next) = waiting.iter().position(|(name, _)| !self.labels[name].arrivals.is_empty()) {
            let (name, lambda) = waiting.remove(next);
            let outcome = self.enter(name, lambda, want);
            if outcome.is_some() {
                self.close_scope(mark, self.last_span(lambda.body));
            }
            self.leave(&mut exits, lambda.body, outcome);
        }
        self.rejoin(node, exits)
    }

    pub(super) fn jump(&mut self, label: VarId, args: &[NodeId], at: Span) -> Outcome {
        let mut handed = Vec::new();
        for &node in args {
            handed.push(match self.spent_variable(node) {
                Some((usage, spent)) => Handed { node, usage, spent },
                // Carrying a `var` on is no use of it. A name that has borrowed it cannot reach it afterwards.
                None if self.program.as_local(node).is_some() => {
                    let shown = std::mem::take(&mut self.ledger.named_loans);
                    let usage = self.value(node, None);
                    self.ledger.named_loans = shown;
                    Handed { node, usage: usage?, spent: None }
                }
                None => Handed { node, usage: self.value(node, None)?, spent: None },
            });
        }
        self.close_scope(self.labels[&label].mark, at);
        let path = Path { live: std::mem::take(&mut self.ledger.live), span: at };
        let hands_a_borrow = handed.iter().any(|value| self.usages.holds(value.usage).borrow);
        let label = self.labels.get_mut(&label)?;
        let lent = self.ledger.lent.iter().skip(label.loans).filter(|_| hands_a_borrow).copied().collect();
        label.arrivals.push(Arrival { path, handed, lent });
        None
    }

    fn spent_variable(&self, node: NodeId) -> Option<(UsageId, Option<Span>)> {
        let variable = self.program.as_local(node)?;
        let binding = self.bindings.get(&variable)?;
        let serial = binding.serial.filter(|serial| !self.ledger.is_live(*serial))?;
        Some((binding.usage, self.ledger.accounts[serial].last_use))
    }

    fn take_arrivals(&mut self, label: VarId) -> Vec<Arrival> {
        self.labels.get_mut(&label).map(|label| std::mem::take(&mut label.arrivals)).unwrap_or_default()
    }

    /// Checks the code at a label, from all the paths that lead there.
    fn enter(&mut self, label: VarId, lambda: &Lambda, want: Option<Want>) -> Outcome {
        let arrivals = self.take_arrivals(label);
        self.ledger.lent.extend(arrivals.iter().flat_map(|arrival| &arrival.lent));
        let (paths, handed): (Vec<Path>, Vec<Vec<Handed>>) =
            arrivals.into_iter().map(|arrival| (arrival.path, arrival.handed)).unzip();
        self.join_paths(&paths);
        let is_loop = matches!(lambda.role, LambdaRole::Loop { .. });
        if is_loop {
            self.ledger.barriers.push(Barrier::Loop);
        }
        let mut entered = Vec::new();
        for (position, parameter) in lambda.parameters.iter().enumerate() {
            let ends = paths.iter().map(|path| path.span);
            let values: Vec<_> = handed.iter().filter_map(|values| values.get(position).copied()).zip(ends).collect();
            entered.push(self.receive(*parameter, &values));
        }
        let outcome = self.value(lambda.body, want);
        if is_loop {
            self.ledger.barriers.pop();
        }
        for arrival in self.take_arrivals(label) {
            for ((parameter, was_spent), value) in lambda.parameters.iter().zip(&entered).zip(arrival.handed) {
                self.repeat(*parameter, *was_spent, value, arrival.path.span);
            }
        }
        outcome
    }

    /// Binds a parameter to the values that arrive for it, and says whether they are used up already.
    fn receive(&mut self, parameter: VarId, values: &[(Handed, Span)]) -> bool {
        let merged = values.iter().map(|(value, _)| value.usage).reduce(|a, b| self.usages.merge(a, b));
        let declared = self.program[parameter].declared.map(|ty| self.usages.of_type(ty));
        let usage = declared.or(merged).unwrap_or(UsageId::PLAIN);
        self.bind(parameter, usage);
        for (value, _) in values {
            self.settle(value.node, value.usage, Some(self.place_of(parameter)));
        }
        let spent = values.iter().find_map(|(value, _)| value.spent);
        let Some(serial) = self.bindings.get(&parameter).and_then(|binding| binding.serial.filter(|_| spent.is_some()))
        else {
            return false;
        };
        self.ledger.remove_live(serial);
        self.ledger.accounts[serial].last_use = spent;
        for (value, end) in values {
            if value.spent.is_none() && self.usages.holds(value.usage).linear {
                self.report_lost(serial, *end);
            }
        }
        true
    }

    fn place_of(&self, parameter: VarId) -> Want {
        let (binder, binding) = (&self.program[parameter], self.bindings.get(&parameter));
        let origin = self.program[binder.version_of.unwrap_or(parameter)].span;
        let usage = binding.map_or(UsageId::PLAIN, |binding| binding.usage);
        Want { usage, ty: Some(binder.declared.unwrap_or(binder.ty)), origin: Some(origin) }
    }

    /// A turn of a loop must leave a `var` as it found it: used up, or not.
    fn repeat(&mut self, parameter: VarId, was_spent: bool, value: Handed, end: Span) {
        self.settle(value.node, value.usage, Some(self.place_of(parameter)));
        let Some(serial) = self.bindings.get(&parameter).and_then(|binding| binding.serial) else { return };
        match value.spent {
            Some(at) if !was_spent => self.report_not_renewed(serial, at),
            None if was_spent && self.usages.holds(value.usage).linear => self.report_lost(serial, end),
            _ => {}
        }
    }
}
