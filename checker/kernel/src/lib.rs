//! The proof kernel: all that "proved" rests on, from the core onwards. It cannot call inference or search.
//!
//! A [`Core`] is a typed program that the kernel has read. The type that the graph has on a node is only a claim, which
//! a rule concludes if it follows by subtyping or by a cast. [`obligations`] states what else the core must make true,
//! in the terms of [`logic`], and takes a [`certificate`] for just those formulas. Only a rule can make a [`Theorem`].

#![forbid(unsafe_code)]

pub mod certificate;
mod core;
pub mod logic;
pub mod obligations;
mod rules;
#[cfg(test)]
mod tests;
mod theorem;
mod types;
mod typing;

use irisc_graph::hash::{Digest, Encoder, Hashes};
use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};
use theorem::Rule;
pub use theorem::{Counts, Defined, Judgment, Theorem};
pub use types::{MAX_UNFOLDINGS, Relation, Subtyping};
pub use typing::{Misfit, Typing};

pub use self::core::{Core, Fault, Reading};

/// Why a rule does not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal(pub &'static str);

pub type Derived<T = Theorem> = Result<T, Refusal>;

fn ensure<E>(condition: bool, otherwise: E) -> Result<(), E> {
    if condition { Ok(()) } else { Err(otherwise) }
}
