//! Decides, as the program runs, whether the policies in force let an effect act on its subject.

use std::path::Path;
use std::sync::Arc;

use irisc_graph::{Capability, Permission, Policy, PolicyId, Rule};

use super::glob::Glob;
use super::world::World;
use super::{paths, scope};
use crate::{Fault, Outcome};

/// What an effect acts on, in the form that globs see.
#[derive(Clone, Debug)]
pub(super) enum Subject {
    /// As the program gave it, and with `..` and symbolic links resolved.
    Path {
        given: String,
        resolved: String,
    },
    Host {
        name: String,
        port: u16,
    },
    Name(String),
}

impl Subject {
    pub fn path(path: &Path) -> Subject {
        let text = |path: &Path| path.to_string_lossy().into_owned();
        Subject::Path { given: text(path), resolved: text(&paths::resolve(path)) }
    }

    pub fn host(name: &str, port: u16) -> Subject {
        Subject::Host { name: name.trim_matches(['[', ']']).trim_end_matches('.').to_ascii_lowercase(), port }
    }

    fn matches(&self, glob: &Glob) -> bool {
        match self {
            Subject::Path { resolved: text, .. } | Subject::Name(text) => glob.matches(text),
            Subject::Host { name, port } => glob.matches(name) || glob.matches(&format!("{name}:{port}")),
        }
    }
}

impl std::fmt::Display for Subject {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Subject::Path { given, resolved } if !resolved.ends_with(given) => write!(out, "`{given}` ({resolved})"),
            Subject::Path { given: text, .. } | Subject::Host { name: text, .. } | Subject::Name(text) => {
                write!(out, "`{text}`")
            }
        }
    }
}

/// A policy with its globs compiled.
pub(super) struct Rules {
    policy: Policy,
    allowed: Vec<(Capability, Glob)>,
    denied: Vec<(Capability, Glob)>,
    /// A bit for each capability, by tag, that is not simply granted.
    restricted: u64,
}

fn bit(capability: Capability) -> u64 {
    1 << capability as u32
}

impl Rules {
    pub fn new(policy: &Policy) -> Rules {
        let compile = |rules: &[Rule], denies: bool| {
            let globs = rules.iter().filter_map(|rule| Some((rule.capability, rule.glob.as_deref()?)));
            globs.map(|(capability, glob)| (capability, compile_glob(capability, glob, denies))).collect()
        };
        let restricted = Capability::ALL.iter().filter(|known| policy.permission(**known) != Permission::Granted);
        Rules {
            policy: policy.clone(),
            allowed: compile(policy.allow.as_deref().unwrap_or_default(), false),
            denied: compile(&policy.deny, true),
            restricted: restricted.map(|capability| bit(*capability)).sum(),
        }
    }

    /// Why the policy refuses, if it does.
    fn refusal(&self, capability: Capability, binding: Binding, subject: Option<&Subject>) -> Option<String> {
        let name = capability.name();
        match (self.policy.permission(capability), binding, subject) {
            (Permission::Denied(_), Binding::Own | Binding::Denials, _) => Some(format!("{name} is denied")),
            (Permission::Unlisted, Binding::Own, _) => Some(format!("the `allow` list lacks {name}")),
            (Permission::Depends, _, Some(subject)) => {
                let globs = |rules: &[(Capability, Glob)]| -> Vec<Glob> {
                    rules.iter().filter(|rule| rule.0 == capability).map(|rule| rule.1.clone()).collect()
                };
                if let Some(glob) = globs(&self.denied).iter().find(|glob| subject.matches(glob)) {
                    return Some(format!("{name} is denied for \"{}\"", glob.written()));
                }
                let whole = |rule: &Rule| rule.capability == capability && rule.glob.is_none();
                let allowed = globs(&self.allowed);
                if self.policy.allow.as_ref()?.iter().any(whole) || allowed.iter().any(|glob| subject.matches(glob)) {
                    return None;
                }
                let list: Vec<String> = allowed.iter().map(|glob| format!("\"{}\"", glob.written())).collect();
                Some(format!("{name} is allowed only for {}", list.join(", ")))
            }
            _ => None,
        }
    }
}

fn compile_glob(capability: Capability, written: &str, denies: bool) -> Glob {
    let in_group = |group| Capability::named(group).is_some_and(|members| members.contains(&capability));
    if in_group("Fs") || (capability == Capability::FfiCall && written.contains('/')) {
        // A denial of `**/key` means such a file anywhere; a grant stays below the current folder.
        Glob::for_paths(written, denies && written.starts_with("**"))
    } else if in_group("Net") {
        Glob::for_names(written, &written.trim_end_matches('.').to_ascii_lowercase())
    } else {
        Glob::for_names(written, written)
    }
}

/// How far one capability's rules bind an operation.
#[derive(Clone, Copy)]
pub(super) enum Binding {
    /// It is the operation's own capability.
    Own,
    /// Its denial and its globs bind the operation, which does not need it in an `allow` list.
    Denials,
    /// Just its globs do.
    Globs,
}

/// The policies in force. An effect needs the consent of each.
#[derive(Clone, Default)]
pub(super) struct Limits(Option<Arc<Layer>>);

struct Layer {
    id: PolicyId,
    rules: Arc<Rules>,
    restricted: u64,
    outer: Limits,
}

impl Limits {
    fn layers(&self) -> impl Iterator<Item = &Layer> {
        std::iter::successors(self.0.as_deref(), |layer| layer.outer.0.as_deref())
    }

    pub fn has(&self, id: PolicyId) -> bool {
        self.layers().any(|layer| layer.id == id)
    }

    pub fn restricted(&self) -> u64 {
        self.0.as_ref().map_or(0, |layer| layer.restricted)
    }

    pub fn and(&self, id: PolicyId, world: &World) -> Limits {
        if self.has(id) {
            return self.clone();
        }
        let rules = world.policies[id.index()].clone();
        Limits(Some(Arc::new(Layer {
            id,
            restricted: self.restricted() | rules.restricted,
            rules,
            outer: self.clone(),
        })))
    }
}

/// Whether no policy in force has anything against `capability`.
#[inline]
pub(super) fn is_unlimited(capability: Capability) -> bool {
    scope::restricted() & bit(capability) == 0
}

/// Fails unless the limits in force allow an effect that has no subject.
#[inline]
pub fn permit(capability: Capability) -> Outcome<()> {
    if is_unlimited(capability) { Ok(()) } else { decide(&[(capability, Binding::Own)], None) }
}

/// Fails unless the limits allow `capability` on a subject, which is worked out only if a limit may care.
pub(super) fn permit_on(
    capability: Capability,
    also: &[(Capability, Binding)],
    subject: impl FnOnce() -> Option<Subject>,
) -> Outcome<()> {
    let concerned = also.iter().fold(bit(capability), |bits, (other, _)| bits | bit(*other));
    if scope::restricted() & concerned == 0 {
        return Ok(());
    }
    decide(&[&[(capability, Binding::Own)], also].concat(), subject().as_ref())
}

#[cold]
fn decide(bindings: &[(Capability, Binding)], subject: Option<&Subject>) -> Outcome<()> {
    let limits = scope::limits();
    let refusal = |layer: &Layer| {
        bindings.iter().find_map(|(capability, binding)| layer.rules.refusal(*capability, *binding, subject))
    };
    let Some(reason) = limits.layers().find_map(refusal) else { return Ok(()) };
    let on = subject.map(|subject| format!(" on {subject}")).unwrap_or_default();
    Err(Fault::error(format!("permission denied for {}{on}: {reason}", bindings[0].0.name())))
}
