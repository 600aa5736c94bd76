//! Tests of contracts that a case file cannot express.

mod checks;
mod generator;
mod soundness;
