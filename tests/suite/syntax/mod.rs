//! Tests of source text, blocks and the formatter that a case file cannot express.

mod blocks;
mod encodings;
mod formatter;
mod limits;
