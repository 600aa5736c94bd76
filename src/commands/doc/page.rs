//! The page of a module, and the index of all.

use irisc_checker::Fragment;
use irisc_frontend::survey::{FileSurvey, Item, ItemKind, Meaning};
use irisc_frontend::{Disk, Files};
use irisc_graph::Span;

use super::html::{self, escaped, link};
use super::{INDEX, Module};

const SECTIONS: [(&str, &[ItemKind]); 5] = [
    ("Types", &[ItemKind::Sum, ItemKind::Alias]),
    ("Exceptions", &[ItemKind::Exception]),
    ("Ports", &[ItemKind::Port]),
    ("Values", &[ItemKind::Value]),
    ("Functions", &[ItemKind::Function, ItemKind::Extern]),
];

impl Module {
    fn file(&self) -> &FileSurvey {
        let program = &self.analysis.program;
        self.survey.file(program[program.root()].file)
    }
}

pub fn index(modules: &[Module]) -> String {
    let entry = |module: &Module| {
        let about = module.file().introduction().0;
        let summary = html::sentence(about.split("\n\n").next().unwrap_or_default());
        format!("<dt>{}</dt>\n<dd>{summary}</dd>\n", link(&module.page, None, &module.title))
    };
    let entries: String = modules.iter().map(entry).collect();
    html::document("Modules", &format!("<main>\n<h1>Modules</h1>\n<dl class=\"modules\">\n{entries}</dl>\n</main>\n"))
}

pub fn of_module(module: &Module, all: &[Module]) -> String {
    let files = module.analysis.program.sources.files.iter();
    let identities = files.map(|file| file.path.as_ref().map(|path| Disk.identity(path)));
    let page_of =
        |identity: Option<_>| all.iter().find(|it| Some(&it.identity) == identity.as_ref()).map(|it| &*it.page);
    let name_records = module.survey.record_namer(&module.analysis.program, false);
    let page = Page { module, pages: identities.map(page_of).collect(), name_records: &name_records };

    let mut nav = format!("<p>{}</p>\n", link(INDEX, None, "All modules"));
    let mut main = format!("<h1>{}</h1>\n{}", escaped(&module.title), html::comment(&module.file().introduction().0));
    for (title, kinds) in SECTIONS {
        let items: Vec<&Item> = module.file().offered().filter(|item| kinds.contains(&item.kind)).collect();
        if !items.is_empty() {
            let entry = |item: &&Item| format!("<li>{}</li>\n", link("", Some(&anchor(item)), &item.name));
            nav += &format!("<h2>{title}</h2>\n<ul>\n{}</ul>\n", items.iter().map(entry).collect::<String>());
            main += &format!("<h2>{title}</h2>\n{}", items.iter().map(|item| page.section(item)).collect::<String>());
        }
    }
    html::document(&module.title, &format!("<nav>\n{nav}</nav>\n<main>\n{main}</main>\n"))
}

/// An exception may share its name with a type.
fn anchor(item: &Item) -> String {
    if item.kind == ItemKind::Exception { format!("exception.{}", item.name) } else { item.name.clone() }
}

struct Page<'a> {
    module: &'a Module,
    /// For each file of the module's program, its page if it has one.
    pages: Vec<Option<&'a str>>,
    name_records: &'a dyn Fn(String) -> String,
}

impl Page<'_> {
    fn section(&self, item: &Item) -> String {
        let fragments = &self.module.analysis.report.fragments;
        let fragment = fragments.iter().find(|fragment| Some(fragment.definition) == item.definition);
        let mut code = self.linked(item.head);
        if let Some(fragment) = fragment.filter(|it| self.module.analysis.program[it.definition].signature.is_none()) {
            code += &format!(" : {}", escaped(&(self.name_records)(fragment.ty.clone())));
        }
        code.extend(item.clauses.iter().map(|clause| format!("\n  {}", self.linked(*clause))));
        let facts = match fragment {
            Some(fragment) => facts(fragment),
            None if item.kind == ItemKind::Extern => vec!["Effects: FfiCall".to_owned()],
            None => Vec::new(),
        };
        let facts: String = facts.iter().map(|fact| format!("<span>{}</span>\n", escaped(fact))).collect();
        let facts = if facts.is_empty() { facts } else { format!("<p class=\"facts\">\n{facts}</p>\n") };
        let (anchor, comment) = (escaped(&anchor(item)), html::comment(&self.module.file().comment(item)));
        format!("<section id=\"{anchor}\">\n<pre class=\"head\">{code}</pre>\n{comment}{facts}</section>\n")
    }

    /// A piece of the source, in which each name that is documented leads there.
    fn linked(&self, whole: Span) -> String {
        let (survey, mut html, mut copied) = (&self.module.survey, String::new(), whole.start);
        for mention in survey.mentions_in(whole).iter().filter(|mention| mention.span.end <= whole.end) {
            let Meaning::Declared(origin) = mention.meaning else { continue };
            let Some((_, owner)) = survey.item(origin).filter(|(item, _)| !item.is_private) else { continue };
            let name = survey.text(mention.span);
            let marked = match self.pages[origin.file.index()] {
                _ if origin == mention.span => format!("<b>{}</b>", escaped(name)),
                Some(page) => link(page, Some(&anchor(owner)), name),
                None => continue,
            };
            html += &(escaped(survey.text(Span { start: copied, end: mention.span.start, ..whole })) + &marked);
            copied = mention.span.end;
        }
        html + &escaped(survey.text(Span { start: copied, ..whole }))
    }
}

/// What the checker has found.
fn facts(fragment: &Fragment) -> Vec<String> {
    let effects = if fragment.effects.is_empty() { "none".to_owned() } else { fragment.effects.join(", ") };
    let cost = fragment.cost.declared.is_some().then(|| format!("Cost: {}", fragment.cost));
    let obligations = match (fragment.proved, fragment.open.len()) {
        (0, 0) => None,
        (proved, 0) => Some(format!("Obligations: {proved} proved")),
        (proved, open) => Some(format!("Obligations: {proved} proved, {open} checked at run time")),
    };
    [format!("Effects: {effects}")].into_iter().chain(cost).chain(obligations).collect()
}
