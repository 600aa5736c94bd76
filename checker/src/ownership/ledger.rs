//! The account of linear variables: which are still to be used on the current path, and where the others went.

use irisc_graph::{Span, VarId};

use super::Checker;
use super::usage::{Lender, Usage, UsageId};

/// Numbers the linear variables of a definition in the order in which they are bound.
pub(super) type Serial = usize;

#[derive(Clone, Copy)]
pub(super) struct Account {
    pub variable: VarId,
    pub droppable: bool,
    pub last_use: Option<Span>,
    /// It has had its error, which would only echo at other places.
    pub reported: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub usage: UsageId,
    /// Present if the variable holds something linear.
    pub serial: Option<Serial>,
    /// How many barriers stand around the binder.
    pub depth: usize,
}

/// Code that does not simply run once where it stands.
pub(super) enum Barrier {
    Loop,
    Guard,
    Recursion,
    Closure { moved: Vec<Serial>, lent: Vec<(Serial, Span)> },
}

/// One way through a branching expression.
pub(super) struct Path {
    pub live: Vec<Serial>,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Ledger {
    pub accounts: Vec<Account>,
    /// The variables that are not used yet, in ascending order.
    pub live: Vec<Serial>,
    /// Every use so far, on whatever path.
    pub uses: Vec<Serial>,
    /// The variables that are lent at this point, and where.
    pub lent: Vec<(Serial, Span)>,
    /// The variables that a named borrow shows, each with that borrow.
    pub named_loans: Vec<(Serial, VarId)>,
    /// The variables that some path leaves unused, and the end of that path.
    pub lost: Vec<(Serial, Span)>,
    pub barriers: Vec<Barrier>,
}

impl Ledger {
    pub(super) fn is_live(&self, serial: Serial) -> bool {
        self.live.binary_search(&serial).is_ok()
    }

    /// Takes a variable off the current path, and says whether it was on it.
    pub(super) fn remove_live(&mut self, serial: Serial) -> bool {
        self.live.binary_search(&serial).map(|position| self.live.remove(position)).is_ok()
    }

    /// Everything that is bound from now on has this serial or a later one.
    pub(super) fn mark(&self) -> Serial {
        self.accounts.len()
    }
}

impl Checker<'_> {
    pub(super) fn bind(&mut self, variable: VarId, mut usage: UsageId) {
        let droppable = self.is_droppable(self.program[variable].ty);
        if self.program[variable].linear {
            let ty = self.program[variable].ty;
            usage = if usage == UsageId::PLAIN { self.usages.owned(ty) } else { self.usages.linear(usage, droppable) };
        }
        let holds = self.usages.holds(usage);
        let serial = holds.linear.then(|| {
            let droppable = droppable || !holds.obligation;
            self.ledger.live.push(self.ledger.mark());
            self.ledger.accounts.push(Account { variable, droppable, last_use: None, reported: false });
            self.ledger.mark() - 1
        });
        if usage == UsageId::PLAIN {
            self.bindings.remove(&variable);
        } else {
            self.bindings.insert(variable, Binding { usage, serial, depth: self.ledger.barriers.len() });
        }
    }

    /// Ends the scope of the variables from `mark` on, on a path that ends at `end`.
    pub(super) fn close_scope(&mut self, mark: Serial, end: Span) {
        let first = self.ledger.live.partition_point(|serial| *serial < mark);
        for serial in self.ledger.live.split_off(first) {
            self.report_lost(serial, end);
        }
    }

    /// A mention of a variable, which uses it up if it is linear.
    pub(super) fn take(&mut self, variable: VarId, at: Span) -> UsageId {
        if let Some(owner) = self.aliases.get(&variable) {
            return self.lend(*owner, at);
        }
        let Some(&Binding { usage, serial, depth }) = self.bindings.get(&variable) else { return UsageId::PLAIN };
        let Some(serial) = serial else {
            let captures = |barrier: &Barrier| matches!(barrier, Barrier::Closure { .. } | Barrier::Recursion);
            let captured = self.ledger.barriers.iter().skip(depth).any(captures);
            return if captured { self.keep(usage, at, "captured by a function") } else { usage };
        };
        for position in depth..self.ledger.barriers.len() {
            match &mut self.ledger.barriers[position] {
                Barrier::Closure { moved, .. } => moved.push(serial),
                _ => self.report_repeated(serial, position, at),
            }
        }
        if let Some(&(_, loan)) = self.ledger.lent.iter().find(|loan| loan.0 == serial) {
            self.report_used_while_lent(serial, loan, at);
        }
        let is_in_scope = |borrow: &VarId| {
            (self.program.sugar.named_borrows.get(borrow))
                .is_some_and(|scope| (scope.start..scope.end).contains(&at.start))
        };
        if let Some(&(_, borrow)) =
            self.ledger.named_loans.iter().find(|shown| shown.0 == serial && is_in_scope(&shown.1))
        {
            self.report_used_while_named(serial, borrow, at);
        }
        if !self.ledger.remove_live(serial) {
            self.report_used_again(serial, at);
        }
        self.ledger.accounts[serial].last_use = Some(at);
        self.ledger.uses.push(serial);
        usage
    }

    /// `&variable`.
    pub(super) fn lend(&mut self, variable: VarId, at: Span) -> UsageId {
        let Some(&Binding { usage, serial: Some(serial), depth }) = self.bindings.get(&variable) else {
            return self.take(variable, at);
        };
        if !self.ledger.is_live(serial) {
            self.report_used_again(serial, at);
        }
        for position in depth..self.ledger.barriers.len() {
            match &mut self.ledger.barriers[position] {
                Barrier::Closure { lent, .. } => lent.push((serial, at)),
                Barrier::Recursion => self.report_captured_loan(serial, at),
                Barrier::Loop | Barrier::Guard => {}
            }
        }
        self.ledger.lent.push((serial, at));
        self.usages.borrow(usage, Lender::Owner)
    }

    /// A value that outlasts the call that it may be lent to. `how` says what becomes of it.
    pub(super) fn keep(&mut self, usage: UsageId, at: Span, how: &str) -> UsageId {
        if !self.usages.holds(usage).borrow {
            return usage;
        }
        match self.usages[usage].clone() {
            Usage::Borrow { inner, lender } => {
                let is_linear = self.usages.holds(inner).linear;
                self.note_escape(if is_linear { Lender::Owner } else { lender }, at, how);
                if is_linear { UsageId::PLAIN } else { inner }
            }
            Usage::Linear { inner, droppable } => {
                let inner = self.keep(inner, at, how);
                self.usages.linear(inner, droppable)
            }
            Usage::Many(part) => {
                let part = self.keep(part, at, how);
                self.usages.intern(Usage::Many(part))
            }
            Usage::Tuple(parts) => {
                let parts = parts.into_iter().map(|part| self.keep(part, at, how)).collect();
                self.usages.intern(Usage::Tuple(parts))
            }
            Usage::Data(data, parts) => {
                let parts = parts.into_iter().map(|part| self.keep(part, at, how)).collect();
                self.usages.intern(Usage::Data(data, parts))
            }
            Usage::Plain | Usage::Cell(_) | Usage::Arrow { .. } => usage,
        }
    }

    /// Goes on from where `paths` meet. What one of them uses, all must use.
    pub(super) fn join_paths(&mut self, paths: &[Path]) {
        let Some((first, others)) = paths.split_first() else { return };
        let mut common = first.live.clone();
        for path in others {
            if path.live != common {
                common.retain(|serial| path.live.binary_search(serial).is_ok());
            }
        }
        for path in paths.iter().filter(|path| path.live.len() > common.len()) {
            for serial in path.live.iter().filter(|serial| common.binary_search(serial).is_err()) {
                self.report_lost(*serial, path.span);
            }
        }
        self.ledger.live = common;
    }

    /// Runs `check` behind a barrier, and gives the barrier back.
    pub(super) fn behind<T>(&mut self, barrier: Barrier, check: impl FnOnce(&mut Self) -> T) -> (T, Option<Barrier>) {
        self.ledger.barriers.push(barrier);
        (check(self), self.ledger.barriers.pop())
    }
}
