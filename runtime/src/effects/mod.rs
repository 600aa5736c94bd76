//! The built-ins that reach the world outside the program.
