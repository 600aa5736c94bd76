//! All mentions of what a name stands for, in every file of the workspace.
//!
//! Each view links the mentions in it that mean the same. A file that is in several views links those.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

use irisc_frontend::survey::{FieldNames, Holder, Meaning, Mention};
use irisc_frontend::{Files, is_name_letter};
use irisc_graph::Span;

use super::fields;
use super::symbol::Symbol;
use super::view::{ROOT, View};
use super::workspace::Workspace;

/// The views in which a name is looked for. The first is that of the document.
pub struct Search {
    pub views: Vec<View>,
    /// No file was left out for the size of the workspace.
    pub is_complete: bool,
}

pub struct Reference<'v> {
    pub view: &'v View,
    pub span: Span,
    pub is_declaration: bool,
}

/// What a mention is linked through.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Link {
    /// A file's identity, and an offset in it.
    Place(PathBuf, u32),
    /// A record, in the view with this number.
    Record(usize, FieldNames),
    /// A record that may be any in that view.
    AnyRecord(usize),
    Predefined,
}

pub fn has_word(text: &str, word: &str) -> bool {
    text.contains(word) && text.split(|letter| !is_name_letter(letter)).any(|own| own == word)
}

impl Search {
    /// For the name at `offset`, in the files that have it or the `other` word. The view has no types yet.
    pub fn new(workspace: &Workspace, view: View, offset: u32, other: Option<&str>) -> Option<Search> {
        let mention = view.survey.mention_at(ROOT, offset)?;
        let (name, symbol) = (view.survey.text(mention.span).to_owned(), view.symbol(mention));
        let is_field = matches!(symbol, Some(Symbol::Field(..)));
        let stays_in_file = match symbol {
            // The parameter of a definition may be given by name.
            Some(Symbol::Local(at, _)) => {
                let owner = view.survey.file(at.file).item_around(at.start);
                !owner.and_then(|it| view.survey.heads.get(&it.at)).is_some_and(|head| head.parameters.contains(&at))
            }
            Some(Symbol::Item(item, _)) => item.is_private,
            Some(Symbol::Module(_) | Symbol::TypeVariable(_)) => true,
            _ => false,
        };
        if stays_in_file {
            return Some(Search { views: vec![view], is_complete: true });
        }
        // A file that never names a field may still pass its record from one import to another.
        let words = [Some(&*name), other, is_field.then_some("import")];
        let (mut views, is_complete) =
            workspace.views(Some(view), |text| words.iter().flatten().any(|word| has_word(text, word)));
        if is_field {
            views.retain(|view| named(view, &name).next().is_some());
            views = views.into_iter().map(|view| view.typed(workspace.lenient)).collect();
        }
        Some(Search { views, is_complete })
    }
}

fn named<'v>(view: &'v View, name: &str) -> impl Iterator<Item = &'v Mention> {
    view.survey.mentions.iter().filter(move |mention| !name.is_empty() && view.survey.text(mention.span) == name)
}

/// The references to the name at `offset` of the first view's root, by file and in the order of the text.
pub fn find<'v>(views: &'v [View], offset: u32, files: &dyn Files) -> Vec<Reference<'v>> {
    let Some((own, start)) = views.first().and_then(|it| Some((it, it.survey.mention_at(ROOT, offset)?.span))) else {
        return Vec::new();
    };
    let (mut links, mut candidates) = (HashMap::<Link, Vec<Link>>::new(), BTreeMap::new());
    let mut join = |one: Link, other: Link| {
        links.entry(one.clone()).or_default().push(other.clone());
        links.entry(other).or_default().push(one);
    };
    for (number, view) in views.iter().enumerate() {
        let paths: Vec<PathBuf> = view.program.sources.files.indices().map(|file| view.identity(file, files)).collect();
        let place = |span: Span| Link::Place(paths[span.file.index()].clone(), span.start);
        let (mut records, mut has_unknown_record) = (HashSet::new(), false);
        for &Mention { span, ref meaning } in named(view, own.survey.text(start)) {
            let link = match meaning {
                Meaning::Declared(origin) => place(*origin),
                Meaning::Free if view.program.sources.files[span.file].path.is_none() => continue,
                Meaning::Free => Link::Predefined,
                Meaning::Field(holder) => match fields::names(view, holder) {
                    Some(names) => {
                        records.insert(names.clone());
                        Link::Record(number, names)
                    }
                    None => {
                        has_unknown_record = true;
                        Link::AnyRecord(number)
                    }
                },
            };
            let is_declaration = link == place(span) || matches!(meaning, Meaning::Field(Holder::Type(..)));
            let reference = Reference { view, span, is_declaration };
            candidates.entry((paths[span.file.index()].clone(), span.start)).or_insert(reference);
            join(place(span), link);
        }
        for names in records {
            let wholes = fields::compositions(view, &names).map(|whole| Link::Record(number, whole.clone()));
            for other in wholes.chain(has_unknown_record.then_some(Link::AnyRecord(number))) {
                join(Link::Record(number, names.clone()), other);
            }
        }
    }
    let (mut reached, mut pending) = (HashSet::new(), vec![Link::Place(own.identity(ROOT, files), start.start)]);
    while let Some(link) = pending.pop() {
        pending.extend(links.remove(&link).unwrap_or_default());
        reached.insert(link);
    }
    let is_reached = |(path, start): (PathBuf, u32)| reached.contains(&Link::Place(path, start));
    candidates.into_iter().filter_map(|(place, reference)| is_reached(place).then_some(reference)).collect()
}
