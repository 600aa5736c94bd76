//! The run-time system that all three engines share.

#![allow(unsafe_code)]

pub mod effects;
pub mod layout;
pub mod native;
