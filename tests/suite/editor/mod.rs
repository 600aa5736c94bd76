//! The language server.

mod actions;
mod client;
mod names;
mod neovim;
mod protocol;
mod typing;
