//! Tests of source text and the formatter that a case file cannot express.
