//! Tests of linear values that a case file cannot express.
