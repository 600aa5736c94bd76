//! The program graph that every stage of irisc reads: nodes, types, effects, costs and built-ins.
//!
//! This crate is data and pure queries on it. It is internal to irisc and has no stable API.

pub mod builtins;
pub mod components;
mod cost;
pub mod decoding;
mod diagnostic;
mod effect;
pub mod hash;
pub mod joins;
mod node;
mod predicate;
mod program;
mod records;
mod source;
mod sugar;
mod tables;
pub mod text_format;
mod types;
mod walk;
pub mod wording;

pub use builtins::Builtin;
pub use cost::*;
pub use diagnostic::*;
pub use effect::*;
pub use node::*;
pub use predicate::*;
pub use program::*;
pub use records::*;
pub use source::*;
pub use sugar::*;
pub use tables::*;
pub use types::*;

/// A name as it is written in the source.
pub type Name = std::sync::Arc<str>;
