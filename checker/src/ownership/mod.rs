//! Checks that each linear value is used exactly once, and that no borrow of one outlives its call.
//!
//! Inference erases `%T`, `&T` and `@T`. This pass reads them from what was written, gives every expression a
//! *usage* that says where it holds linear values, and follows each variable that holds one along every path.

mod blocks;
mod calls;
mod data;
mod droppable;
mod effects;
mod errors;
mod expressions;
mod functions;
mod holdings;
mod ledger;
mod lists;
mod patterns;
mod primitives;
mod relation;
mod usage;

use irisc_graph::components::DefinitionGroup;
use irisc_graph::{DefId, Diagnostic, Program, Span, Type, TypeId, VarId};
use rustc_hash::FxHashMap;

use self::blocks::Label;
use self::ledger::{Binding, Ledger};
use self::usage::{Lender, UsageId, Usages};
use crate::infer::Inference;

/// How often a recursive group is checked again with the usages that the last round found.
const MAX_ROUNDS: usize = 4;

/// Reports every misuse of a linear value, a borrow or a thunk.
pub fn check(program: &Program, inference: &Inference, diagnostics: &mut Vec<Diagnostic>) {
    let has_linear_type = program.tables.types.iter().any(|(_, ty)| matches!(ty, Type::Linear(_) | Type::Thunk(_)));
    if !has_linear_type && !program.variables.iter().any(|variable| variable.linear) {
        return;
    }
    let mut checker = Checker {
        program,
        usages: Usages::new(&program.tables),
        globals: FxHashMap::default(),
        bindings: FxHashMap::default(),
        recursive: FxHashMap::default(),
        aliases: FxHashMap::default(),
        labels: FxHashMap::default(),
        ledger: Ledger::default(),
        in_predicate: false,
        diagnostics: Vec::new(),
    };
    // Only the whole program tells which borrows show linear values, and a `graph_of` may precede its definition.
    let groups = program.definition_groups();
    for round in 0.. {
        if !checker.find_linear_lenders() && round > 1 {
            break;
        }
        checker.diagnostics.clear();
        checker.usages.fitting.clear();
        checker.usages.merged.clear();
        groups.iter().for_each(|group| checker.group(group, inference));
        if inference.rejected.is_empty() {
            checker.predicates();
        }
    }
    diagnostics.append(&mut checker.diagnostics);
}

struct Checker<'a> {
    program: &'a Program,
    usages: Usages<'a>,
    globals: FxHashMap<DefId, UsageId>,
    /// The variables whose usage is not plain.
    bindings: FxHashMap<VarId, Binding>,
    /// The usage last found for each local recursive function.
    recursive: FxHashMap<VarId, UsageId>,
    /// The variables that hold `&x`, and their `x`. Each mention of one lends `x` anew.
    aliases: FxHashMap<VarId, VarId>,
    labels: FxHashMap<VarId, Label>,
    ledger: Ledger,
    in_predicate: bool,
    diagnostics: Vec<Diagnostic>,
}

/// The usage that a place asks of its value.
#[derive(Clone, Copy)]
struct Want {
    usage: UsageId,
    /// The type of the place, for messages.
    ty: Option<TypeId>,
    /// Where that type was written.
    origin: Option<Span>,
}

impl Want {
    const PLAIN: Want = Want { usage: UsageId::PLAIN, ty: None, origin: None };
}

/// The usage of an expression's value, or `None` if control never comes out of it.
type Outcome = Option<UsageId>;

impl Checker<'_> {
    fn group(&mut self, group: &DefinitionGroup, inference: &Inference) {
        let program = self.program;
        for &id in &group.members {
            let usage = self.named(program[id].written_type().unwrap_or(program[id].ty), program[id].body);
            self.globals.insert(id, usage);
        }
        let earlier = self.diagnostics.len();
        for _ in 0..MAX_ROUNDS {
            self.diagnostics.truncate(earlier);
            let mut changed = false;
            for &id in group.members.iter().filter(|id| !inference.rejected.contains(id)) {
                let usage = self.definition(id);
                changed |= self.globals.insert(id, usage) != Some(usage);
            }
            if !(changed && group.recursive) {
                return;
            }
        }
        group.members.iter().for_each(|id| self.report_unsettled(&program[*id].name, program[*id].span));
    }

    fn definition(&mut self, id: DefId) -> UsageId {
        let definition = &self.program[id];
        self.ledger = Ledger::default();
        let want = definition.signature.as_ref().map(|signature| self.declared(signature.value, signature.span));
        let found = self.value(definition.body, want).unwrap_or(UsageId::PLAIN);
        self.write_losses();
        let usage = definition.written_type().map_or(found, |ty| self.named(ty, definition.body));
        if self.usages.holds(usage).linear && self.program.entry != Some(id) {
            self.report_shared(id, definition.span);
        }
        usage
    }

    /// A predicate runs any number of times, so it only borrows the variables around it.
    fn predicates(&mut self) {
        let program = self.program;
        for (id, definition) in program.definitions.iter_enumerated() {
            let result = definition.parameters.iter().fold(self.globals[&id], |usage, _| self.usages.arrow(usage).1);
            definition.contract.iter().for_each(|contract| self.bind(contract.result, result));
        }
        for (_, ty) in program.tables.types.iter() {
            if let Type::Refined { binder, base, .. } = *ty {
                let usage = self.usages.of_type(base);
                self.bind(binder, usage);
            }
        }
        for binding in self.bindings.values_mut() {
            let usage = match self.usages.holds(binding.usage) {
                holds if holds.obligation => self.usages.borrow(binding.usage, Lender::Owner),
                holds if holds.linear => self.usages.bare(binding.usage),
                _ => binding.usage,
            };
            // No closure outlives a predicate, so one may capture the borrow.
            *binding = Binding { usage, serial: None, depth: usize::MAX };
        }
        self.in_predicate = true;
        for predicate in program.predicates() {
            self.ledger = Ledger::default();
            self.read(predicate);
            self.write_losses();
        }
        self.in_predicate = false;
    }

    fn declared(&mut self, ty: TypeId, origin: Span) -> Want {
        Want { usage: self.usages.of_type(ty), ty: Some(ty), origin: Some(origin) }
    }

    fn is_droppable(&self, ty: TypeId) -> bool {
        droppable::is_droppable(&self.program.tables, ty)
    }

    /// The lenders that may show a linear value: owners, whoever they lend to, and those of a type that is
    /// written with `%` somewhere. A scalar is copied when it is read, so its borrow shows nothing for long.
    /// Says whether any is new.
    fn find_linear_lenders(&mut self) -> bool {
        let tables = &self.program.tables;
        let mut takers: FxHashMap<Lender, Vec<Lender>> = FxHashMap::default();
        self.usages.loans.iter().for_each(|(lender, taker)| takers.entry(*lender).or_default().push(*taker));
        let written = tables.types.iter().filter_map(|(_, ty)| match ty {
            Type::Linear(inner) if !self.is_droppable(*inner) => Some(Lender::Caller(*inner)),
            _ => None,
        });
        let mut pending: Vec<Lender> = written.chain([Lender::Owner]).collect();
        let mut linear = std::mem::take(&mut self.usages.linear_lenders);
        let known = linear.len();
        pending.extend(linear.drain());
        while let Some(lender) = pending.pop() {
            if !matches!(lender, Lender::Caller(ty) if droppable::is_scalar(tables, ty)) && linear.insert(lender) {
                pending.extend(takers.get(&lender).into_iter().flatten());
            }
        }
        self.usages.linear_lenders = linear;
        self.usages.linear_lenders.len() > known
    }
}
