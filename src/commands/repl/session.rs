//! The declarations entered so far, which make one source file.

use std::path::Path;

use irisc_checker::Detail;
use irisc_frontend::{Declared, LoadOptions, is_name_letter, with_members};
use irisc_graph::{DefId, Span};

use super::entry::{Kind, classify};
use crate::overlay::Overlay;
use crate::pipeline::{Analysis, Checking};
use crate::status::{Failure, Outcome};
use crate::terminal;

/// The session's place in messages. Imports are relative to it, and so to the working directory.
const PATH: &str = "<repl>";

#[derive(Clone)]
struct Declaration {
    text: String,
    names: Vec<String>,
}

/// A name in one of these does not replace the same name in another.
#[derive(PartialEq)]
enum Namespace {
    Values,
    Types,
    Exceptions,
    Modules,
}

impl Declaration {
    fn namespace(&self) -> Option<Namespace> {
        self.text.split(|letter| !is_name_letter(letter)).find_map(|word| match word {
            "let" | "extern" => Some(Namespace::Values),
            "type" | "port" => Some(Namespace::Types),
            "exception" => Some(Namespace::Exceptions),
            "import" => Some(Namespace::Modules),
            _ => None,
        })
    }

    /// The names by which it is replaced. Two sums may share a constructor's name.
    fn own_names(&self) -> &[String] {
        if self.namespace() == Some(Namespace::Types) { &self.names[..self.names.len().min(1)] } else { &self.names }
    }

    /// What is left of it if only some names are kept. The members of an `and` group go one by one.
    fn keeping(&self, keeps: impl Fn(&str) -> bool) -> Option<Declaration> {
        if self.own_names().iter().all(|name| keeps(name)) {
            return Some(self.clone());
        }
        let names = self.names.iter().filter(|name| keeps(name)).cloned().collect();
        Some(Declaration { text: with_members(&self.text, keeps)?, names })
    }
}

pub struct Session {
    pub(super) checking: Checking,
    declarations: Vec<Declaration>,
    /// For completion.
    names: Vec<String>,
}

impl Session {
    pub fn new(checking: Checking) -> Session {
        Session { checking, declarations: Vec::new(), names: Vec::new() }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn text(&self) -> String {
        source(&self.declarations)
    }

    pub fn reset(&mut self) {
        *self = Session::new(self.checking.clone());
    }

    pub fn enter(&mut self, entry: &str) -> Outcome {
        match classify(entry).0 {
            Kind::Declarations(declared) => match self.built_on_old_value(entry, &declared) {
                Some(entry) => self.declare(&entry, irisc_frontend::outline(&entry).unwrap_or_default()),
                None => self.declare(entry, declared),
            },
            Kind::Expression => self.evaluate(entry),
        }
    }

    /// Imports `file` under its own name with a capital. Each later entry reads it anew.
    pub fn load(&mut self, file: &str) -> Outcome {
        let stem = Path::new(file).file_stem().ok_or_else(|| Failure::Usage.because(":load needs a file"))?;
        let stem: String = stem.to_string_lossy().chars().filter(char::is_ascii_alphanumeric).collect();
        let name = match stem.split_at_checked(1) {
            Some((first, rest)) if !first.starts_with(char::is_numeric) => first.to_uppercase() + rest,
            _ => format!("File{stem}"),
        };
        let import = format!("import \"{}\" as {name}", file.replace('\\', "\\\\").replace('"', "\\\""));
        self.declarations.retain(|declaration| declaration.text != import);
        self.enter(&import)?;
        terminal::print(format!("loaded {file} as {name}\n"))
    }

    pub fn show_type(&self, expression: &str) -> Outcome {
        let Analysis { program, .. } = check(&self.checking, self.text(), Some(expression), usize::MAX)?;
        let entry = program.entry.ok_or(Failure::Rejected)?;
        terminal::print(format!("{}\n", program.type_text(program[entry].ty)))
    }

    /// In `let n = n + 1`, the old `n` is meant. This gives the entry with that as a local.
    fn built_on_old_value(&self, entry: &str, declared: &[Declared]) -> Option<String> {
        let [new @ Declaration { names, .. }] = &declarations(entry, declared)[..] else { return None };
        let old = self.declarations.iter().find_map(|old| with_members(&old.text, |name| *names == [name]))?;
        let (earlier, path) = (source(&self.beside(std::slice::from_ref(new))), Path::new(PATH));
        let files = Overlay::of(path, format!("{earlier}{entry}\n"));
        let program = irisc_frontend::load(path, &files, LoadOptions::default()).0;
        let is_new = |id: &DefId| program[*id].module == program.root() && *names == [&*program[*id].name];
        let id = program.definitions.indices().find(is_new)?;
        let body = program[id].body;
        let needs_itself = program.mentions([body]).contains(&id);
        let before_body = entry.get(..(program[body].span.start as usize).checked_sub(earlier.len())?)?;
        let (head, value) = entry.split_at(before_body.rfind('=')? + 1);
        let rebuilt = format!("{head} {old} in{value}");
        (needs_itself && program.is_value(id) && irisc_frontend::outline(&rebuilt).is_ok()).then_some(rebuilt)
    }

    /// What the `new` declarations leave of the session's. Each takes the place of an earlier one of the same name.
    fn beside(&self, new: &[Declaration]) -> Vec<Declaration> {
        let rest = |old: &Declaration| {
            let rivals = new.iter().filter(|new| new.namespace() == old.namespace());
            let taken: Vec<&str> = rivals.flat_map(Declaration::own_names).map(String::as_str).collect();
            old.keeping(|name| !taken.contains(&name))
        };
        self.declarations.iter().filter_map(rest).collect()
    }

    fn declare(&mut self, entry: &str, declared: Vec<Declared>) -> Outcome {
        let new_names: Vec<String> = declared.iter().flat_map(|each| each.names.clone()).collect();
        let new = declarations(entry, &declared);
        let kept = self.beside(&new);
        let earlier = source(&kept);
        // An entry of `()` keeps the last definition from being checked as if it were run.
        let Analysis { program, report } =
            check(&self.checking, format!("{earlier}{entry}\n"), Some("()"), earlier.len())?;

        self.declarations = [kept, new].concat();
        let definitions = program.definitions.iter().filter(|it| !it.synthetic).map(|it| &it.name);
        let constructors = program.tables.constructors.iter().map(|it| &it.name);
        self.names = definitions.chain(constructors).map(|name| name.to_string()).collect();

        for fragment in report.fragments.iter().filter(|it| new_names.iter().any(|name| **name == *it.name)) {
            terminal::print(format!("{} : {}\n", fragment.name, fragment.ty))?;
            let is_value = program.is_value(fragment.definition);
            if is_value && !fragment.effects.is_empty() {
                let (name, effects) = (&fragment.name, fragment.effects.join(", "));
                terminal::note(format!(
                    "note: each entry that uses `{name}` evaluates it anew, with its effects ({effects})\n"
                ));
            }
        }
        Ok(())
    }
}

fn declarations(entry: &str, declared: &[Declared]) -> Vec<Declaration> {
    let text = |span: Span| entry[span.start as usize..span.end as usize].trim_end().to_owned();
    declared.iter().map(|each| Declaration { text: text(each.span), names: each.names.clone() }).collect()
}

fn source(declarations: &[Declaration]) -> String {
    declarations.iter().flat_map(|declaration| [&declaration.text, "\n"]).collect()
}

/// Shows all errors, and the warnings that are new: those about `expression`, or about `text` from `new_from` on.
pub(super) fn check(checking: &Checking, text: String, expression: Option<&str>, new_from: usize) -> Outcome<Analysis> {
    let path = Path::new(PATH);
    let analyse = if expression.is_some() { Checking::analyse_to_run } else { Checking::analyse };
    let analysis = analyse(checking, path, &Overlay::of(path, text), expression, Detail::Fragments);
    let Analysis { program, report } = &analysis;
    let root = program.modules.last().map(|module| module.file);
    let expression = program.entry.map(|entry| program[program[entry].body].span.file);
    let is_new = |span: Span| {
        if Some(span.file) == root { span.start as usize >= new_from } else { Some(span.file) == expression }
    };
    let shown = report.diagnostics.iter().filter(|it| it.is_error() || it.span.is_some_and(is_new));
    terminal::diagnostics(&program.sources, shown);
    if report.has_errors() { Err(Failure::Rejected) } else { Ok(analysis) }
}
