//! Tests of contracts that a case file cannot express.

mod checks;
#[rustfmt::skip]
mod functional;
mod generator;
mod soundness;
mod verified;
