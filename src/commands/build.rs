//! `irisc build`: compiles to an object file, and links it with the runtime.

use std::path::PathBuf;

use irisc_codegen::Options;

use super::options::{Passes, Runnable, Source};
use crate::status::{Failure, Outcome};
use crate::{files, link, pipeline};

#[derive(clap::Args)]
pub struct Build {
    #[command(flatten)]
    source: Source,
    /// The executable to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    passes: Passes,
}

impl Build {
    pub fn run(self) -> Outcome {
        let runnable = self.source.runnable()?;
        files::refuse_source(&self.output, pipeline::paths(&runnable.program))?;
        files::write(&self.output, &executable(&runnable, &self.passes.options())?, files::EXECUTABLE)
    }
}

pub fn executable(runnable: &Runnable, options: &Options) -> Outcome<Vec<u8>> {
    let object = irisc_codegen::object(&runnable.program, &runnable.image, options);
    link::link(&object.map_err(|error| Failure::Rejected.because(error))?)
}
