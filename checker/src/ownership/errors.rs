//! The messages of this pass.

use irisc_graph::{DefId, Diagnostic, NodeId, NodeKind, Span, Target, Type, TypeId, VarId};

use super::ledger::{Barrier, Serial};
use super::usage::{Lender, Usage, UsageId};
use super::{Checker, Want};

const USED_AGAIN: u16 = 820;
const NOT_USED: u16 = 821;
const DISCARDED: u16 = 822;
const USED_REPEATEDLY: u16 = 823;
const LOSES_LINEARITY: u16 = 824;
const BORROW_ESCAPES: u16 = 825;
const USED_WHILE_LENT: u16 = 826;
const SHARED: u16 = 827;

const USE_IT: &str = "Pass it to a function that takes a linear value, match it, or return it.";

fn escape(at: Span, how: &str) -> Diagnostic {
    Diagnostic::error(BORROW_ESCAPES, at, format!("a borrow of a linear value cannot be {how}")).with_hint(
        "A borrow lasts for one call: pass it to a `&` parameter, or match it and keep only its plain parts.",
    )
}

impl Checker<'_> {
    /// Reports the first fault of a variable. `write` gets the words that name it.
    fn report_once(&mut self, serial: Serial, write: impl FnOnce(&str, Span, Option<Span>) -> Diagnostic) {
        let account = self.ledger.accounts[serial];
        self.ledger.accounts[serial].reported = true;
        if !account.reported {
            let binder = &self.program[account.variable];
            let is_named = !self.is_temporary(account.variable);
            let subject =
                if is_named { format!("the linear value `{}`", binder.name) } else { "a linear value".into() };
            self.diagnostics.push(write(&subject, binder.span, account.last_use));
        }
    }

    pub(super) fn report_used_again(&mut self, serial: Serial, at: Span) {
        // A path that seemed to lose it had left it for this use, so the fault is with the other path.
        if let Some(position) = self.ledger.lost.iter().position(|loss| loss.0 == serial) {
            self.ledger.lost.remove(position);
            self.ledger.accounts[serial].reported = false;
        }
        self.report_once(serial, |subject, binder, first| {
            Diagnostic::error(USED_AGAIN, at, format!("{subject} is used again after it was used up"))
                .with_label(first.unwrap_or(binder), "it is used up here")
                .with_hint("It can be used only once: let earlier uses borrow it with `&`, or give it back.")
        });
    }

    /// The path that ends at `end` leaves a variable unused. The message waits for the uses on later paths.
    pub(super) fn report_lost(&mut self, serial: Serial, end: Span) {
        let account = &mut self.ledger.accounts[serial];
        if !account.droppable && !std::mem::replace(&mut account.reported, true) {
            self.ledger.lost.push((serial, end));
        }
    }

    pub(super) fn write_losses(&mut self) {
        for (serial, end) in std::mem::take(&mut self.ledger.lost) {
            self.ledger.accounts[serial].reported = false;
            self.report_once(serial, |subject, binder, other_use| match other_use {
                Some(other_use) => {
                    Diagnostic::error(NOT_USED, end, format!("{subject} is not used on the path that ends here"))
                        .with_label(other_use, "another path uses it here")
                        .with_hint(format!("{USE_IT} Do so on every path."))
                }
                None => Diagnostic::error(NOT_USED, binder, format!("{subject} is never used"))
                    .with_label(end, "it is still unused here")
                    .with_hint(USE_IT),
            });
        }
    }

    pub(super) fn report_discarded(&mut self, at: Span, message: &str) {
        self.diagnostics.push(
            Diagnostic::error(DISCARDED, at, message).with_hint("Name each linear part in a pattern, and use it."),
        );
    }

    /// A use behind the barrier at `position`.
    pub(super) fn report_repeated(&mut self, serial: Serial, position: usize, at: Span) {
        let (place, hint) = match self.ledger.barriers[position] {
            Barrier::Guard => ("a guard, which may fail and leave it to the next arm", "Borrow it with `&` here."),
            Barrier::Recursion => ("a recursive function that captures it", "Make it a parameter of the function."),
            _ => (
                "a loop",
                "Borrow it with `&` in the loop and use it afterwards, or keep it in a `var` that each turn renews.",
            ),
        };
        self.report_once(serial, |subject, binder, _| {
            Diagnostic::error(USED_REPEATEDLY, at, format!("{subject} cannot be used in {place}"))
                .with_label(binder, "it is bound here")
                .with_hint(hint)
        });
    }

    pub(super) fn report_not_renewed(&mut self, serial: Serial, at: Span) {
        self.report_once(serial, |subject, _, _| {
            Diagnostic::error(USED_REPEATEDLY, at, format!("{subject} is used up here, but the loop may run again"))
                .with_hint("Give the `var` a new value on every path through the loop.")
        });
    }

    pub(super) fn report_captured_loan(&mut self, serial: Serial, at: Span) {
        let reported = std::mem::replace(&mut self.ledger.accounts[serial].reported, true);
        if !reported {
            self.diagnostics.push(escape(at, "captured by a function"));
        }
    }

    pub(super) fn note_escape(&mut self, lender: Lender, at: Span, how: &str) {
        if self.usages.linear_lenders.contains(&lender) {
            let in_predicate = || {
                Diagnostic::error(
                    BORROW_ESCAPES,
                    at,
                    format!("a predicate only borrows a linear value, so it cannot be {how}"),
                )
                .with_hint("Pass it to a `&` parameter, or match it.")
            };
            self.diagnostics.push(if self.in_predicate { in_predicate() } else { escape(at, how) });
        }
    }

    pub(super) fn report_used_while_lent(&mut self, serial: Serial, loan: Span, at: Span) {
        self.report_once(serial, |subject, _, _| {
            Diagnostic::error(USED_WHILE_LENT, at, format!("{subject} is used up while it is lent"))
                .with_label(loan, "it is lent here")
                .with_hint("Finish with the borrow first.")
        });
    }

    pub(super) fn report_used_while_named(&mut self, serial: Serial, borrow: VarId, at: Span) {
        let borrow = &self.program[borrow];
        self.report_once(serial, |subject, _, _| {
            let message = format!("{subject} is used up while a borrow of it is stored in `{}`", borrow.name);
            Diagnostic::error(USED_WHILE_LENT, at, message)
                .with_label(borrow.span, "the borrow lasts to the end of this name's scope")
                .with_hint("End that scope first, as in `let seen = (let r = &x in look r) in use x`.")
        });
    }

    pub(super) fn report_shared(&mut self, id: DefId, at: Span) {
        let message = format!("the top-level value `{}` is linear, but all its uses share it", self.program[id].name);
        self.diagnostics.push(
            Diagnostic::error(SHARED, at, message)
                .with_hint("Give it a parameter `()`, so that each call makes a new one."),
        );
    }

    pub(super) fn report_unsettled(&mut self, name: &str, at: Span) {
        let message = format!("where the result of `{name}` holds linear values cannot be inferred");
        self.diagnostics.push(Diagnostic::error(LOSES_LINEARITY, at, message).with_hint("Give it a signature."));
    }

    /// The value of `node` would shed an obligation in the place that wants it.
    pub(super) fn report_misfit(&mut self, node: NodeId, found: UsageId, want: Want) {
        let program = self.program;
        let value = &program[program.without_type_nodes(node)];
        let name = match value.kind {
            NodeKind::Ref(Target::Local(variable)) if !self.is_temporary(variable) => Some(&program[variable].name),
            NodeKind::Ref(Target::Global(id)) => Some(&program[id].name),
            _ => None,
        };
        let subject = name.map_or("this".into(), |name| format!("`{name}`"));
        if self.usages.hides_waiting(found, want.usage) {
            let message = format!("{subject} may hold a linear value or a borrow while it waits for more arguments");
            let hint =
                "Write all its parameters in the type of this place: `Any` or a type variable hides what it holds.";
            return self.report_at_place(Diagnostic::error(LOSES_LINEARITY, value.span, message).with_hint(hint), want);
        }
        let what = match (&self.usages[found], &value.kind) {
            (Usage::Linear { .. }, NodeKind::Lambda(_)) => "this function captures a linear value".into(),
            (Usage::Linear { .. }, _) => format!("{subject} is linear"),
            _ if self.usages.holds(found).linear => format!("{subject} holds a linear value"),
            _ if program[node].ty == TypeId::ANY => {
                format!("{subject} is `Any`, which cannot become a function on linear values or their borrows")
            }
            _ => format!("{subject} differs from its place in the linear values that it takes or gives"),
        };
        let text = want.ty.map(|ty| program.type_text(ty)).unwrap_or_default();
        let (fault, hint) = match want.ty.map(|ty| &program.tables.types[ty]) {
            _ if !self.usages.holds(found).linear => (String::new(), "Write the same `%` and `&` in both types."),
            Some(Type::Borrow(_)) => (format!(", and a `{text}` parameter would never use it up"), "Lend it with `&`."),
            Some(Type::Var(_)) => (
                ", so it cannot stand for a type variable, which may be copied or dropped".into(),
                "Give the function a signature that has `%` on this parameter.",
            ),
            Some(Type::Any) => (", so it cannot become `Any`".into(), "Give this place a type with `%`."),
            Some(_) => (
                format!(", so it cannot become a plain `{text}`"),
                "Declare the type with `%`, or lend the value with `&`.",
            ),
            None => (", but here it could be copied or dropped".into(), USE_IT),
        };
        self.report_at_place(Diagnostic::error(LOSES_LINEARITY, value.span, what + &fault).with_hint(hint), want);
    }

    fn report_at_place(&mut self, mut diagnostic: Diagnostic, want: Want) {
        if let Some(origin) = want.origin {
            diagnostic = diagnostic.with_label(origin, "the expected type comes from here");
        }
        self.diagnostics.push(diagnostic);
    }
}
