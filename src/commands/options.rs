//! Groups of options that several commands take.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::PossibleValuesParser;
use irisc_codegen::Options;
use irisc_graph::{DefId, Program};
use irisc_runtime::Image;

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};

/// One program, and how to check it.
#[derive(clap::Args)]
pub struct Source {
    /// The program. Its entry is `main`, or else its last definition
    pub file: PathBuf,
    /// Evaluate this in FILE's scope, in place of the entry, and always print it
    #[arg(short = 'e', value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: Option<String>,
    #[command(flatten)]
    pub checking: Checking,
    /// Do not check open obligations at run time. Indices, divisors and casts still are
    #[arg(long)]
    no_contracts: bool,
}

/// A program, and what to run it on.
#[derive(clap::Args)]
pub struct Invocation {
    #[command(flatten)]
    pub source: Source,
    /// Arguments for the entry. After `--`, none is read as an option
    #[arg(value_name = "ARG")]
    pub arguments: Vec<OsString>,
}

#[derive(clap::Args, Default)]
pub struct Passes {
    /// Turn off passes of the optimiser
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = pass_names())]
    disable_pass: Vec<String>,
}

/// A checked program that has an entry.
pub struct Runnable {
    pub program: Arc<Program>,
    pub entry: DefId,
    pub image: Arc<Image>,
}

impl Source {
    pub fn compile(&self) -> Outcome<Arc<Program>> {
        self.checking_to_run().compile(&self.file, self.expression.as_deref())
    }

    pub fn checking_to_run(&self) -> Checking {
        Checking { skips_contracts: self.no_contracts, ..self.checking.clone() }
    }

    pub fn runnable(&self) -> Outcome<Runnable> {
        let cause = || format!("{} has nothing to run", self.file.display());
        Runnable::new(self.compile()?)
            .ok_or_else(|| Failure::Rejected.with_hint(cause(), "Define `main`, or give `-e EXPR`."))
    }
}

impl Runnable {
    pub fn new(program: Arc<Program>) -> Option<Runnable> {
        let (entry, mut image) = (program.entry?, Image::new(&program));
        // The definition that stands for `-e` is the only entry that the compiler makes.
        image.print_unit = program[entry].synthetic;
        Some(Runnable { program, entry, image: Arc::new(image) })
    }
}

fn pass_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Options::PASSES.iter().copied().chain(["all"]))
}

impl Passes {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        for pass in Options::PASSES {
            if self.disable_pass.iter().any(|name| name == pass || name == "all") {
                options.disable(pass);
            }
        }
        options
    }
}
