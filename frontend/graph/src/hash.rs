//! Content addresses: BLAKE3 hashes of types and definitions that ignore names, comments and layout.
