//! What the fuzz targets share. `docs/testing.md` says how to run them.

#[path = "../../src/sandbox.rs"]
mod sandbox;
pub mod words;

use std::io;
use std::path::Path;

use irisc_checker::{Detail, Options, Report};
use irisc_frontend::{Files, LoadOptions};
use irisc_graph::{Diagnostic, Program};

const STACK_BYTES: usize = 1 << 30;

/// A file system that holds only `main.iris`.
struct OneFile<'a>(&'a [u8]);

impl Files for OneFile<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == Path::new("main.iris") { Ok(self.0.to_vec()) } else { Err(io::ErrorKind::NotFound.into()) }
    }
}

/// The graph of `source`, if the front end accepts it.
pub fn load(source: &[u8]) -> Option<Program> {
    let (program, diagnostics) = irisc_frontend::load(Path::new("main.iris"), &OneFile(source), LoadOptions::default());
    render(&program, &diagnostics);
    (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
}

pub fn check(program: &mut Program, options: Options) -> Report {
    let report = irisc_checker::check(program, Options { detail: Detail::Proof, ..options }, &sandbox::Sandboxed);
    render(program, &report.diagnostics);
    report
}

/// A span outside its file, or inside a character, only shows when it is printed.
fn render(program: &Program, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let text = irisc_frontend::render(&program.sources, diagnostic, false);
        assert!(text.contains(&diagnostic.code()) && !diagnostic.message.is_empty(), "{text}");
    }
}

/// Runs `work` with as much stack as the compiler's passes expect.
pub fn on_large_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).unwrap();
    });
}
