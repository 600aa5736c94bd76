//! The symbols of a document, and those of the workspace that match a query.

use irisc_frontend::is_name_letter;
use irisc_frontend::survey::{Item, ItemKind};
use irisc_graph::FileId;
use lsp_types::{DocumentSymbol, SymbolInformation, SymbolKind};

use super::symbol::Symbol;
use super::view::View;
use super::workspace::Workspace;

/// An editor asks again as the query grows.
const MOST_MATCHES: usize = 1_000;

fn kind(item: &Item) -> SymbolKind {
    match item.kind {
        ItemKind::Function | ItemKind::Extern => SymbolKind::FUNCTION,
        ItemKind::Value => SymbolKind::CONSTANT,
        ItemKind::Sum => SymbolKind::ENUM,
        ItemKind::Alias if item.members.is_empty() => SymbolKind::CLASS,
        ItemKind::Alias => SymbolKind::STRUCT,
        ItemKind::Constructor => SymbolKind::ENUM_MEMBER,
        ItemKind::Field => SymbolKind::FIELD,
        ItemKind::Exception => SymbolKind::CONSTRUCTOR,
        ItemKind::Port => SymbolKind::INTERFACE,
        ItemKind::Method => SymbolKind::METHOD,
    }
}

#[expect(deprecated, reason = "the field `deprecated` cannot be left out")]
pub fn nested(view: &View, item: &Item) -> DocumentSymbol {
    DocumentSymbol {
        name: item.name.clone(),
        detail: view.type_of(Symbol::Item(item, item)).map(|ty| view.program.type_text(ty)),
        kind: kind(item),
        range: view.range(item.span),
        selection_range: view.range(item.at),
        children: (!item.members.is_empty()).then(|| item.members.iter().map(|member| nested(view, member)).collect()),
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the field `deprecated` cannot be left out")]
pub fn flat(workspace: &Workspace, view: &View, file: FileId) -> Vec<SymbolInformation> {
    let Some(uri) = workspace.uri(view, file) else { return Vec::new() };
    let symbol = |item: &Item, owner: Option<&Item>| SymbolInformation {
        name: item.name.clone(),
        kind: kind(item),
        location: lsp_types::Location::new(uri.clone(), view.range(item.at)),
        container_name: owner.map(|owner| owner.name.clone()),
        tags: None,
        deprecated: None,
    };
    let mut symbols = Vec::new();
    for item in &view.survey.file(file).items {
        symbols.push(symbol(item, None));
        symbols.extend(item.members.iter().map(|member| symbol(member, Some(item))));
    }
    symbols
}

/// Those whose names have the letters of the query in its order, the closest first.
pub fn search(workspace: &Workspace, query: &str) -> Vec<SymbolInformation> {
    let query = query.to_lowercase();
    let has_letters = |name: &str| {
        let mut letters = name.chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    let views = workspace.views(None, |text| text.split(|letter| !is_name_letter(letter)).any(has_letters)).0;
    let mut found = Vec::new();
    for (view, file) in workspace.distinct_files(&views) {
        if view.program.sources.files[file].path.is_some() {
            found.extend(flat(workspace, view, file).into_iter().filter(|symbol| has_letters(&symbol.name)));
        }
    }
    found.sort_by_cached_key(|symbol| {
        (symbol.name.to_lowercase().find(&query).unwrap_or(usize::MAX), symbol.name.len())
    });
    found.truncate(MOST_MATCHES);
    found
}
