//! One run of a program, from its arguments to its exit status. This is the `main` of all three engines.

mod arguments;
mod console;
mod host;
mod kept;
mod parameters;
mod thread;

use std::cell::RefCell;
use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

pub(crate) use arguments::given_arguments;
use arguments::read_arguments;
pub use console::{Console, Ending, adopt_descriptor};
pub(crate) use host::is_in_host;
pub use kept::Kept;
pub(crate) use kept::keep;
pub use parameters::Parameter;
pub use thread::{StackLimit, on_program_thread, stack_bytes};
pub(crate) use thread::{has_other_threads, release_unused_stack, spawn};

use crate::{Fault, Image, Outcome, Value, effects, heap, output};

pub(crate) const USAGE_ERROR: i32 = 2;
pub(crate) const RUN_TIME_ERROR: i32 = 3;
/// With `IRISC_CHECK_LEAKS=1`, the status of a run that did not free all that it allocated.
pub(crate) const LEAK: i32 = 70;

/// Set once the process is there for one program, and not for a set of tests, say.
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

thread_local! {
    static AT_EXIT: RefCell<Vec<Box<dyn FnOnce()>>> = const { RefCell::new(Vec::new()) };
}

/// Leaves work for after the result of [`run`] has been printed. It is done only if leaks are checked, since
/// otherwise the end of the process frees everything sooner.
pub fn at_exit(free: impl FnOnce() + 'static) {
    AT_EXIT.with_borrow_mut(|work| work.push(Box::new(free)));
}

/// Reads the arguments, runs `body` on them, reports its outcome, and gives the exit status.
pub fn run(image: Arc<Image>, arguments: &[OsString], body: impl FnOnce(Vec<Value>) -> Outcome + Send) -> i32 {
    // SAFETY: ignoring a signal installs no handler. A write then fails with an error, which is handled.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    occupy_closed_streams();
    OWNS_PROCESS.store(true, Relaxed);
    let ended = on_program_thread(image.clone(), || {
        let ending = match read_arguments(&image, arguments) {
            Ok(arguments) => body(arguments).and_then(|result| print(&image, result)).map_err(|fault| {
                (fault.render(&image), if fault.blames_arguments() { USAGE_ERROR } else { RUN_TIME_ERROR })
            }),
            Err(message) => Err((format!("error: {message}"), USAGE_ERROR)),
        };
        let work = AT_EXIT.take();
        if ending.is_ok() && heap::checks_leaks() {
            let is_alone = effects::finish();
            work.into_iter().rev().for_each(|free| free());
            image.drop_attachment();
            return Ok(is_alone);
        }
        std::mem::forget(work);
        ending.map(|()| false)
    });
    match ended.unwrap_or_else(|message| Err((format!("error: {message}"), RUN_TIME_ERROR))) {
        Ok(can_check_leaks) if can_check_leaks => check_leaks(),
        Ok(_) => 0,
        Err((report, status)) => report_and_give(&report, status),
    }
}

/// Ends the process from any thread, if it is the program's own. Otherwise gives the fault that ends the evaluation.
pub(crate) fn exit(status: u8) -> Fault {
    match output::flush() {
        Ok(()) if OWNS_PROCESS.load(Relaxed) => std::process::exit(status.into()),
        Ok(()) => Fault::exit(status),
        Err(fault) => fault,
    }
}

/// Opens `/dev/null` as each standard stream that is closed. Otherwise the next file to be opened would become it.
fn occupy_closed_streams() {
    for stream in [libc::STDIN_FILENO, libc::STDOUT_FILENO, libc::STDERR_FILENO] {
        // SAFETY: the path ends in a zero. `open` gives the lowest free descriptor, and those below this one are open.
        if unsafe { libc::fcntl(stream, libc::F_GETFD) < 0 && libc::open(c"/dev/null".as_ptr(), libc::O_RDWR) < 0 } {
            output::abandon(b"error: a standard stream is closed, and `/dev/null` cannot be opened\n", RUN_TIME_ERROR);
        }
    }
}

fn print(image: &Image, result: Value) -> Outcome<()> {
    if image.print_unit || !result.is_unit() {
        output::write_value(&result, b"\n")?;
    }
    output::flush()
}

fn check_leaks() -> i32 {
    heap::retire_thread();
    match heap::leaked_bytes() {
        0 => 0,
        bytes @ 1.. => report_and_give(&format!("leak: {bytes} bytes were never freed"), LEAK),
        bytes => report_and_give(&format!("leak: {} bytes more were freed than allocated", -bytes), LEAK),
    }
}

fn report_and_give(report: &str, status: i32) -> i32 {
    _ = output::write_error(format!("{report}\n").as_bytes());
    status
}
