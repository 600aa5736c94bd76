//! Lets the checker try contracts.

use irisc_checker::{Evaluator, Sample, Trial, Trials};
use irisc_graph::{DefId, Program};

pub struct Sandboxed;

impl Evaluator for Sandboxed {
    fn open<'a>(&self, _: &'a Program) -> Box<dyn Trials + 'a> {
        Box::new(Sandboxed)
    }
}

impl Trials for Sandboxed {
    fn call(&mut self, _: DefId, _: &[Sample], _: u64) -> Trial {
        Trial::Inconclusive
    }

    fn wrapped(&self) -> bool {
        false
    }
}
