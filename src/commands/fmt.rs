//! `irisc fmt`: formats source files in place.

use std::path::{Path, PathBuf};

use irisc_graph::{Diagnostic, Sources, decoding};

use crate::status::{Failure, Outcome};
use crate::{files, pipeline, rewrite, terminal};

#[derive(clap::Args)]
pub struct Fmt {
    /// Source files, or folders of them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing: list the files that are not formatted, and fail if there is one
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn run(self) -> Outcome {
        files::for_each_source(&self.paths, |path| self.format(path))
    }

    fn format(&self, path: &Path) -> Outcome {
        let refuse = |text: &str, diagnostic: Diagnostic| {
            let mut sources = Sources::default();
            sources.add(path.display().to_string(), text.to_owned());
            pipeline::reject(&sources, &[diagnostic])
        };
        let bytes = files::read(path)?;
        let text = irisc_frontend::decode(&bytes).map_err(|fault| refuse(&decoding::lossy(&bytes).0, fault))?;
        let formatted = irisc_frontend::format(&text).map_err(|fault| refuse(&text, fault))?;
        if formatted == text {
            Ok(())
        } else if self.check {
            terminal::print(format!("{} is not formatted\n", path.display())).and(Err(Failure::Rejected))
        } else {
            rewrite::source(path, &bytes, &formatted)
        }
    }
}
