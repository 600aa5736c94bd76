//! `irisc build`: compiles to an object file, and links it with the runtime.

mod exports;
mod header;
mod library;

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use irisc_codegen::Options;
use irisc_runtime::native::Cpu;

use super::options::{Passes, Runnable, Source};
use crate::status::{Failure, Outcome};
use crate::{files, link, pipeline};

#[derive(clap::Args)]
pub struct Build {
    #[command(flatten)]
    source: Source,
    /// The executable or the library to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write a shared library for C, such as libname.so, and its header beside it
    #[arg(long, conflicts_with = "expression")]
    lib: bool,
    /// Add line tables for gdb and perf, and do not inline
    #[arg(long)]
    debug: bool,
    /// The oldest CPU to run on. `native` is this one
    #[arg(long, value_name = "NAME", default_value = Cpu::BASELINE, value_parser = cpus())]
    cpu: Cpu,
    #[command(flatten)]
    passes: Passes,
}

impl Build {
    pub fn run(self) -> Outcome {
        let options = if self.debug { self.passes.options().for_debugger() } else { self.passes.options() };
        if self.lib {
            return library::build(&self.source, &self.output, self.cpu, &options);
        }
        let runnable = self.source.runnable()?;
        files::refuse_source(&self.output, pipeline::paths(&runnable.program))?;
        files::write(&self.output, &executable(&runnable, self.cpu, &options)?, files::EXECUTABLE)
    }
}

fn cpus() -> impl TypedValueParser<Value = Cpu> {
    PossibleValuesParser::new(Cpu::names()).try_map(|name| Cpu::named(&name).ok_or("there is no such CPU"))
}

pub fn executable(runnable: &Runnable, cpu: Cpu, options: &Options) -> Outcome<Vec<u8>> {
    let object = irisc_codegen::object(&runnable.program, &runnable.image, cpu, options);
    link::link(&object.map_err(|error| Failure::Rejected.because(error))?, &link::Product::Executable, options)
}
