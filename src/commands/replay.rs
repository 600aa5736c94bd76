//! `irisc replay`: confirms a proof file without inference or search.

use std::path::PathBuf;

use irisc_frontend::{Disk, LoadOptions};
use irisc_graph::Diagnostic;

use crate::files;
use crate::status::{Failure, Outcome};
use crate::terminal::{self, counted};

#[derive(clap::Args)]
pub struct Replay {
    /// What `irisc check --proof` wrote
    proof: PathBuf,
    /// The program that it is about
    file: PathBuf,
}

impl Replay {
    pub fn run(self) -> Outcome {
        let proof = files::read(&self.proof)?;
        let (program, diagnostics) = irisc_frontend::load(&self.file, &Disk, LoadOptions::default());
        let sources = program.sources.clone();
        let refuse = |diagnostics: &[Diagnostic]| {
            terminal::diagnostics(&sources, diagnostics);
            Failure::Rejected
        };
        if diagnostics.iter().any(Diagnostic::is_error) {
            return Err(refuse(&diagnostics));
        }
        let replayed = irisc_checker::proof::replay(&proof, program).map_err(|refusal| refuse(&[refusal]))?;
        terminal::print(format!(
            "replayed {} in {}; obligations: {} proved, {} open; trust steps: {}\n",
            counted(replayed.theorems, "theorem"),
            counted(replayed.steps, "step"),
            replayed.proved,
            replayed.open,
            replayed.trusted,
        ))
    }
}
