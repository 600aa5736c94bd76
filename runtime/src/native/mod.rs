//! The edge between machine code and the runtime.
