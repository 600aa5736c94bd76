//! Imports and private definitions that nothing mentions. The graph has no trace of a use of an alias or of a
//! module's name, so this goes by the words of the text, and a word of the same spelling counts as a use.

use std::collections::{HashMap, HashSet};

use irisc_frontend::{Declared, words};
use irisc_graph::{Diagnostic, ModuleId, Program, Span};

use super::{Outlines, UNUSED_IMPORT, UNUSED_PRIVATE};

pub(super) fn unused(program: &Program, outlines: Outlines) -> Vec<Diagnostic> {
    let root = &program[program.root()];
    let text = &program.sources.files[root.file].text;
    if root.imports.is_empty() && !text.contains("private") {
        return Vec::new();
    }
    let declarations = outlines(program, root.file);
    let (imports, definitions): (Vec<&Declared>, Vec<&Declared>) =
        declarations.iter().partition(|declared| source(text, declared).starts_with("import"));
    // For each word, how many definitions have it.
    let mut mentions: HashMap<&str, usize> = HashMap::new();
    for declared in &definitions {
        let own: HashSet<&str> = words(source(text, declared)).collect();
        own.into_iter().for_each(|word| *mentions.entry(word).or_default() += 1);
    }
    // The text of `-e` is in the root file's scope.
    let expression =
        program.entry.filter(|entry| program[*entry].synthetic).map(|it| program[program[it].body].span.file);
    for word in expression.into_iter().flat_map(|file| words(&program.sources.files[file].text)) {
        *mentions.entry(word).or_default() += 1;
    }
    let span = |declared: &Declared| Span { file: root.file, ..declared.span };

    let mut lints = Vec::new();
    // The graph lists a module once, however often it is imported, and then the two lists cannot be paired.
    for (import, module) in imports.iter().zip(&root.imports).filter(|_| imports.len() == root.imports.len()) {
        let has_any = |names: &[String]| names.iter().any(|name| mentions.contains_key(name.as_str()));
        if !has_any(&import.names) && !has_any(&exports(program, *module, outlines)) {
            let lint = Diagnostic::warning(UNUSED_IMPORT, span(import), "nothing of this import is used");
            lints.push(lint.with_hint("Remove it."));
        }
    }
    let entry = program.entry.map(|entry| &*program[entry].name);
    for declared in definitions.iter().filter(|declared| declared.is_private) {
        let is_run = |name: &str| Some(name) == entry || name.starts_with("test_") || name.starts_with('_');
        let is_used = |name: &String| is_run(name) || mentions.get(name.as_str()).is_some_and(|count| *count > 1);
        if let Some(name) = declared.names.first().filter(|_| !offered(text, declared).iter().any(is_used)) {
            let head = source(text, declared).lines().next().unwrap_or_default();
            let head = Span { end: declared.span.start + head.len() as u32, ..span(declared) };
            let lint = Diagnostic::warning(UNUSED_PRIVATE, head, format!("`{name}` is private, and never used"));
            lints.push(lint.with_hint("Remove it, or its `private`."));
        }
    }
    lints
}

fn source<'a>(text: &'a str, declared: &Declared) -> &'a str {
    &text[declared.span.start as usize..declared.span.end as usize]
}

/// The words by which a declaration can be used: its names, and a record type's fields.
fn offered(text: &str, declared: &Declared) -> Vec<String> {
    let source = source(text, declared);
    let is_type = words(source).take(2).any(|word| word == "type");
    let is_field = |word: &&str| !word.starts_with(char::is_uppercase);
    let body = source.split_once('=').filter(|_| is_type).map_or("", |(_, body)| body);
    declared.names.iter().cloned().chain(words(body).filter(is_field).map(str::to_owned)).collect()
}

fn exports(program: &Program, module: ModuleId, outlines: Outlines) -> Vec<String> {
    let text = &program.sources.files[program[module].file].text;
    let declarations = outlines(program, program[module].file);
    let public = declarations.iter().filter(|it| !it.is_private && !source(text, it).starts_with("import"));
    public.flat_map(|declared| offered(text, declared)).collect()
}
