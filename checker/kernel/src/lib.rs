//! The proof kernel: the only code that can make a [`Theorem`].
//!
//! A theorem comes from one of twenty rules, which are the methods of [`Kernel`], or from `trust`, which is counted.
//! Each rule checks its premises, their contexts and its side conditions against the program's graph, and refuses
//! if one does not hold. The type that the graph has on a node is only a claim: a rule concludes it if the type that
//! the rule derives fits it.

#![forbid(unsafe_code)]

pub mod certificate;
mod context;
mod operands;
mod rules;
mod signature;
#[cfg(test)]
mod tests;
mod theorem;

use std::rc::Rc;

pub use context::Context;
use context::Contexts;
use irisc_graph::hash::{Encoder, Hashes};
use irisc_graph::{DefId, Program, Relation, Tables, TypeId};
use rustc_hash::FxHashMap;
use theorem::Call;
pub use theorem::{Counts, Defined, Judgment, Theorem, Typing};

/// Why a rule does not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal(pub &'static str);

pub type Derived<T = Theorem> = Result<T, Refusal>;

fn ensure(condition: bool, otherwise: &'static str) -> Derived<()> {
    if condition { Ok(()) } else { Err(Refusal(otherwise)) }
}

/// Derives theorems about one program, which cannot change meanwhile.
pub struct Kernel<'p> {
    program: &'p Program,
    /// The program's tables, and the types that the rules build.
    tables: Tables,
    relation: Relation,
    contexts: Contexts,
    /// What it costs to call each definition that has its theorem.
    calls: FxHashMap<DefId, Rc<Call>>,
    elements: FxHashMap<TypeId, Rc<[TypeId]>>,
    audit: Option<(Hashes, Encoder<'p>)>,
}

impl<'p> Kernel<'p> {
    /// A kernel that checks each step and hashes none, which is all that running a program needs.
    pub fn new(program: &'p Program) -> Kernel<'p> {
        let (relation, calls, elements) = Default::default();
        let contexts = Contexts::new(program);
        Kernel { program, tables: program.tables.clone(), relation, contexts, calls, elements, audit: None }
    }

    /// A kernel that also hashes each step.
    pub fn auditing(program: &'p Program) -> Kernel<'p> {
        Kernel { audit: Some((Hashes::of(program), Encoder::new(program))), ..Kernel::new(program) }
    }

    /// The content addresses that an auditing kernel works with.
    pub fn hashes(&self) -> Option<&Hashes> {
        self.audit.as_ref().map(|audit| &audit.0)
    }
}
