//! States what a core must make true beside its types, and takes certificates for just those formulas.
//!
//! The caller checks at run time each obligation for which it gets no [`Proposition`], since later ones assume it.

mod catalog;
mod claim;
mod exact;
mod goals;
mod prepare;
mod totals;
mod traits;
mod walk;

use std::borrow::Cow;

pub use catalog::{Catalog, Interface};
pub use claim::{Callee, Check, Claim, Condition, Purpose};
pub use exact::Exact;
pub use goals::{Goals, Instance, Kept, Proposition, Question};
use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};
pub use totals::{Ending, Totals, Weights};
pub use walk::{Call, Deferred, Descent, Edge, Found, Generator, Growth, Inlining, Loop, MOST_MADE, Part, Universal};

use crate::Core;

pub struct Obligations<'c> {
    core: u64,
    /// The core, with each use of a function with a contract made a full call. Checks have their places in it.
    program: Cow<'c, Program>,
    catalog: Catalog,
}

impl<'c> Obligations<'c> {
    pub fn of(core: &'c Core) -> Obligations<'c> {
        let (catalog, mut program) = (Catalog::new(core), Cow::Borrowed(&**core));
        if catalog.has_contracts {
            prepare::prepare(program.to_mut(), &catalog);
        }
        Obligations { core: core.number, program, catalog }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    pub fn into_parts(self) -> (Cow<'c, Program>, Catalog) {
        (self.program, self.catalog)
    }
}
