//! Holds the solved rows against clauses, predicates and the entry, and words the errors.

use std::cell::OnceCell;

use index_vec::IndexVec;
use irisc_graph::*;

use super::analysis::Analysis;
use super::atoms::{Atom, Atoms};
use super::chains::{Chain, Chains};
use super::constraints::Row;

const UNDECLARED_EFFECT: u16 = 701;
const UNHANDLED_PORT: u16 = 703;
const IMPURE_PREDICATE: u16 = 704;
const BOUND_EXCEEDED: u16 = 705;

pub(super) struct Audit<'a> {
    pub program: &'a Program,
    pub analysis: &'a Analysis<'a>,
    pub solution: &'a IndexVec<Row, Atoms>,
    /// A definition with a type error may look dynamic, so `Eval` could be a mere consequence of that error.
    has_type_errors: bool,
    chains: OnceCell<Chains<'a>>,
}

impl<'a> Audit<'a> {
    pub fn new(analysis: &'a Analysis<'a>, solution: &'a IndexVec<Row, Atoms>, has_type_errors: bool) -> Audit<'a> {
        Audit { program: analysis.program, analysis, solution, has_type_errors, chains: OnceCell::new() }
    }

    fn atoms(&self, rows: &[Row]) -> Atoms {
        let mut atoms = Atoms::default();
        for row in rows {
            atoms.absorb(&self.solution[*row], &Atoms::default());
        }
        atoms
    }

    fn effects_in(&self, rows: &[Row]) -> Vec<Effect> {
        let atoms = self.atoms(rows);
        let mut effects: Vec<Effect> = atoms.iter().filter_map(Atom::effect).collect();
        // A caught failure that is raised away from its effect is no longer covered by that effect's name.
        if effects.iter().all(|effect| *effect == Effect::Ref)
            && Atom::HIDDEN_FAILURES.iter().any(|failure| atoms.contains(*failure))
        {
            effects.push(Effect::Exn);
        }
        effects.sort_unstable();
        effects.dedup();
        effects
    }

    pub fn effects_of(&self, id: DefId) -> Vec<Effect> {
        let rows = self.analysis.own_rows(id);
        let mut effects = self.effects_in(&rows);
        let summary = &self.analysis.globals[id].binding.summary;
        if summary.as_ref().is_some_and(|summary| summary.raising.iter().any(|row| rows.contains(row)))
            && let Err(position) = effects.binary_search(&Effect::Exn)
        {
            effects.insert(position, Effect::Exn);
        }
        effects
    }

    pub(super) fn chains(&self, rows: &[Row], atom: Atom, wanted: usize) -> Vec<Chain> {
        self.chains.get_or_init(|| Chains::new(&self.analysis.rows, self.solution)).find(rows, atom, wanted)
    }

    /// The first atom behind `effect`, and how it is reached.
    fn explain(&self, rows: &[Row], effect: Effect) -> Option<(Atom, Chain)> {
        let atom = self.atoms(rows).iter().find(|atom| atom.effect() == Some(effect))?;
        Some((atom, self.chains(rows, atom, 1).pop().filter(|chain| !chain.0.is_empty())?))
    }

    fn is_certain(&self, effect: &Effect) -> bool {
        *effect != Effect::Eval || !self.has_type_errors
    }

    fn names(&self, effects: &[Effect]) -> String {
        effects.iter().map(|effect| effect.name(&self.program.tables)).collect::<Vec<_>>().join(", ")
    }

    /// An error that points where the chain starts, and also where it ends.
    fn traced(&self, number: u16, fallback: Span, message: String, trace: Option<(Atom, Chain)>) -> Diagnostic {
        let Some((atom, chain)) = trace else { return Diagnostic::error(number, fallback, message) };
        let [first, last] = [0, chain.0.len() - 1].map(|index| self.program[chain.0[index].node].span);
        if first == last {
            return Diagnostic::error(number, first, message);
        }
        let message = format!("{message}, through {}", chain.text(self.program));
        Diagnostic::error(number, first, message).with_label(last, self.origin(atom))
    }

    fn origin(&self, atom: Atom) -> String {
        let tables = &self.program.tables;
        match (atom.exception_tag(), atom.effect()) {
            (Some(tag), _) => {
                format!("`{}` comes from here", self.program[tables.constructor(DataId::EXCEPTION, tag)].name)
            }
            (_, Some(Effect::Eval)) => "the code that this runs is not known until it runs".to_string(),
            (_, Some(Effect::Port(_))) => "the port is used here".to_string(),
            _ => "the effect happens here".to_string(),
        }
    }

    pub fn check_clause(&self, id: DefId, effects: &[Effect]) -> Option<Diagnostic> {
        let definition = &self.program[id];
        let clause = definition.effects.as_ref()?;
        let extra: Vec<Effect> = effects
            .iter()
            .copied()
            .filter(|effect| !clause.value.contains(effect) && self.is_certain(effect))
            .collect();
        let first = *extra.first()?;
        let (name, names) = (&definition.name, self.names(&extra));
        let noun = if extra.len() == 1 { "effect" } else { "effects" };
        let message = if clause.value.is_empty() {
            format!("`{name}` is declared pure, but has the {noun} {names}")
        } else {
            format!("`{name}` has the undeclared {noun} {names}")
        };
        let trace = self.explain(&self.analysis.own_rows(id), first);
        let exception = trace.as_ref().and_then(|(atom, _)| atom.exception_tag());
        let other_way = match first {
            Effect::Exn if let Some(tag) = exception => {
                let constructor = self.program.tables.constructor(DataId::EXCEPTION, tag);
                format!("catch `{}` with `try`", self.program[constructor].name)
            }
            Effect::Exn => "catch the exception with `try`".to_string(),
            Effect::Port(_) => "give the port a handler with `inject`".to_string(),
            Effect::Eval => "give what is called a function type in place of `Any`".to_string(),
            _ => "move the effect to a caller".to_string(),
        };
        let hint = format!("Write `[effects: {}]`, or {other_way}.", self.names(effects));
        let error = self.traced(UNDECLARED_EFFECT, definition.span, message, trace);
        Some(error.with_label(clause.span, "the effects are declared here").with_hint(hint))
    }

    pub fn check_bounds(&self, diagnostics: &mut Vec<Diagnostic>) {
        let mut bounds: Vec<_> = self.analysis.bounds.iter().collect();
        bounds.sort_unstable();
        for (variable, &row) in bounds {
            let Clause { value: allowed, span } = &self.program.sugar.effect_bounds[variable];
            let is_extra = |effect: &Effect| !allowed.contains(effect) && self.is_certain(effect);
            let Some(effect) = self.effects_in(&[row]).into_iter().find(is_extra) else { continue };
            let (name, limit) = (effect.name(&self.program.tables), self.names(allowed));
            let wanted =
                if limit.is_empty() { "a pure function".into() } else { format!("a function with at most {limit}") };
            let message = format!("expected {wanted}, but this one has the effect {name}");
            let hint = match effect {
                Effect::Eval => "Give the function a function type in place of `Any`.".to_string(),
                _ => format!("Give a function without that effect, or add `{name}` to the bound."),
            };
            let error = self.traced(BOUND_EXCEEDED, *span, message, self.explain(&[row], effect));
            diagnostics.push(error.with_label(*span, "the bound is here").with_hint(hint));
        }
    }

    pub fn check_entry(&self, entry: DefId, effects: &[Effect], diagnostics: &mut Vec<Diagnostic>) {
        for &effect in effects.iter().filter(|effect| matches!(effect, Effect::Port(_))) {
            let (definition, port) = (&self.program[entry], effect.name(&self.program.tables));
            let message = format!("the port `{port}` reaches the entry point `{}` without a handler", definition.name);
            let trace = self.explain(&self.analysis.own_rows(entry), effect);
            let hint = format!(
                "Wrap the call in `inject handler {port} {{ … }} in …`; a function uses the handlers of the place \
                 where it is called, not of the place where it is made."
            );
            diagnostics.push(self.traced(UNHANDLED_PORT, definition.span, message, trace).with_hint(hint));
        }
    }

    pub fn check_predicates(&self, diagnostics: &mut Vec<Diagnostic>) {
        for &(site, row) in &self.analysis.predicates.rows {
            if let Some(effect) = self.effects_in(&[row]).into_iter().find(|effect| self.is_certain(effect)) {
                let name = effect.name(&self.program.tables);
                let message = format!("a predicate must be pure, but this one has the effect {name}");
                let error =
                    self.traced(IMPURE_PREDICATE, self.program[site.node].span, message, self.explain(&[row], effect));
                let hint =
                    "A proved predicate never runs, so do this in the body and let the predicate test the result.";
                diagnostics.push(error.with_hint(hint));
            }
        }
    }
}
