//! The twenty rules. `e : T @ k` says that evaluating `e` costs `k` and gives a value of type `T`.

mod derivation;
mod equality;
mod induction;
mod weakening;

pub(crate) use derivation::Derivation;
