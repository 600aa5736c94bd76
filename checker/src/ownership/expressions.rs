//! Gives each expression its usage, in the order of evaluation.

use irisc_graph::{Field, NodeId, NodeKind, Op, Records, Span, Target, Type, TypeId, VarId};

use super::ledger::{Barrier, Path, Serial};
use super::usage::{Lender, UsageId};
use super::{Checker, Outcome, Want};
use crate::queries::has_type;

/// The ways out of a branching expression.
#[derive(Default)]
pub(super) struct Exits {
    paths: Vec<Path>,
    values: Vec<(NodeId, UsageId)>,
}

impl Checker<'_> {
    /// Checks `node`. With a `want`, the outcome is the wanted usage, and a value that does not fit is reported.
    pub(super) fn value(&mut self, node: NodeId, want: Option<Want>) -> Outcome {
        let loans = self.ledger.lent.len();
        let outcome = self.dispatch(node, want).map(|found| self.settle(node, found, want));
        let is_argument = want.is_some_and(|want| self.usages.holds(want.usage).borrow);
        if !is_argument && !outcome.is_some_and(|usage| self.usages.holds(usage).borrow) {
            self.ledger.lent.truncate(loans);
        }
        outcome
    }

    /// The usage of `node` itself. `want` reaches its branches and lambdas, but only `value` enforces it.
    fn dispatch(&mut self, node: NodeId, want: Option<Want>) -> Outcome {
        let program = self.program;
        let span = program[node].span;
        Some(match &program[node].kind {
            NodeKind::Let { variable, value, body } => return self.binding(*variable, *value, *body, want),
            NodeKind::LetRec { bindings, body } => {
                if bindings.iter().filter_map(|it| program.as_lambda(it.1)).all(|lambda| lambda.role.is_label()) {
                    return self.block(node, bindings, *body, want);
                }
                self.recursive_functions(bindings);
                return self.value(*body, want);
            }
            NodeKind::Match { scrutinee, arms } => return self.matching(node, *scrutinee, arms, want),
            NodeKind::Guard { condition, then, otherwise } => {
                self.read(*condition)?;
                let (before, mut exits) = (self.ledger.live.clone(), Exits::default());
                for branch in [*then, *otherwise] {
                    self.ledger.live.clone_from(&before);
                    let outcome = self.value(branch, want);
                    self.leave(&mut exits, branch, outcome);
                }
                return self.rejoin(node, exits);
            }
            NodeKind::TypeAbst { body, .. } => return self.value(*body, want),
            NodeKind::TypeApp { body, .. } => return self.retyped(node, *body, want),
            NodeKind::Effect { op, args } => return self.effect(node, *op, args, want),
            NodeKind::Prim { op, args, .. } => return self.primitive(node, op, args, want),
            NodeKind::Lambda(lambda) => self.closure(lambda, want),
            NodeKind::Apply { function, args } => self.call(node, *function, args)?,
            NodeKind::Lit(_) => UsageId::PLAIN,
            NodeKind::Ref(Target::Local(variable)) => self.take(*variable, span),
            NodeKind::Ref(Target::Global(id)) => {
                let usage = self.globals[id];
                if self.usages.holds(usage).linear && program.entry == Some(*id) {
                    self.report_shared(*id, span);
                }
                usage
            }
            NodeKind::Tuple(parts) => self.tuple(parts, want, span)?,
            NodeKind::Inject { data, tag, fields } => self.construct(*data, *tag, fields, want)?,
            NodeKind::Project { base, field: Field::Position(position) } => {
                self.project(*base, *position as usize, span)?
            }
            NodeKind::Project { base, .. } => self.by_name(*base)?,
            NodeKind::Fold { stop, initial, step, input } => {
                for operand in stop.iter().chain([initial, step]) {
                    self.value(*operand, Some(Want::PLAIN))?;
                }
                self.read(*input)?
            }
            NodeKind::Unfold { seed, step, count } => {
                self.value(*seed, Some(Want::PLAIN))?;
                self.value(*step, Some(Want::PLAIN))?;
                self.read(*count)?
            }
            NodeKind::Extern { args, .. } => args.iter().try_fold(UsageId::PLAIN, |_, arg| self.read(*arg))?,
        })
    }

    /// Puts the value of `node` in its place.
    pub(super) fn settle(&mut self, node: NodeId, mut found: UsageId, want: Option<Want>) -> UsageId {
        let Some(want) = want else { return found };
        if !self.usages.holds(want.usage).borrow {
            found = self.keep(found, self.program[node].span, "used as a value of its own");
        }
        if !self.usages.fits(found, want.usage) {
            self.report_misfit(node, found, want);
        }
        want.usage
    }

    /// A change of type without a change of value.
    pub(super) fn retyped(&mut self, node: NodeId, operand: NodeId, want: Option<Want>) -> Outcome {
        if self.forgets_type(node, operand) {
            self.value(operand, Some(Want { ty: Some(self.program[node].ty), ..Want::PLAIN }))
        } else {
            self.value(operand, want)
        }
    }

    /// A value whose fields go by name as it runs. Nothing says which of them are linear, so none may be.
    pub(super) fn by_name(&mut self, node: NodeId) -> Outcome {
        self.value(node, Some(Want { ty: Some(TypeId::ANY), ..Want::PLAIN }))
    }

    /// Whether a cast to `ty` may move the fields of a record in it.
    pub(super) fn may_reorder(&self, ty: TypeId) -> bool {
        let records = Records::of(&self.program.tables.types);
        has_type(&self.program.tables, ty, true, |form| records.may_reorder(form))
    }

    fn forgets_type(&self, whole: NodeId, part: NodeId) -> bool {
        let is_dynamic = |ty: TypeId| matches!(self.program.tables.types[ty], Type::Any | Type::Collection);
        is_dynamic(self.program[whole].ty) && !is_dynamic(self.program[part].ty)
    }

    fn binding(&mut self, variable: VarId, value: NodeId, body: NodeId, want: Option<Want>) -> Outcome {
        let binder = &self.program[variable];
        let mut declared = binder.declared.map(|ty| self.declared(ty, binder.span));
        if let Some(Want { usage, ty: Some(ty), .. }) = declared.as_mut().filter(|_| binder.linear) {
            *usage = self.usages.owned(*ty);
        }
        let loans = self.ledger.lent.len();
        let mut usage = self.value(value, declared)?;
        if let Some(ty) = binder.declared.filter(|_| !binder.linear) {
            usage = self.named(ty, value);
        }
        if let Some(&(owner, _)) = self.ledger.lent.get(loans) {
            let is_named = self.program.sugar.named_borrows.contains_key(&variable);
            // What a guard takes from outside, it can only borrow. So such a loan needs no account.
            let is_in_guard = self.ledger.barriers.last().is_some_and(|barrier| matches!(barrier, Barrier::Guard))
                && self.ledger.lent[loans..].iter().all(|loan| self.is_outside_barrier(loan.0));
            if !is_in_guard {
                usage = UsageId::PLAIN;
                if self.ledger.lent.len() == loans + 1
                    && (is_named || self.is_temporary(variable) && self.is_loan(value))
                {
                    self.aliases.insert(variable, self.ledger.accounts[owner].variable);
                    self.ledger.named_loans.extend(is_named.then_some((owner, variable)));
                } else {
                    self.note_escape(Lender::Owner, self.program[value].span, "stored in a variable");
                }
            }
            self.ledger.lent.truncate(loans);
        }
        let mark = self.ledger.mark();
        match self.program.sugar.opened_lists.get(&variable) {
            Some(ignored) => self.open_list(variable, usage, *ignored),
            None => self.bind(variable, usage),
        }
        let outcome = self.value(body, want)?;
        if self.ledger.live.last().is_some_and(|last| *last >= mark) {
            self.close_scope(mark, self.last_span(body));
        }
        Some(outcome)
    }

    fn is_outside_barrier(&self, serial: Serial) -> bool {
        self.bindings
            .get(&self.ledger.accounts[serial].variable)
            .is_some_and(|it| it.depth < self.ledger.barriers.len())
    }

    fn is_loan(&self, node: NodeId) -> bool {
        matches!(*self.program.bare_kind(node), NodeKind::Prim { op: Op::Borrow, .. })
    }

    /// Whether nothing in the source can mention this variable: it orders operands, or takes a value apart.
    pub(super) fn is_temporary(&self, variable: VarId) -> bool {
        matches!(&*self.program[variable].name, "_" | "")
    }

    /// Where the evaluation of `node` ends.
    pub(super) fn last_span(&self, mut node: NodeId) -> Span {
        while let NodeKind::Let { body, .. } = self.program[node].kind {
            node = body;
        }
        self.program[node].span
    }

    /// Notes the current path as a way out, unless control never gets here.
    pub(super) fn leave(&mut self, exits: &mut Exits, branch: NodeId, outcome: Outcome) {
        if let Some(usage) = outcome {
            exits.paths.push(Path { live: std::mem::take(&mut self.ledger.live), span: self.last_span(branch) });
            exits.values.push((branch, usage));
        }
    }

    /// Goes on after the branching expression `node`.
    pub(super) fn rejoin(&mut self, node: NodeId, exits: Exits) -> Outcome {
        self.join_paths(&exits.paths);
        let merged = exits.values.iter().map(|value| value.1).reduce(|a, b| self.usages.merge(a, b))?;
        for (branch, usage) in exits.values {
            if self.usages.holds(usage).linear && self.forgets_type(node, branch) && exits.paths.len() > 1 {
                self.report_misfit(branch, usage, Want { ty: Some(self.program[node].ty), ..Want::PLAIN });
                return Some(UsageId::PLAIN);
            }
            if usage != merged {
                self.settle(branch, usage, Some(Want { usage: merged, ..Want::PLAIN }));
            }
        }
        Some(merged)
    }
}
