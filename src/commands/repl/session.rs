//! The declarations entered so far, which make one source file.

use std::path::Path;

use irisc_checker::Fragment;
use irisc_frontend::{is_name_letter, with_members};
use irisc_graph::{Declared, DefId, Span};

use super::entry::{Kind, classify};
use super::source::{check, load};
use super::values::needs_keeping;
use super::worker::{Request, Task, Worker};
use crate::pipeline::{Analysis, Checking, NO_ENTRY};
use crate::status::{Failure, Outcome};
use crate::terminal;

#[derive(Clone)]
struct Declaration {
    text: String,
    names: Vec<String>,
    /// Tells it from an earlier one with the same text.
    number: u64,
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
        Some(Declaration { text: with_members(&self.text, keeps)?, names, number: self.number })
    }
}

pub struct Session {
    checking: Checking,
    declarations: Vec<Declaration>,
    /// How many entries have been declarations.
    entered: u64,
    worker: Option<Worker>,
    /// For completion.
    names: Vec<String>,
}

impl Session {
    pub fn new(checking: Checking) -> Session {
        Session { checking, declarations: Vec::new(), entered: 0, worker: None, names: Vec::new() }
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
                Some(entry) => self.declare(&entry, irisc_frontend::outline(&entry).unwrap_or_default(), true),
                None => self.declare(entry, declared, false),
            },
            Kind::Expression => self.ask(request(&self.declarations, Task::Print(entry.to_owned()))),
        }
    }

    fn ask(&mut self, request: Request) -> Outcome {
        let mut worker = self.worker.take().map_or_else(|| Worker::start(&self.checking), Ok)?;
        let outcome = worker.ask(&request).map_err(|ending| {
            let note = "the declarations stay, but each value is computed again when it is next used";
            Failure::RunTime.because(format!("the evaluation has ended ({ending})\n  note: {note}"))
        })?;
        self.worker = Some(worker);
        outcome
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
        let Analysis { program, .. } = check(&self.checking, self.text(), expression, usize::MAX)?;
        let entry = program.entry.ok_or(Failure::Rejected)?;
        terminal::print(format!("{}\n", program.type_text(program[entry].ty)))
    }

    /// In `let n = n + 1`, the old `n` is meant. This gives the entry with that as a local.
    fn built_on_old_value(&self, entry: &str, declared: &[Declared]) -> Option<String> {
        let [new @ Declaration { names, .. }] = &declarations(entry, declared, 0)[..] else { return None };
        let old = self.declarations.iter().find_map(|old| with_members(&old.text, |name| *names == [name]))?;
        let earlier = source(&self.beside(std::slice::from_ref(new)));
        let program = load(format!("{earlier}{entry}\n"), NO_ENTRY);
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

    /// New values are computed at once, and the session stays as it was if that fails.
    fn declare(&mut self, entry: &str, declared: Vec<Declared>, builds_on_old: bool) -> Outcome {
        self.entered += 1;
        let new = declarations(entry, &declared, self.entered);
        let kept = self.beside(&new);
        let earlier = source(&kept);
        let Analysis { program, report } =
            check(&self.checking, format!("{earlier}{entry}\n"), NO_ENTRY, earlier.len())?;
        let is_new = |fragment: &&Fragment| program[fragment.definition].span.start as usize >= earlier.len();
        let (fragments, all) = (Vec::from_iter(report.fragments.iter().filter(is_new)), [kept, new].concat());

        let values = fragments.iter().filter(|fragment| needs_keeping(&program, fragment.definition));
        let names: Vec<String> = values.map(|fragment| fragment.name.to_string()).collect();
        if builds_on_old {
            self.ask(request(&self.declarations, Task::Compute { names: names.clone(), builds_on_old: false }))?;
        }
        if !names.is_empty() {
            self.ask(request(&all, Task::Compute { names, builds_on_old }))?;
        }

        self.declarations = all;
        let definitions = program.definitions.iter().filter(|it| !it.synthetic).map(|it| &it.name);
        let constructors = program.tables.constructors.iter().map(|it| &it.name);
        self.names = definitions.chain(constructors).map(|name| name.to_string()).collect();
        fragments.iter().try_for_each(|fragment| terminal::print(format!("{} : {}\n", fragment.name, fragment.ty)))
    }
}

fn declarations(entry: &str, declared: &[Declared], number: u64) -> Vec<Declaration> {
    let text = |span: Span| entry[span.start as usize..span.end as usize].trim_end().to_owned();
    declared.iter().map(|each| Declaration { text: text(each.span), names: each.names.clone(), number }).collect()
}

fn request(declarations: &[Declaration], task: Task) -> Request {
    let mut end = 0;
    let placed = |declaration: &Declaration| {
        end += declaration.text.len() + 1;
        (end, declaration.number)
    };
    Request { session: source(declarations), declarations: declarations.iter().map(placed).collect(), task }
}

fn source(declarations: &[Declaration]) -> String {
    declarations.iter().flat_map(|declaration| [&declaration.text, "\n"]).collect()
}
