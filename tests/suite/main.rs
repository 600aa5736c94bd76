//! The integration tests, in one binary so that they link once. `docs/testing.md` says how to run parts of them.

#![allow(dead_code)]

mod cases;
mod codegen;
mod contracts;
mod effects;
mod ownership;
mod proofs;
mod support;
mod syntax;
mod types;
