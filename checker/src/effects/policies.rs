//! Holds the solved rows against `allow` and `deny`.

use irisc_graph::*;
use rustc_hash::FxHashSet;

use super::atoms::Atom;
use super::audit::Audit;
use super::chains::Chain;

const FORBIDDEN_EFFECT: u16 = 702;

/// How many uses of one forbidden effect a module reports.
const MAX_REPORTS: usize = 10;

impl<'a> Audit<'a> {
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
            Diagnostic::error(FORBIDDEN_EFFECT, span, message).with_hint(format!("Remove the call, or {hint}."));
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
