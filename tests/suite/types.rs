//! Tests of type inference that a case file cannot express.
