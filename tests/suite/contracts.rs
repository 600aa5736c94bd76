//! Tests of contracts and the solver that a case file cannot express.
