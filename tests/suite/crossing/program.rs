//! Writes the case for one crossing.

use super::routes::{Passage, Route, Way};
use super::things::{EFFECT, Misuse, Nature, OWNERSHIP, Thing};

#[derive(Clone)]
pub struct Crossing {
    pub thing: &'static Thing,
    pub steps: Vec<(&'static Route, &'static Way)>,
    /// `None` for the right use.
    pub misuse: Option<&'static Misuse>,
    /// The operand of the use is an `Any`, so that only a check at run time can stop it.
    pub hidden: bool,
}

impl Crossing {
    pub fn name(&self) -> String {
        let steps: Vec<String> =
            self.steps.iter().map(|(route, way)| format!("{} ({})", route.name, way.name)).collect();
        let usage = self.misuse.map_or("right use", |misuse| misuse.name);
        format!("{}; {}; {usage}{}", self.thing.name, steps.join(", "), if self.hidden { ", hidden" } else { "" })
    }

    fn passes(&self, passage: Passage) -> bool {
        self.steps.iter().any(|(_, way)| way.passage == passage)
    }

    /// Whether there is something to test: a right use that may work, or a misuse of the very thing.
    pub fn is_meaningful(&self) -> bool {
        let is_another = self.thing.nature == Nature::Shared && self.passes(Passage::Evaluated);
        !is_another && (self.misuse.is_some() || self.barrier().is_none())
    }

    /// The check that refuses the route itself, whatever the use.
    pub fn barrier(&self) -> Option<&'static str> {
        use Passage::*;
        let is_dynamic = self.passes(Dynamic) || self.passes(Evaluated);
        match self.thing.nature {
            Nature::Linear => (is_dynamic || self.passes(Copied) || self.passes(Predicate)).then_some(OWNERSHIP),
            nature => (self.passes(Predicate) && (is_dynamic || nature != Nature::Pure)).then_some(EFFECT),
        }
    }

    pub fn text(&self) -> String {
        let operand = self.misuse.map_or("5", |misuse| misuse.operand);
        let usage = self.misuse.and_then(|misuse| misuse.code).unwrap_or(self.thing.right);
        let mut source = Source::default();
        source.declare(self.thing.declarations);
        let mut body = format!("let v0 = {} in $rest", self.thing.value);
        let mut written = format!("({operand})");
        let mut held = "v0".to_owned();
        // An ARG concerns only the use, and nothing follows a predicate.
        let mut ways: Vec<&Way> = self.steps.iter().map(|step| step.1).collect();
        ways.sort_by_key(|way| way.passage == Passage::Predicate);
        for (way, number) in ways.into_iter().zip(1..) {
            if way.passage == Passage::Argument {
                written = format!("({})", way.code.replace("$arg", "arg"));
                continue;
            }
            let (made, next) = (body.replace("$rest", &held), format!("v{number}"));
            let holds = format!("str_len (show ({})) > 0", usage.replace("$v", &next).replace("$x", "x"));
            let fill = |text: &str| {
                let text = text.replace('#', &number.to_string()).replace("$v", &held).replace("$w", &next);
                self.with_types(&text).replace("$holds", &holds).replace("$made", &made)
            };
            source.declare(&fill(way.declarations));
            let code = format!("\n  {}", fill(way.code));
            body = if way.declarations.contains("$made") { code } else { body.replace("$rest", &code) };
            held = next;
        }
        if self.hidden {
            written = format!("({written} : Any)");
        }
        let body = body.replace("$rest", &format!("\n  {}", usage.replace("$v", &held))).replace("$x", &written);
        let (parameter, args) =
            if self.passes(Passage::Argument) { (" arg", format!("-- args: {operand}\n")) } else { Default::default() };
        let Source { declarations, files } = source;
        format!("{}\n{args}{declarations}let main{parameter} = {body}\n{files}", self.expectation())
            .replace(" \n", "\n")
    }

    fn expectation(&self) -> String {
        let Some(misuse) = self.misuse else { return "-- out: 5".to_owned() };
        let guards: Vec<&str> = self.barrier().into_iter().chain([misuse.guard]).collect();
        format!("-- stopped\n-- by: {}", guards.join("|"))
    }

    fn with_types(&self, text: &str) -> String {
        let variable = if self.thing.nature == Nature::Linear { "%a" } else { "a" };
        let ty = format!("({})", self.thing.ty);
        text.replace("$a", variable).replace("$T", &ty)
    }
}

#[derive(Default)]
struct Source {
    declarations: String,
    /// The modules beside the program, each after its `-- file:` line.
    files: String,
}

impl Source {
    fn declare(&mut self, text: &str) {
        let (own, files) = text.split_at(text.find("-- file:").unwrap_or(text.len()));
        self.declarations.extend(own.lines().flat_map(|line| [line, "\n"]));
        self.files.extend(files.lines().flat_map(|line| [line, "\n"]));
    }
}
