//! Renames a symbol everywhere, or says why not. The new text is loaded first, and must mean what the old one did.

use std::collections::BTreeMap;
use std::path::PathBuf;

use irisc_frontend::survey::{ItemKind, Meaning};
use irisc_frontend::{Trees, is_name_letter};
use irisc_graph::{Diagnostic, Field, Literal, NodeKind, Pattern, PatternKind, Span};
use lsp_types::{TextEdit, WorkspaceEdit};

use super::references::{self, Reference, Search, has_word};
use super::symbol::Symbol;
use super::view::{ROOT, View};
use super::workspace::{MOST_ENTRIES, Workspace};
use crate::overlay::Overlay;

/// The name at `offset`, unless it is of a kind that cannot be renamed.
pub fn subject(view: &View, offset: u32) -> Result<Span, String> {
    let mention = view.survey.mention_at(ROOT, offset).filter(|mention| mention.span.start < mention.span.end);
    let mention = mention.ok_or("there is no name here")?;
    let name = view.survey.text(mention.span);
    match (&mention.meaning, view.symbol(mention)) {
        (Meaning::Free, _) => Err(format!("`{name}` is not declared in this program")),
        (Meaning::Declared(at), _) if view.program.sources.files[at.file].is_standard => Err(is_standard(name)),
        (_, Some(Symbol::Item(item, _))) if item.kind == ItemKind::Extern => {
            Err(format!("`{name}` is the name of a C function"))
        }
        _ => Ok(mention.span),
    }
}

fn is_standard(name: &str) -> String {
    format!("`{name}` belongs to the standard library")
}

/// The view has no types yet.
pub fn rename(workspace: &Workspace, view: View, offset: u32, new: &str) -> Result<WorkspaceEdit, String> {
    let old = view.survey.text(subject(&view, offset)?).to_owned();
    check_spelling(&old, new)?;
    let Search { views, is_complete } =
        Search::new(workspace, view, offset, Some(new)).ok_or("there is no name here")?;
    if !is_complete {
        return Err(format!("the workspace has more than {MOST_ENTRIES} files and folders, so open a smaller one"));
    }
    let mut by_file: BTreeMap<PathBuf, Vec<Reference>> = BTreeMap::new();
    for reference in references::find(&views, offset, &workspace.buffers) {
        if reference.view.program.sources.files[reference.span.file].is_standard {
            return Err(is_standard(&old));
        }
        by_file.entry(reference.view.identity(reference.span.file, &workspace.buffers)).or_default().push(reference);
    }
    let (mut renamed, mut changes) = (workspace.buffers.clone(), Vec::new());
    for (path, references) in &by_file {
        let (view, file) = (references[0].view, references[0].span.file);
        let mut text = view.survey.file(file).text().to_string();
        references.iter().rev().for_each(|it| text.replace_range(it.span.start as usize..it.span.end as usize, new));
        renamed.set(path, text);
        let uri = workspace.uri(view, file).ok_or_else(|| format!("{} has no URI", path.display()))?;
        changes.push((uri, references.iter().map(|it| TextEdit::new(view.range(it.span), new.to_owned())).collect()));
    }
    for view in &views {
        let files = || view.program.sources.files.indices();
        if !files().any(|file| by_file.contains_key(&view.identity(file, &workspace.buffers))) {
            continue;
        } else if let Some(file) = files().find(|it| view.survey.file(*it).faulty_parts().any(|it| has_word(it, &old)))
        {
            let file = &view.program.sources.files[file].name;
            return Err(format!("`{old}` is in a declaration of {file} that has a syntax error, so mend that first"));
        }
        let typed = |files: &Overlay| {
            let loaded = View::load(&view.identity(ROOT, files), files, &mut Trees::default());
            loaded.map(|view| view.typed(workspace.lenient)).ok_or("a file has gone")
        };
        compare(&typed(&workspace.buffers)?, &typed(&renamed)?)
            .map_err(|cause| format!("`{old}` cannot become `{new}`: {cause}"))?;
    }
    Ok(WorkspaceEdit::new(changes.into_iter().collect()))
}

fn check_spelling(old: &str, new: &str) -> Result<(), String> {
    let is_capitalized = |name: &str| name.starts_with(char::is_uppercase);
    if new.is_empty() || new == "_" || new.starts_with(char::is_numeric) || !new.chars().all(is_name_letter) {
        Err(format!("`{new}` is not a name"))
    } else if irisc_frontend::KEYWORDS.contains(&new) {
        Err(format!("`{new}` is a reserved word"))
    } else if is_capitalized(old) != is_capitalized(new) {
        Err(format!("the new name must start with a {}", if is_capitalized(old) { "capital" } else { "small letter" }))
    } else {
        Ok(())
    }
}

/// Says how the two programs differ, but for their names.
fn compare(before: &View, after: &View) -> Result<(), String> {
    let place = |span: Span| {
        let line = after.range(span).start.line + 1;
        format!("line {line} of {}", after.program.sources.files[span.file].name)
    };
    let key =
        |view: &View, error: &Diagnostic| (error.number, error.span.map(|it| (it.file, view.range(it).start.line)));
    if let Some(error) =
        after.all_errors().find(|new| !before.all_errors().any(|old| key(before, old) == key(after, new)))
    {
        return Err(format!("{}, on {}", error.message, place(error.span.unwrap_or_default())));
    }
    let mentions = after.survey.mentions.iter().zip(bindings(after));
    if let Some(((mention, _), _)) = mentions.zip(bindings(before)).find(|((_, new), old)| new != old) {
        let name = after.survey.text(mention.span);
        return Err(format!("the `{name}` on {} would change its meaning", place(mention.span)));
    }
    let (old, new) = (&before.program, &after.program);
    if old.entry != new.entry {
        return Err("the program would start at another definition".to_owned());
    } else if old.tables.families.len() != new.tables.families.len() {
        return Err("two sums with the same constructors are one type, and that would change".to_owned());
    }
    match old.nodes.iter().zip(&new.nodes).find(|(old, new)| outline(&old.kind) != outline(&new.kind)) {
        Some((_, node)) => Err(format!("the code on {} would change its meaning", place(node.span))),
        None => Ok(()),
    }
}

/// What no name may change about a node: its kind, its children, and the positions of the fields that it reads.
fn outline(kind: &NodeKind) -> impl PartialEq {
    let mut numbers = Vec::new();
    match kind {
        NodeKind::Project { field: Field::Position(at) | Field::Lookup(_, at), .. } => numbers.push(i64::from(*at)),
        NodeKind::Lit(Literal::Int(number)) => numbers.push(*number),
        NodeKind::Match { arms, .. } => arms.iter().for_each(|arm| add_outline(&arm.pattern, &mut numbers)),
        _ => {}
    }
    (std::mem::discriminant(kind), kind.children(), numbers)
}

fn add_outline(pattern: &Pattern, numbers: &mut Vec<i64>) {
    match &pattern.kind {
        PatternKind::Tuple(fields) | PatternKind::Constructor { fields, .. } | PatternKind::Lookup { fields, .. } => {
            numbers.push(-1 - fields.len() as i64);
            fields.iter().for_each(|field| add_outline(field, numbers));
        }
        PatternKind::Bind(variable) => numbers.push(variable.index() as i64),
        _ => numbers.push(-1),
    }
}

/// For each mention, the number of the one that declares it.
fn bindings(view: &View) -> impl Iterator<Item = Option<usize>> {
    let mentions = &view.survey.mentions;
    mentions.iter().map(|mention| match mention.meaning {
        Meaning::Declared(origin) => mentions.binary_search_by_key(&origin, |other| other.span).ok(),
        Meaning::Field(_) | Meaning::Free => None,
    })
}
