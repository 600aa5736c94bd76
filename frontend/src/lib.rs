//! Turns IRIS source text into the program graph, and formats it.
//!
//! Everything here recurses over the syntax, so call it on a thread with a large stack.
//! This crate is internal to irisc and has no stable API.

mod codes;
mod decode;
mod files;
mod format;
mod limits;
mod load;
mod lower;
mod reach;
mod render;
pub mod stdlib;
pub mod survey;
mod syntax;
mod trees;
mod unit;

pub use codes::UNKNOWN_NAME;
pub use decode::decode;
pub use files::{Disk, Files};
pub use format::format;
pub use load::{Library, LoadOptions, load, load_surveyed};
pub use lower::predefined_type_names;
pub use render::render;
pub use syntax::queries::{ends_in_string, with_members, words};
pub use syntax::{BLOCK_KEYWORDS, KEYWORDS, is_name_letter, outline};
pub use trees::Trees;
