//! The run-time system that the interpreter, the JIT and executables share.
//!
//! This crate is internal to irisc and has no stable API. It makes public only what the other crates use.

#![allow(unsafe_code)]

pub mod builtins;
pub mod cast;
mod cell;
pub mod compare;
mod dict;
mod digits;
pub mod effects;
pub mod exact;
mod fault;
pub mod function;
mod hashing;
pub mod heap;
pub mod hosted;
mod image;
pub mod layout;
pub mod library;
pub mod map;
pub mod native;
mod notation;
mod number;
pub mod output;
mod readiness;
pub mod record;
pub mod sequence;
pub mod session;
mod show;
mod stream;
mod string;
mod sync;
mod table;
#[cfg(test)]
mod tests;
mod value;

pub use effects::Claims;
pub use fault::{Fault, LISTED_CALLS, SharedFault};
pub use image::{Entered, Image};
pub use irisc_graph::Builtin;
pub use sequence::Sequence;
use value::Lent;
pub use value::{RawValue, Shared, Value, View};

/// What an operation of a running program gives.
pub type Outcome<T = Value> = Result<T, Fault>;
