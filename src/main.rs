//! The `irisc` command.

mod arguments;
mod builtins;
mod child;
mod commands;
mod files;
mod limits;
mod link;
mod lint;
mod overlay;
mod pipeline;
mod render;
mod rewrite;
mod sandbox;
mod stack;
mod status;
mod terminal;
mod watch;

use std::panic::PanicHookInfo;
use std::process::ExitCode;

use status::Failure;

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(internal_error));
    // Passing a limit on the size of files is then an error like any other. Without this, it is only less tidy.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
    stack::on_large_stack(commands::run).map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn internal_error(panic: &PanicHookInfo) {
    let place = panic.location().map(|place| format!(" ({}:{})", place.file(), place.line())).unwrap_or_default();
    terminal::error(format!(
        "internal error in irisc {}: {}{place}\n  hint: This is a fault in irisc; please report it, with your program.",
        env!("CARGO_PKG_VERSION"),
        panic.payload_as_str().unwrap_or("no cause is known"),
    ));
    let trace = std::backtrace::Backtrace::capture();
    if trace.status() == std::backtrace::BacktraceStatus::Captured {
        terminal::note(trace.to_string());
    }
    std::process::exit(Failure::Internal as i32)
}
