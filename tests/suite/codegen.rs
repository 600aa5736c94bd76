//! Tests of the code generator that a case file cannot express.
