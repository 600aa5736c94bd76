//! Contracts and refinements.
