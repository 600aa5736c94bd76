//! `irisc emit`: shows a stage of compilation.

use super::options::{Passes, Source};
use crate::status::{Failure, Outcome};
use crate::{pipeline, render, terminal};

#[derive(clap::Args)]
pub struct Emit {
    stage: Stage,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    passes: Passes,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Stage {
    /// The checked graph, with the type of each node
    Graph,
    /// The same, for Graphviz
    Dot,
    /// The conditions of its obligations, in SMT-LIB
    Smt,
    /// irisc's own code, after optimisation
    Ir,
    /// Cranelift's input
    Clif,
    /// Machine code
    Asm,
}

impl Emit {
    pub fn run(self) -> Outcome {
        let generated = |stage| {
            let program = self.source.runnable()?.program;
            irisc_codegen::emit(&program, stage, &self.passes.options())
                .map_err(|error| Failure::Rejected.because(error))
        };
        terminal::print(match self.stage {
            Stage::Graph => render::outline(&*self.source.compile()?),
            Stage::Dot => render::dot(&*self.source.compile()?),
            Stage::Smt => self.conditions()?,
            Stage::Ir => generated(irisc_codegen::Stage::Ir)?,
            Stage::Clif => generated(irisc_codegen::Stage::Clif)?,
            Stage::Asm => generated(irisc_codegen::Stage::Asm)?,
        })
    }

    fn conditions(&self) -> Outcome<String> {
        let mut program = pipeline::load_unchecked(&self.source.file, self.source.expression.clone())?;
        let options = irisc_checker::Options { lenient: self.source.checking.lenient, ..Default::default() };
        irisc_checker::conditions(&mut program, options).map_err(|errors| pipeline::reject(&program.sources, &errors))
    }
}
