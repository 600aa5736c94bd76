//! The integration tests, in one binary so that they link once. `docs/testing.md` says how to run parts of them.

mod cases;
mod codegen;
mod command_line;
mod contracts;
mod differential;
mod editor;
mod effects;
mod examples;
mod fix;
mod http_server;
mod kernel;
mod library;
mod machine;
mod manual;
mod ownership;
mod proofs;
mod protocol;
mod released;
mod report;
mod size;
mod support;
mod syntax;
mod system;
mod tools;
mod types;
mod watch;
