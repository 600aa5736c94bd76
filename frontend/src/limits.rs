//! The limits on a program's size, which keep every later stage within its stack and its tables.

/// Levels of nesting. The grammar holds the same number.
pub(crate) const NESTING: usize = 5_000;
/// Links in the chains of operators, `let`s, statements and `else if`s that lead to any one expression.
pub(crate) const CHAIN: usize = 100_000;
/// Words, literals and symbols in one declaration, apart from the elements of its lists and tuples.
pub(crate) const DECLARATION_TOKENS: usize = 1_000_000;
pub(crate) const FILE_BYTES: usize = 16 << 20;
pub(crate) const FILES: usize = 10_000;
/// Distinct uses of generic aliases, which can multiply with each declaration.
pub(crate) const ALIAS_EXPANSIONS: usize = 100_000;
/// Syntax errors in a file, after which the rest of it is not read.
pub(crate) const SYNTAX_ERRORS: usize = 20;
/// Unknown names that get a "did you mean", as each takes a search of all names.
pub(crate) const SUGGESTIONS: usize = 20;
