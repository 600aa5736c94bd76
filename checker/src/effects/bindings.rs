//! What the analysis keeps about each name and each type variable.

use std::rc::Rc;

use irisc_graph::TypeVarId;

use super::constraints::{Filter, Row, Site};
use super::skeletons::SkeletonId;

#[derive(Clone)]
pub(super) struct Binding {
    pub skeleton: SkeletonId,
    pub variables: Rc<[TypeVarId]>,
    /// Absent while the binding is being analysed, and for one that is not generalised.
    pub summary: Option<Rc<Summary>>,
}

impl Binding {
    pub fn plain(skeleton: SkeletonId) -> Binding {
        Binding { skeleton, variables: Rc::default(), summary: None }
    }
}

#[derive(Default)]
pub(super) struct Summary {
    pub copied: Vec<Row>,
    /// From a row that callers fill to a copied row, or to one outside the binding, with the call that does it.
    pub inclusions: Vec<(Row, Row, Filter, Option<Site>)>,
    /// The rows that raise an exception that was passed in.
    pub raising: Vec<Row>,
}

#[derive(Default)]
pub(super) struct TypeVariable {
    /// Holds the effects of a value of this type, for the places where one becomes `Any`.
    pub latent: Option<Row>,
    /// Whether a dynamic value is ever given this type.
    pub tainted: bool,
    /// What the variable stands for in recursive uses, until it is known to be tainted.
    pub instances: Vec<SkeletonId>,
    pub bound: Option<Bounded>,
}

/// The parts that generic code takes from a value of a bounded type variable.
#[derive(Clone)]
pub(super) enum Bounded {
    Elements(SkeletonId),
    Prefix(Vec<SkeletonId>),
}

impl Bounded {
    pub fn at(&self, position: usize) -> Option<SkeletonId> {
        match self {
            Bounded::Elements(element) => Some(*element),
            Bounded::Prefix(parts) => parts.get(position).copied(),
        }
    }

    pub fn parts(&self) -> Vec<SkeletonId> {
        match self {
            Bounded::Elements(element) => vec![*element],
            Bounded::Prefix(parts) => parts.clone(),
        }
    }
}
