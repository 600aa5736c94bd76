//! The names that may go at the cursor. The editor narrows them by what has been typed.

use std::collections::BTreeMap;

use irisc_frontend::survey::{Holder, Item, ItemKind, Meaning};
use irisc_frontend::{BLOCK_KEYWORDS, KEYWORDS, is_name_letter, predefined_type_names};
use irisc_graph::{Builtin, ConstructorId, FileId, Span, Type, TypeId};
use lsp_types::{CompletionItem, CompletionItemKind as Kind};

use super::fields;
use super::symbol::Symbol;
use super::view::{ROOT, View};
use crate::builtins;

struct Offers<'v> {
    view: &'v View,
    /// By name, the kind and the type. A later entry hides an earlier one.
    names: BTreeMap<String, (Kind, String)>,
}

pub fn candidates(view: &View, offset: u32) -> Vec<CompletionItem> {
    let mut offers = Offers { view, names: BTreeMap::new() };
    // A name that the syntax lacks lies directly after the last word or symbol.
    let gap = view.root().text()[..offset as usize].trim_end().len() as u32;
    let lacking = view.survey.mentions_in(Span { file: ROOT, start: gap, end: gap });
    let lacking = lacking.iter().find(|mention| mention.span.end == gap);
    let mention = view.survey.mention_at(ROOT, offset).or(lacking);
    let before = view.root().text()[..offset as usize].trim_end_matches(is_name_letter);
    let dotted = before.strip_suffix('.').filter(|before| !before.ends_with('.'));
    let qualifier = dotted.map(|before| &before[before.trim_end_matches(is_name_letter).len()..]);
    match (mention.map(|mention| &mention.meaning), qualifier) {
        (Some(Meaning::Field(Holder::Type(..))), _) => {}
        (Some(Meaning::Field(holder)), _) => {
            offers.fields(fields::holder_type(view, holder), &fields::read_beside(view, holder))
        }
        (None, _) if is_in_prose(before) => {}
        (_, Some(name)) if name.starts_with(char::is_uppercase) => offers.members(name),
        (_, Some(_)) => offers.fields(None, &[]),
        (_, None) => {
            offers.predefined();
            view.files_in_scope().for_each(|file| offers.items(file));
            for alias in view.root().imports.iter().filter_map(|import| import.alias) {
                offers.add(view.survey.text(alias), Kind::MODULE, String::new());
            }
            offers.locals(mention.map(|mention| mention.span), offset);
        }
    }
    let item = |(name, (kind, ty))| CompletionItem { kind: Some(kind), ..CompletionItem::new_simple(name, ty) };
    offers.names.into_iter().map(item).collect()
}

/// Whether a text ends in a comment, or in a string that starts on its last line.
fn is_in_prose(text: &str) -> bool {
    let line = text.rsplit('\n').next().unwrap_or_default().replace("\\\\", "").replace("\\\"", "").replace("'\"'", "");
    line.matches('"').count() % 2 == 1 || line.split('"').step_by(2).any(|code| code.contains("--"))
}

impl Offers<'_> {
    fn add(&mut self, name: &str, kind: Kind, ty: String) {
        self.names.insert(name.to_owned(), (kind, ty));
    }

    fn add_typed(&mut self, name: &str, kind: Kind, ty: TypeId) {
        self.add(name, kind, self.view.program.type_text(ty));
    }

    fn predefined(&mut self) {
        KEYWORDS.iter().chain(BLOCK_KEYWORDS).for_each(|word| self.add(word, Kind::KEYWORD, String::new()));
        Builtin::offered().for_each(|it| self.add(it.name(), Kind::FUNCTION, builtins::signature(it)));
        predefined_type_names().for_each(|name| self.add(name, Kind::CLASS, String::new()));
        for constructor in &self.view.program.tables.constructors[..=ConstructorId::IO_ERROR] {
            self.add(&constructor.name, Kind::CONSTRUCTOR, String::new());
        }
    }

    /// The values, types and constructors that the root sees of a file.
    fn items(&mut self, file: FileId) {
        for owner in &self.view.survey.file(file).items {
            let constructors = owner.members.iter().filter(|member| member.kind == ItemKind::Constructor);
            let seen = [owner].into_iter().chain(constructors).filter(|item| !item.is_private || file == ROOT);
            seen.for_each(|item| self.item(item, owner));
        }
    }

    fn item(&mut self, item: &Item, owner: &Item) {
        let kind = match item.kind {
            ItemKind::Function | ItemKind::Extern => Kind::FUNCTION,
            ItemKind::Value => Kind::CONSTANT,
            ItemKind::Sum => Kind::ENUM,
            ItemKind::Alias => Kind::CLASS,
            ItemKind::Constructor | ItemKind::Exception => Kind::CONSTRUCTOR,
            ItemKind::Field => Kind::FIELD,
            ItemKind::Port => Kind::INTERFACE,
            ItemKind::Method => Kind::METHOD,
        };
        match self.view.type_of(Symbol::Item(item, owner)) {
            Some(ty) => self.add_typed(&item.name, kind, ty),
            None => {
                let head: Vec<&str> = self.view.survey.text(item.head).split_whitespace().collect();
                self.add(&item.name, kind, head.join(" "))
            }
        }
    }

    /// What follows the name of a port or of an import.
    fn members(&mut self, name: &str) {
        let (view, survey) = (self.view, &self.view.survey);
        let items = view.files_in_scope().flat_map(|file| &survey.file(file).items);
        if let Some(port) = items.filter(|item| item.kind == ItemKind::Port && item.name == name).last() {
            port.members.iter().for_each(|method| self.item(method, port));
        }
        let imports = view.root().imports.iter().filter(|it| it.alias.is_some_and(|alias| survey.text(alias) == name));
        imports.filter_map(|import| import.file).for_each(|file| self.items(file));
    }

    /// Those of a value of this type. If that is not known, those of the record types that have most of what is `read`.
    fn fields(&mut self, ty: Option<&Type>, read: &[&str]) {
        let program = &self.view.program;
        match ty {
            Some(Type::Record(fields)) => fields.iter().for_each(|(name, ty)| self.add_typed(name, Kind::FIELD, *ty)),
            Some(Type::Tuple(parts)) => {
                parts.iter().enumerate().for_each(|(at, ty)| self.add_typed(&at.to_string(), Kind::FIELD, *ty))
            }
            None | Some(Type::Any | Type::Var(_) | Type::Collection) => {
                let records = program[program.root()].records.iter().map(|ty| &program.tables.types[*ty]);
                let fit = |record: &&Type| match record {
                    Type::Record(fields) => fields.iter().filter(|field| read.contains(&&*field.0)).count(),
                    _ => 0,
                };
                let best = records.clone().map(|record| fit(&record)).max();
                records.filter(|record| Some(fit(record)) == best).for_each(|record| self.fields(Some(record), &[]))
            }
            Some(_) => {}
        }
    }

    /// Those in scope at a name. Where none is typed yet, all of its definition so far.
    fn locals(&mut self, name: Option<Span>, offset: u32) {
        let (view, survey) = (self.view, &self.view.survey);
        let mut places: Vec<Span> = match name.and_then(|name| survey.scope(name)) {
            Some(scope) => scope.collect(),
            None => {
                let start = view.root().item_around(offset).map_or(offset, |item| item.span.start);
                let [first, last] = [start, offset].map(|at| Span { file: ROOT, start: at, end: at });
                survey.locals.range(first..last).map(|(at, _)| *at).filter(|at| Some(*at) != name).rev().collect()
            }
        };
        while let Some(at) = places.pop() {
            if let Some(ty) = survey.locals.get(&at).and_then(|id| view.type_of(Symbol::Local(at, *id))) {
                self.add_typed(survey.text(at), Kind::VARIABLE, ty);
            }
        }
    }
}
