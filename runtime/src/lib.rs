//! The run-time system that the interpreter, the JIT and executables share.
//!
//! This crate is internal to irisc and has no stable API.

#![allow(unsafe_code)]

pub mod builtins;
pub mod cast;
pub mod cell;
pub mod compare;
mod dict;
mod digits;
pub mod effects;
pub mod exact;
pub mod fault;
pub mod function;
mod hashing;
pub mod heap;
pub mod hosted;
pub mod image;
pub mod layout;
pub mod library;
pub mod map;
pub mod native;
mod notation;
pub mod number;
pub mod output;
mod readiness;
pub mod record;
pub mod sequence;
pub mod session;
pub mod show;
mod stream;
pub mod string;
mod sync;
mod table;
#[cfg(test)]
mod tests;
pub mod value;

pub use fault::{Fault, SharedFault};
pub use image::Image;
pub use irisc_graph::Builtin;
pub use sequence::Sequence;
pub use sync::Claims;
pub use value::{Lent, RawValue, Shared, Value, Variant, View};

/// What an operation of a running program gives.
pub type Outcome<T = Value> = Result<T, Fault>;
