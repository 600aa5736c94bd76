//! Loads and checks the session's text.

use std::path::Path;

use irisc_checker::Detail;
use irisc_frontend::LoadOptions;
use irisc_graph::{Program, Span};

use crate::overlay::Overlay;
use crate::pipeline::{Analysis, Checking};
use crate::status::{Failure, Outcome};
use crate::terminal;

/// The session's place in messages. Imports are relative to it, and so to the working directory.
const PATH: &str = "<repl>";

/// The graph before it is checked, whatever errors it has.
pub fn load(text: String, expression: &str) -> Program {
    let (path, options) =
        (Path::new(PATH), LoadOptions { expression: Some(expression.to_owned()), ..LoadOptions::default() });
    irisc_frontend::load(path, &Overlay::of(path, text), options).0
}

/// Shows all errors, and the warnings that are new: those about `expression`, or about `text` from `new_from` on.
pub fn check(checking: &Checking, text: String, expression: &str, new_from: usize) -> Outcome<Analysis> {
    let path = Path::new(PATH);
    let analysis = checking.analyse_to_run(path, &Overlay::of(path, text), Some(expression), Detail::Fragments);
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
