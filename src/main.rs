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
mod status;
mod terminal;
mod watch;

use std::panic::PanicHookInfo;
use std::process::ExitCode;
use std::thread;

use status::{Failure, Outcome};

/// The compiler's passes recurse over the graph. Only the pages that they touch take memory.
const STACK_BYTES: usize = 2 << 30;
const SMALLEST_STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(internal_error));
    // Passing a limit on the size of files is then an error like any other. Without this, it is only less tidy.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
    on_large_stack(commands::run).map_or_else(|failure| ExitCode::from(failure as u8), |()| ExitCode::SUCCESS)
}

fn large_stack_bytes() -> usize {
    address_space_cap().map_or(STACK_BYTES, |cap| (cap / 8).min(STACK_BYTES))
}

fn on_large_stack(work: fn() -> Outcome) -> Outcome {
    let mut bytes = large_stack_bytes();
    loop {
        match thread::Builder::new().stack_size(bytes).spawn(work) {
            Ok(thread) => return thread.join().unwrap_or(Err(Failure::Internal)),
            Err(_) if bytes > SMALLEST_STACK_BYTES => bytes /= 2,
            Err(_) => return on_this_stack(work),
        }
    }
}

/// Where the system grants no thread, the first one does the work, on a stack that may grow as far as it is allowed.
fn on_this_stack(work: fn() -> Outcome) -> Outcome {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let maximum = getrlimit(Resource::Stack).maximum;
    let current = Some(maximum.unwrap_or(u64::MAX).min(STACK_BYTES as u64));
    _ = setrlimit(Resource::Stack, Rlimit { current, maximum });
    work()
}

fn address_space_cap() -> Option<usize> {
    rustix::process::getrlimit(rustix::process::Resource::As).current?.try_into().ok()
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
