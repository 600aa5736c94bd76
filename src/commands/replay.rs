//! `irisc replay`: confirms a proof file.

use std::path::PathBuf;

use irisc_checker::proof::{self, Confirmed, Subject};
use irisc_frontend::Library;
use irisc_graph::wording::counted;

use crate::sandbox::Sandboxed;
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
        let whole = pipeline::load_unchecked(&self.file, None)?;
        let sources = whole.sources.clone();
        let reached = pipeline::load_with(&self.file, Library::Reached).unwrap_or_else(|| whole.clone());
        let subject = Subject { reached, whole, first: pipeline::load_with(&self.file, Library::First) };
        let Confirmed { replayed, outdated } =
            proof::confirm(&proof, subject, &Sandboxed).map_err(|refusal| pipeline::reject(&sources, &[refusal]))?;
        terminal::print(format!(
            "replayed {} in {}; obligations: {} proved, {} open; trust steps: {}\n",
            counted(replayed.theorems, "theorem"),
            counted(replayed.steps, "step"),
            replayed.proved,
            replayed.open,
            replayed.trusted,
        ))?;
        if let Some(cause) = outdated {
            let (proof, file) = (self.proof.display(), self.file.display());
            terminal::note(format!(
                "{cause}, so the program was proved anew; `irisc check --proof {proof} {file}` stores that proof\n"
            ));
        }
        Ok(())
    }
}
