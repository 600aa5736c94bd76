//! `--allow` and `--deny`, which limit a program's effects from outside.

use irisc_graph::{CAPABILITY_GROUPS, Capability, Policy, Rule};

#[derive(clap::Args, Clone, Default)]
pub struct Limits {
    /// Allow only the effects or groups given this way, each perhaps just for what matches a glob
    #[arg(long, value_name = "EFFECT[=GLOB]", value_parser = rules)]
    allow: Vec<Rules>,
    /// Forbid an effect or a group
    #[arg(long, value_name = "EFFECT[=GLOB]", value_parser = rules)]
    deny: Vec<Rules>,
}

#[derive(Clone)]
struct Rules {
    written: String,
    rules: Vec<Rule>,
}

impl Limits {
    pub fn policy(&self) -> Option<Policy> {
        let all = |given: &[Rules]| given.iter().flat_map(|each| each.rules.clone()).collect::<Vec<_>>();
        let policy = Policy { allow: (!self.allow.is_empty()).then(|| all(&self.allow)), deny: all(&self.deny) };
        (policy != Policy::default()).then_some(policy)
    }

    pub fn words(&self) -> impl Iterator<Item = String> {
        let allow = self.allow.iter().map(|each| format!("--allow={}", each.written));
        allow.chain(self.deny.iter().map(|each| format!("--deny={}", each.written)))
    }
}

fn rules(written: &str) -> Result<Rules, String> {
    let (names, glob) = written.split_once('=').map_or((written, None), |(names, glob)| (names, Some(glob)));
    let mut rules = Vec::new();
    for name in names.split(',').map(str::trim) {
        let capabilities = Capability::named(name).ok_or_else(|| unknown(name))?;
        if glob.is_some() && !capabilities.iter().any(|capability| capability.has_subject()) {
            return Err(format!("{name} has no path, host, variable, library or program for a glob to match"));
        }
        let rule = |&capability| Rule { capability, glob: glob.map(str::to_owned), span: None };
        rules.extend(capabilities.iter().map(rule));
    }
    Ok(Rules { written: written.to_owned(), rules })
}

fn unknown(name: &str) -> String {
    let effects: Vec<&str> = Capability::ALL.iter().map(|capability| capability.name()).collect();
    let (groups, effects) = (CAPABILITY_GROUPS.join(", "), effects.join(", "));
    format!("`{name}` is not an effect that can be limited\n  groups: {groups}\n  effects: {effects}")
}
