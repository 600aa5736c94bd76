//! Exhaustiveness and unreachable arms.
