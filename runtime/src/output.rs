//! Standard output, buffered and shared by all threads, and standard error.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, OnceLock};

use crate::sync::lock;
use crate::{Fault, Outcome, Value, digits, readiness, session, show};

const CAPACITY: usize = 32 << 10;

static BUFFER: Mutex<Vec<u8>> = Mutex::new(Vec::new());

fn buffer() -> MutexGuard<'static, Vec<u8>> {
    lock(&BUFFER)
}

/// Writes a value as `print` shows it, and then `end`. No other thread's output comes in between.
pub(crate) fn write_value(value: &Value, end: &[u8]) -> Outcome<()> {
    if let Some(bytes) = value.as_bytes() {
        write_parts(bytes, end)
    } else if let Some(number) = value.as_int() {
        write_parts(digits::decimal(number, &mut [0; _]), end)
    } else {
        let mut text = Vec::new();
        show::write(value, &mut text)?;
        write_parts(&text, end)
    }
}

fn write_parts(text: &[u8], end: &[u8]) -> Outcome<()> {
    static IS_TERMINAL: OnceLock<bool> = OnceLock::new();
    let mut buffer = buffer();
    if buffer.len() + text.len() > CAPACITY {
        empty(&mut buffer)?;
    }
    if text.len() > CAPACITY {
        send(text)?;
    } else {
        buffer.extend_from_slice(text);
    }
    buffer.extend_from_slice(end);
    if *IS_TERMINAL.get_or_init(|| io::stdout().is_terminal()) { empty(&mut buffer) } else { Ok(()) }
}

pub fn flush() -> Outcome<()> {
    empty(&mut buffer())
}

fn empty(buffer: &mut Vec<u8>) -> Outcome<()> {
    let sent = send(buffer);
    buffer.clear();
    sent
}

fn send(bytes: &[u8]) -> Outcome<()> {
    write_all(libc::STDOUT_FILENO, bytes).map_err(|error| match error.kind() {
        // Nobody is listening any more, as after `| head`.
        // SAFETY: `_exit` has no preconditions.
        io::ErrorKind::BrokenPipe if !session::is_in_host() => unsafe { libc::_exit(0) },
        _ => Fault::error(format!("cannot write to standard output: {error}")),
    })
}

/// Writes to standard error, after all earlier output. A failure to do so has nowhere to be reported.
pub(crate) fn write_error(bytes: &[u8]) -> Outcome<()> {
    let mut buffer = buffer();
    let flushed = empty(&mut buffer);
    _ = write_all(libc::STDERR_FILENO, bytes);
    flushed
}

/// Ends the process at once with a message. It does not allocate, nor wait for a lock that this thread may hold.
pub(crate) fn abandon(message: &[u8], status: i32) -> ! {
    if let Ok(buffer) = BUFFER.try_lock() {
        _ = write_all(libc::STDOUT_FILENO, &buffer);
    }
    _ = write_all(libc::STDERR_FILENO, message);
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status) }
}

/// Goes past the standard library's own buffer, which would split the bytes at their last line end.
fn write_all(file: i32, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: the pointer and the length describe the slice.
        let written = unsafe { libc::write(file, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(written).map_err(|_| io::Error::last_os_error()) {
            Ok(written) => bytes = &bytes[written..],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                _ = readiness::wait([(file, libc::POLLOUT)], None)
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
