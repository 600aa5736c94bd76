//! Imports and private definitions that nothing mentions. The graph has no trace of a use of an alias or of a
//! module's name, so this goes by the words of the text, and a word of the same spelling counts as a use.

use std::cell::OnceCell;

use irisc_frontend::{is_name_letter, words};
use irisc_graph::{Declared, Diagnostic, ModuleId, Program, Span, TEST_PREFIX};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{UNUSED_IMPORT, UNUSED_PRIVATE};

pub(super) fn unused(program: &Program) -> Vec<Diagnostic> {
    let (root, source) = (&program[program.root()], |declared: &Declared| program.sources.text(declared.span));
    let (imports, definitions): (Vec<&Declared>, Vec<&Declared>) =
        root.declarations.iter().partition(|declared| is_import(program, declared));
    let private: Vec<&Declared> = definitions.iter().copied().filter(|declared| declared.is_private).collect();
    if imports.is_empty() && private.is_empty() {
        return Vec::new();
    }
    // The text of `-e` is in the root file's scope.
    let expression =
        program.entry.filter(|entry| program[*entry].synthetic).map(|it| program[program[it].body].span.file);
    let expression = expression.map(|file| program.sources.files[file].text.as_str());
    let mentions = Mentions::of(definitions.into_iter().map(source).chain(expression));

    let mut lints = Vec::new();
    // The graph lists a module once, however often it is imported, and then the two lists cannot be paired.
    for (import, module) in imports.iter().zip(&root.imports).filter(|_| imports.len() == root.imports.len()) {
        let mut names = import.names.iter().map(String::as_str).chain(exports(program, *module));
        if !names.any(|name| mentions.has(name, 1)) {
            let lint = Diagnostic::warning(UNUSED_IMPORT, import.span, "nothing of this import is used");
            lints.push(lint.with_hint("Remove it."));
        }
    }
    let entry = program.entry.map(|entry| &*program[entry].name);
    for declared in private {
        let is_run = |name: &str| Some(name) == entry || name.starts_with(TEST_PREFIX) || name.starts_with('_');
        let is_used = |name: &str| is_run(name) || mentions.has(name, 2);
        if let Some(name) = declared.names.first().filter(|_| !offered(program, declared).any(is_used)) {
            let head = source(declared).lines().next().unwrap_or_default();
            let head = Span { end: declared.span.start + head.len() as u32, ..declared.span };
            let lint = Diagnostic::warning(UNUSED_PRIVATE, head, format!("`{name}` is private, and never used"));
            lints.push(lint.with_hint("Remove it, or its `private`."));
        }
    }
    lints
}

/// Which texts have which words. Telling code from comments and strings is slow, so that waits until it matters.
struct Mentions<'a> {
    texts: Vec<(&'a str, OnceCell<FxHashSet<&'a str>>)>,
    /// The texts that have a word anywhere.
    candidates: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Mentions<'a> {
    fn of(texts: impl Iterator<Item = &'a str>) -> Mentions<'a> {
        let mut mentions = Mentions { texts: Vec::new(), candidates: FxHashMap::default() };
        for (number, text) in texts.enumerate() {
            for word in text.split(|letter| !is_name_letter(letter)).filter(|word| !word.is_empty()) {
                let candidates = mentions.candidates.entry(word).or_default();
                candidates.extend((candidates.last() != Some(&number)).then_some(number));
            }
            mentions.texts.push((text, OnceCell::new()));
        }
        mentions
    }

    /// Whether at least `count` texts have the word in their code.
    fn has(&self, word: &str, count: usize) -> bool {
        let texts = self.candidates.get(word).into_iter().flatten().map(|number| &self.texts[*number]);
        texts.filter(|(text, code)| code.get_or_init(|| words(text).collect()).contains(word)).take(count).count()
            == count
    }
}

fn is_import(program: &Program, declared: &Declared) -> bool {
    program.sources.text(declared.span).starts_with("import")
}

/// The words by which a declaration can be used: its names, and a record type's fields.
fn offered<'a>(program: &'a Program, declared: &'a Declared) -> impl Iterator<Item = &'a str> {
    let source = program.sources.text(declared.span);
    let is_type = !source.starts_with("let") && words(source).take(2).any(|word| word == "type");
    let body = source.split_once('=').filter(|_| is_type).map(|(_, body)| body);
    let fields = body.into_iter().flat_map(words).filter(|word| !word.starts_with(char::is_uppercase));
    declared.names.iter().map(String::as_str).chain(fields)
}

fn exports(program: &Program, module: ModuleId) -> impl Iterator<Item = &str> {
    let public = program[module].declarations.iter().filter(|it| !it.is_private && !is_import(program, it));
    public.flat_map(|declared| offered(program, declared))
}
