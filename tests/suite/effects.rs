//! Tests of effects, threads and C calls that a case file cannot express.
