//! Runs the front end and the checker as libraries.

use std::io;
use std::path::Path;

use irisc_checker::{Evaluator, Sample, Trial, Trials};
use irisc_frontend::{Disk, Files, LoadOptions};
use irisc_graph::{DefId, Diagnostic, Program};

/// Refutes nothing, so each obligation is proved or open.
pub struct NoTrials;

impl Evaluator for NoTrials {
    fn open<'a>(&self, _: &'a Program) -> Box<dyn Trials + 'a> {
        Box::new(NoTrials)
    }
}

impl Trials for NoTrials {
    fn call(&mut self, _: DefId, _: &[Sample], _: u64) -> Trial {
        Trial::Inconclusive
    }

    fn fuel_left(&self) -> u64 {
        0
    }

    fn wrapped(&self) -> bool {
        false
    }
}

pub fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}

pub fn load(path: &Path) -> Program {
    let (program, diagnostics) = irisc_frontend::load(path, &Disk, LoadOptions::default());
    let source = || std::fs::read_to_string(path).unwrap();
    assert!(!diagnostics.iter().any(|diagnostic| diagnostic.is_error()), "{diagnostics:?}\n{}", source());
    program
}

/// A file system that holds only `main.iris`.
struct OneFile<'a>(&'a [u8]);

impl Files for OneFile<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == Path::new("main.iris") { Ok(self.0.to_vec()) } else { Err(io::ErrorKind::NotFound.into()) }
    }
}

pub fn load_text(source: impl AsRef<[u8]>) -> (Program, Vec<Diagnostic>) {
    irisc_frontend::load(Path::new("main.iris"), &OneFile(source.as_ref()), LoadOptions::default())
}
