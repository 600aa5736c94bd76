//! The proof kernel: the only code that can make a theorem.

#![forbid(unsafe_code)]

pub mod certificate;
