//! `irisc check`: the diagnostics and the report, without running anything.

use std::path::PathBuf;

use irisc_checker::Detail;
use irisc_frontend::Disk;
use serde_json::{Map, Value};

use crate::pipeline::{self, Analysis, Checking};
use crate::status::{Failure, Outcome};
use crate::{files, terminal, watch};

#[derive(clap::Args)]
pub struct Check {
    /// Source files, or folders of them
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// Print the report and the diagnostics as one JSON object
    #[arg(long)]
    json: bool,
    /// Write the proofs to a file for `irisc replay`
    #[arg(long, value_name = "OUT")]
    proof: Option<PathBuf>,
    /// Also check this expression, in each FILE's scope
    #[arg(short = 'e', value_name = "EXPR", allow_hyphen_values = true, conflicts_with = "proof")]
    expression: Option<String>,
    #[command(flatten)]
    checking: Checking,
    /// Check again whenever a source changes
    #[arg(long)]
    watch: bool,
}

impl Check {
    pub fn run(self) -> Outcome {
        if self.watch {
            return watch::watch(&self.paths);
        }
        let sources = files::sources(&self.paths)?;
        if sources.is_empty() {
            return Err(Failure::Usage.because("there is no .iris file to check"));
        } else if self.proof.is_some() && sources.len() > 1 {
            return Err(Failure::Usage.because("--proof takes one FILE"));
        }
        let detail = if self.proof.is_some() { Detail::Proof } else { Detail::Fragments };
        let (mut json, mut verdict) = (Map::new(), Ok(()));
        for (index, path) in sources.iter().enumerate() {
            let Analysis { program, report } =
                self.checking.analyse(path, &Disk, self.expression.as_deref(), detail).with_lints();
            if self.json {
                append(&mut json, report.json(&program.sources));
            } else {
                if sources.len() > 1 {
                    terminal::print(format!("{}== {}\n", if index > 0 { "\n" } else { "" }, path.display()))?;
                }
                terminal::print(report.text(&program.sources))?;
                terminal::diagnostics(&program.sources, &report.diagnostics);
            }
            if report.has_errors() {
                verdict = Err(Failure::Rejected);
            } else if let (Some(output), Some(proof)) = (&self.proof, &report.proof) {
                files::refuse_source(output, pipeline::paths(&program))?;
                let reached = (program.modules.len() > 1).then(|| self.checking.proof_of_reached(path)).flatten();
                files::write(output, reached.as_ref().unwrap_or(proof), files::PLAIN)?;
            }
        }
        if self.json {
            terminal::print(format!("{:#}\n", Value::Object(json)))?;
        }
        verdict
    }
}

/// Adds the arrays of one file's report to those of the files before it.
fn append(all: &mut Map<String, Value>, report: Value) {
    let Value::Object(report) = report else { return };
    for (key, value) in report {
        match (all.get_mut(&key), value) {
            (Some(Value::Array(earlier)), Value::Array(items)) => earlier.extend(items),
            (_, value) => drop(all.insert(key, value)),
        }
    }
}
