//! What one policy allows.

use std::path::Path;

use irisc_graph::{Capability, Permission, Policy, Rule};

use super::glob::Glob;

use super::paths;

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
    /// As the program gave it, and the file that will run.
    Program {
        given: String,
        resolved: String,
    },
}

fn text(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

impl Subject {
    pub fn path(path: &Path) -> Subject {
        Subject::Path { given: text(path), resolved: text(&paths::resolve(path)) }
    }

    /// A name in a folder, which is not followed if it is a link.
    pub fn entry(path: &Path) -> Subject {
        let Some((folder, name)) = path.parent().zip(path.file_name()) else { return Subject::path(path) };
        Subject::Path { given: text(path), resolved: text(&paths::resolve(folder).join(name)) }
    }

    pub fn program(given: &Path, file: Option<&Path>) -> Subject {
        Subject::Program { given: text(given), resolved: text(&file.map(paths::resolve).unwrap_or_default()) }
    }

    pub fn host(name: &str, port: u16) -> Subject {
        Subject::Host { name: name.trim_matches(['[', ']']).trim_end_matches('.').to_ascii_lowercase(), port }
    }

    fn matches(&self, glob: &Glob) -> bool {
        match self {
            Subject::Path { resolved: text, .. } | Subject::Name(text) => glob.matches(text),
            Subject::Host { name, port } => glob.matches(name) || glob.matches(&format!("{name}:{port}")),
            Subject::Program { given, resolved } => {
                glob.matches(if glob.written().contains('/') { resolved } else { given })
            }
        }
    }

    /// A denial of a program's name holds in whichever folder it is, and behind links.
    fn is_denied_by(&self, glob: &Glob) -> bool {
        let has_name = |path: &str| path.rsplit('/').next().is_some_and(|name| glob.matches(name));
        self.matches(glob)
            || matches!(self, Subject::Program { given, resolved } if has_name(given) || has_name(resolved))
    }
}

impl std::fmt::Display for Subject {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Subject::Path { given, resolved } if !resolved.ends_with(given) => write!(out, "`{given}` ({resolved})"),
            Subject::Path { given: text, .. }
            | Subject::Program { given: text, .. }
            | Subject::Host { name: text, .. }
            | Subject::Name(text) => {
                write!(out, "`{text}`")
            }
        }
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

/// A policy with its globs compiled.
pub(super) struct Rules {
    policy: Policy,
    allowed: Vec<(Capability, Glob)>,
    denied: Vec<(Capability, Glob)>,
    /// A bit for each capability, by tag, that is not simply granted.
    pub restricted: u64,
}

pub(super) fn bit(capability: Capability) -> u64 {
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
    pub(super) fn refusal(
        &self,
        capability: Capability,
        binding: Binding,
        subject: Option<&Subject>,
    ) -> Option<String> {
        let name = capability.name();
        match (self.policy.permission(capability), binding, subject) {
            (Permission::Denied(_), Binding::Own | Binding::Denials, _) => Some(format!("{name} is denied")),
            (Permission::Unlisted, Binding::Own, _) => Some(format!("the `allow` list lacks {name}")),
            (Permission::Depends, _, Some(subject)) => {
                let globs = |rules: &[(Capability, Glob)]| -> Vec<Glob> {
                    rules.iter().filter(|rule| rule.0 == capability).map(|rule| rule.1.clone()).collect()
                };
                if let Some(glob) = globs(&self.denied).iter().find(|glob| subject.is_denied_by(glob)) {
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
    if capability.is_in("Fs") || (capability.is_in("Native") && written.contains('/')) {
        // A denial of `**/key` means such a file anywhere; a grant stays below the current folder.
        Glob::for_paths(written, denies && written.starts_with("**"))
    } else if capability.is_in("Net") {
        Glob::for_names(written, &written.trim_end_matches('.').to_ascii_lowercase())
    } else {
        Glob::for_names(written, written)
    }
}
