//! Makes up the inputs of trials: from the solver's models, at random, and by shrinking others.

mod form;
mod inputs;
mod random;
mod shrink;
mod witness;

pub(super) use self::inputs::Inputs;
pub(super) use self::random::{Sampler, simplest};
pub(super) use self::shrink::smaller;
pub(super) use self::witness::witness;
