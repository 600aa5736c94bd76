//! Tests of contracts that a case file cannot express.

mod checks;
mod generator;
pub mod in_process;
mod soundness;
