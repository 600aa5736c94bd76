//! Holds the solved rows against what the program declares, and words the errors.

use std::cell::OnceCell;

use index_vec::IndexVec;
use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::atoms::{Atom, Atoms};
use super::chains::{Chain, Chains};
use super::constraints::Row;

const UNDECLARED_EFFECT: u16 = 701;
const FORBIDDEN_EFFECT: u16 = 702;
const UNHANDLED_PORT: u16 = 703;
const IMPURE_PREDICATE: u16 = 704;

/// How many uses of one forbidden effect a module reports.
const MAX_REPORTS: usize = 10;

pub(super) struct Verdicts<'a> {
    program: &'a Program,
    analysis: &'a Analysis<'a>,
    solution: &'a IndexVec<Row, Atoms>,
    /// A definition with a type error may look dynamic, so `Eval` could be a mere consequence of that error.
    doubts_eval: bool,
    chains: OnceCell<Chains<'a>>,
}

impl<'a> Verdicts<'a> {
    pub fn new(analysis: &'a Analysis<'a>, solution: &'a IndexVec<Row, Atoms>, doubts_eval: bool) -> Verdicts<'a> {
        Verdicts { program: analysis.program, analysis, solution, doubts_eval, chains: OnceCell::new() }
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

    fn chains(&self, rows: &[Row], atom: Atom, wanted: usize) -> Vec<Chain> {
        self.chains.get_or_init(|| Chains::new(&self.analysis.rows, self.solution)).find(rows, atom, wanted)
    }

    /// The first atom behind `effect`, and how it is reached.
    fn explain(&self, rows: &[Row], effect: Effect) -> Option<(Atom, Chain)> {
        let atom = self.atoms(rows).iter().find(|atom| atom.effect() == Some(effect))?;
        Some((atom, self.chains(rows, atom, 1).pop().filter(|chain| !chain.0.is_empty())?))
    }

    fn is_certain(&self, effect: &Effect) -> bool {
        *effect != Effect::Eval || !self.doubts_eval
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
        let hint = format!("write `[effects: {}]`, or {other_way}", self.names(effects));
        let error = self.traced(UNDECLARED_EFFECT, definition.span, message, trace);
        Some(error.with_label(clause.span, "the effects are declared here").with_hint(hint))
    }

    pub fn check_entry(&self, entry: DefId, effects: &[Effect], diagnostics: &mut Vec<Diagnostic>) {
        for &effect in effects.iter().filter(|effect| matches!(effect, Effect::Port(_))) {
            let (definition, port) = (&self.program[entry], effect.name(&self.program.tables));
            let message = format!("the port `{port}` reaches the entry point `{}` without a handler", definition.name);
            let trace = self.explain(&self.analysis.own_rows(entry), effect);
            let hint = format!(
                "wrap the call in `inject handler {port} {{ … }} in …`; a function uses the handlers of the place \
                 where it is called, not of the place where it is made"
            );
            diagnostics.push(self.traced(UNHANDLED_PORT, definition.span, message, trace).with_hint(hint));
        }
    }

    pub fn check_predicates(&self, diagnostics: &mut Vec<Diagnostic>) {
        for &(site, row) in &self.analysis.predicates {
            if let Some(effect) = self.effects_in(&[row]).into_iter().find(|effect| self.is_certain(effect)) {
                let name = effect.name(&self.program.tables);
                let message = format!("a predicate must be pure, but this one has the effect {name}");
                let error =
                    self.traced(IMPURE_PREDICATE, self.program[site.node].span, message, self.explain(&[row], effect));
                let hint =
                    "a proved predicate never runs, so do this in the body and let the predicate test the result";
                diagnostics.push(error.with_hint(hint));
            }
        }
    }

    pub fn check_policy(&self, module: ModuleId, policy: PolicyId, diagnostics: &mut Vec<Diagnostic>) {
        let Some(module_row) = self.analysis.module_rows[module] else { return };
        // Starting at the entry shows the chain that a run would take.
        let entry = self.program.entry.filter(|entry| self.program[*entry].module == module);
        let starts = [entry.map(|entry| self.analysis.own_rows(entry)).unwrap_or_default(), vec![module_row]].concat();
        let mut reported = FxHashSet::default();
        for atom in self.solution[module_row].iter() {
            let Some(ban) = Ban::of(&self.program.tables.policies[policy], atom) else { continue };
            for chain in self.chains(&starts, atom, MAX_REPORTS) {
                let inside = chain.0.iter().rfind(|site| self.program[site.owner].module == module);
                let Some(site) = inside.or(chain.0.first()) else { continue };
                if reported.insert((site.node, ban.capability)) {
                    diagnostics.push(self.forbidden(module, policy, &ban, self.program[site.node].span, &chain));
                }
            }
        }
    }

    fn forbidden(&self, module: ModuleId, policy: PolicyId, ban: &Ban, span: Span, chain: &Chain) -> Diagnostic {
        let (name, is_outer) = (ban.capability.name(), self.program.outer_policy == Some(policy));
        let file = &self.program.sources.files[self.program[module].file].name;
        let (verdict, hint) = match (ban.denial, is_outer) {
            (Some(_), true) => ("denied by `--deny`".to_string(), format!("run it without `--deny {name}`")),
            (None, true) => ("not allowed by `--allow`".to_string(), format!("add `--allow {name}`")),
            (Some(_), false) => (format!("denied in {file}"), format!("take {name} out of the `deny` list")),
            (None, false) => (format!("not allowed in {file}"), format!("add {name} to the `allow` list")),
        };
        let binds = ban.also.map(|what| format!(", which also binds {what}")).unwrap_or_default();
        let message =
            format!("the effect {name} is {verdict}{binds}, but is reached through {}", chain.text(self.program));
        let mut error =
            Diagnostic::error(FORBIDDEN_EFFECT, span, message).with_hint(format!("remove the call, or {hint}"));
        if let Some(last) = chain.0.last().map(|site| self.program[site.node].span).filter(|last| *last != span) {
            error = error.with_label(last, "the effect happens here");
        }
        let list = self.program.tables.policies[policy].allow.iter().flatten().next();
        match (ban.denial, list) {
            (Some(Rule { span: Some(span), .. }), _) => error.with_label(*span, "it is denied here"),
            (None, Some(Rule { span: Some(span), .. })) => error.with_label(*span, "only this list is allowed"),
            _ => error,
        }
    }
}

/// Why a policy forbids an atom whatever its subject.
struct Ban<'a> {
    capability: Capability,
    /// Absent if the `allow` list leaves the capability out.
    denial: Option<&'a Rule>,
    /// The other operation that the denial reaches.
    also: Option<&'static str>,
}

impl<'a> Ban<'a> {
    fn of(policy: &'a Policy, atom: Atom) -> Option<Ban<'a>> {
        let own = if let Some(Effect::Capability(capability)) = atom.effect() { Some(capability) } else { None };
        if let Some(capability) = own {
            match policy.permission(capability) {
                Permission::Denied(rule) => return Some(Ban { capability, denial: Some(rule), also: None }),
                Permission::Unlisted => return Some(Ban { capability, denial: None, also: None }),
                Permission::Granted | Permission::Depends => {}
            }
        }
        let (capability, also) = match (atom, own) {
            (Atom::OPEN_TO_READ, _) => (Capability::FileRead, "`file_open` in mode 0"),
            (Atom::OPEN_TO_WRITE, _) => (Capability::FileWrite, "`file_open` in modes 1 and 2"),
            (_, Some(Capability::HttpGet | Capability::HttpPost)) => (Capability::TcpConnect, "HTTP"),
            _ => return None,
        };
        let is_open = matches!(atom, Atom::OPEN_TO_READ | Atom::OPEN_TO_WRITE);
        match policy.permission(capability) {
            // The call already has its error.
            _ if is_open && Ban::of(policy, Atom::capability(Capability::FileOpen)).is_some() => None,
            Permission::Denied(rule) => Some(Ban { capability, denial: Some(rule), also: Some(also) }),
            _ => None,
        }
    }
}
