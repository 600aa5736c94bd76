//! Tests of reports and proof files that a case file cannot express.
