//! Tests of source text, blocks and the formatter that a case file cannot express.

mod blocks;
mod encodings;
mod formatter;
mod limits;

use std::io;
use std::path::Path;

use irisc_frontend::{Files, LoadOptions};
use irisc_graph::{Diagnostic, Program};

/// A file system that holds only `main.iris`.
struct OneFile<'a>(&'a [u8]);

impl Files for OneFile<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == Path::new("main.iris") { Ok(self.0.to_vec()) } else { Err(io::ErrorKind::NotFound.into()) }
    }
}

fn load(source: impl AsRef<[u8]>) -> (Program, Vec<Diagnostic>) {
    irisc_frontend::load(Path::new("main.iris"), &OneFile(source.as_ref()), LoadOptions::default())
}

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}

/// How many random programs a property test tries. `IRISC_TEST_ROUNDS` multiplies it.
fn rounds(usual: u64) -> u64 {
    usual * std::env::var("IRISC_TEST_ROUNDS").map_or(1, |factor| factor.parse().unwrap())
}
