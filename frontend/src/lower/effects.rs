//! Resolves the names of effects, in clauses and in `allow` and `deny`.

use irisc_graph::*;

use super::Lowerer;
use super::namespaces::TypeName;
use crate::codes;
use crate::syntax::tree::{Ident, Path, Text};

const ALWAYS_ALLOWED: [(&str, Effect); 3] = [("Ref", Effect::Ref), ("Exn", Effect::Exn), ("Eval", Effect::Eval)];

impl<'a> Lowerer<'a> {
    pub(super) fn effects(&mut self, path: &Path) -> Vec<Effect> {
        let name = path.name;
        if path.bare().is_none() || matches!(self.type_in_scope(name.text), Some(TypeName::Port(_))) {
            return self.port(&path.qualifiers, name).map(Effect::Port).into_iter().collect();
        }
        match ALWAYS_ALLOWED.iter().find(|(known, _)| *known == name.text) {
            Some((_, effect)) => vec![*effect],
            None => self.capabilities(name).iter().copied().map(Effect::Capability).collect(),
        }
    }

    fn capabilities(&mut self, name: Ident) -> &'static [Capability] {
        Capability::named(name.text).unwrap_or_else(|| {
            let single = Capability::ALL.iter().map(|capability| capability.name());
            let known = single.chain(CAPABILITY_GROUPS.iter().copied()).chain(ALWAYS_ALLOWED.map(|(name, _)| name));
            let groups =
                || format!("The groups of effects are {}.", wording::listed(CAPABILITY_GROUPS.iter().copied()));
            let hint = wording::closest(name.text, known).map_or_else(groups, wording::did_you_mean);
            self.error(codes::UNKNOWN_EFFECT, name.span, format!("unknown effect `{}`", name.text), hint);
            &[]
        })
    }

    pub(super) fn policy(&mut self, allows: bool, permissions: &[(Ident, Option<Text>)]) {
        let mut rules = Vec::new();
        for (name, glob) in permissions {
            let is_port = matches!(self.type_in_scope(name.text), Some(TypeName::Port(_)));
            if !is_port && ALWAYS_ALLOWED.iter().all(|(known, _)| *known != name.text) {
                let span = Some(glob.as_ref().map_or(name.span, |glob| name.span.to(glob.span)));
                let rule = |&capability| Rule { capability, glob: glob.as_ref().map(|glob| glob.value.clone()), span };
                rules.extend(self.capabilities(*name).iter().map(rule));
            } else if allows {
                self.note_port(*name);
            } else {
                let message = format!("`{}` is always allowed, and cannot be denied", name.text);
                let hint = "To keep it out of a function, give the function an `[effects: …]` clause without it.";
                self.error(codes::UNKNOWN_EFFECT, name.span, message, hint);
            }
        }
        let Program { modules, tables, .. } = &mut *self.program;
        let id = *modules[self.scope.module].policy.get_or_insert_with(|| tables.policies.push(Policy::default()));
        let policy = &mut tables.policies[id];
        if allows { policy.allow.get_or_insert_default() } else { &mut policy.deny }.extend(rules);
    }
}
