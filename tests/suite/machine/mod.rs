//! What machine code relies on, and where it runs.

mod checks;
#[cfg(all(target_arch = "x86_64", has_runtime_archive))]
mod cpus;
mod rounds;
mod scarcity;
