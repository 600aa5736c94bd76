//! Linear values and borrows.
