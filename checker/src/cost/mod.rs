//! Declared and derived cost bounds.
