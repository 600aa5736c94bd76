//! `irisc replay`: confirms a proof file without inference or search.

use std::path::PathBuf;

use irisc_graph::wording::counted;

use crate::status::Outcome;
use crate::{files, pipeline, terminal};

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
        let program = pipeline::load_unchecked(&self.file, None)?;
        let sources = program.sources.clone();
        let replayed =
            irisc_checker::proof::replay(&proof, program).map_err(|refusal| pipeline::reject(&sources, &[refusal]))?;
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
