//! Runs another program to its end.

use std::ffi::{CString, OsString, c_char};
use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr::{null, null_mut};

use irisc_graph::Capability;

use super::limits::permit_on;
use super::rules::Subject;
use super::{failure, paths};
use crate::{Fault, Outcome, Value, heap, output, readiness};

/// The usual capacity of a pipe.
const STEP: usize = 64 << 10;
/// Where programs are looked for if there is no `PATH`.
const DEFAULT_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

pub(super) fn run_process(program: &Value, arguments: &Value, input: &Value) -> Outcome {
    let (given, input) = (paths::from_value(program)?, input.to_bytes()?);
    let file = locate(given);
    permit_on(Capability::Exec, &[], || Some(Subject::program(given, file.as_deref())))?;
    let refused = |reason: &str| Fault::io(format!("cannot run `{}`: {reason}", given.display()));
    let word = |bytes: &[u8]| CString::new(bytes).map_err(|_| refused("an argument or its name holds a zero byte"));
    let mut words = vec![word(program.to_bytes()?)?];
    for argument in arguments.to_sequence()?.iter() {
        words.push(word(argument.to_bytes()?)?);
    }
    let file = file.ok_or_else(|| refused("no folder of `PATH` has such a program"))?;
    output::flush()?;

    let failed = |error| failure(format_args!("run `{}`", given.display()), error);
    let (child, stdin, outputs) = start(&word(file.as_os_str().as_bytes())?, &words).map_err(failed)?;
    let outputs = exchange(stdin, input, outputs, failed);
    if outputs.is_err() {
        // SAFETY: the child has not been waited for, so the id is still its own.
        unsafe { libc::kill(child, libc::SIGKILL) };
    }
    let (status, [stdout, stderr]) = (wait(child), outputs?);
    Ok(Value::tuple([Value::int(status.map_err(failed)?), Value::string(stdout), Value::string(stderr)]))
}

/// The search is done here, so that the file which the limits judge is the one that runs.
fn locate(program: &Path) -> Option<PathBuf> {
    if program.as_os_str().as_bytes().contains(&b'/') {
        return Some(program.to_path_buf());
    }
    let may_run = |file: &PathBuf| {
        let name = CString::new(file.as_os_str().as_bytes());
        // SAFETY: the name ends in a zero.
        file.is_file() && name.is_ok_and(|name| unsafe { libc::access(name.as_ptr(), libc::X_OK) } == 0)
    };
    let folders = std::env::var_os("PATH").unwrap_or_else(|| OsString::from(DEFAULT_PATH));
    std::env::split_paths(&folders).map(|folder| folder.join(program)).find(may_run)
}

fn start(file: &CString, words: &[CString]) -> io::Result<(libc::pid_t, PipeWriter, [PipeReader; 2])> {
    let ((its_stdin, stdin), (stdout, its_stdout), (stderr, its_stderr)) = (io::pipe()?, io::pipe()?, io::pipe()?);
    // SAFETY: the descriptor is open.
    if unsafe { libc::fcntl(stdin.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) } < 0 {
        return Err(io::Error::last_os_error());
    }
    keep_statuses_of_children();
    let child = spawn(file, words, [its_stdin.as_raw_fd(), its_stdout.as_raw_fd(), its_stderr.as_raw_fd()])?;
    Ok((child, stdin, [stdout, stderr]))
}

/// The system drops them for a process that was started with `SIGCHLD` ignored.
fn keep_statuses_of_children() {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: zeros are a valid `sigaction`, and the default action is no handler.
    unsafe {
        libc::sigaction(libc::SIGCHLD, null(), action.as_mut_ptr());
        if action.assume_init().sa_sigaction == libc::SIG_IGN && !crate::session::is_in_host() {
            libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        }
    }
}

/// `std::process::Command` can reset every signal only after a `fork`, and then hands a script without `#!` to a shell.
fn spawn(file: &CString, words: &[CString], streams: [RawFd; 3]) -> io::Result<libc::pid_t> {
    unsafe extern "C" {
        static environ: *const *mut c_char;
    }
    let words: Vec<*mut c_char> = words.iter().map(|word| word.as_ptr().cast_mut()).chain([null_mut()]).collect();
    let checked = |code| if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code)) };
    let (mut actions, mut attributes, mut child) = (MaybeUninit::uninit(), MaybeUninit::uninit(), 0);
    let (actions, attributes) = (actions.as_mut_ptr(), attributes.as_mut_ptr());
    let (none, mut all) = (MaybeUninit::<libc::sigset_t>::zeroed(), MaybeUninit::<libc::sigset_t>::uninit());
    // SAFETY: both objects are set up before their use and destroyed after it. A set of signals is plain bits.
    // Every string ends in a zero, and both lists in a null pointer.
    unsafe {
        // `sigfillset` would leave out the C library's own signals, which the child would then ignore.
        all.as_mut_ptr().write_bytes(0xFF, 1);
        checked(libc::posix_spawn_file_actions_init(actions))?;
        let started = checked(libc::posix_spawnattr_init(attributes)).and_then(|()| {
            libc::posix_spawnattr_setsigdefault(attributes, all.as_ptr());
            libc::posix_spawnattr_setsigmask(attributes, none.as_ptr());
            libc::posix_spawnattr_setflags(
                attributes,
                (libc::POSIX_SPAWN_SETSIGDEF | libc::POSIX_SPAWN_SETSIGMASK) as _,
            );
            let started = (streams.into_iter().zip(0..))
                .try_for_each(|(pipe, stream)| checked(libc::posix_spawn_file_actions_adddup2(actions, pipe, stream)))
                .and_then(|()| {
                    checked(libc::posix_spawn(&mut child, file.as_ptr(), actions, attributes, words.as_ptr(), environ))
                });
            libc::posix_spawnattr_destroy(attributes);
            started
        });
        libc::posix_spawn_file_actions_destroy(actions);
        started.map(|()| child)
    }
}

/// Writes the input and reads both outputs as each pipe is ready, so that a full one holds up nothing.
fn exchange(
    stdin: PipeWriter,
    mut input: &[u8],
    outputs: [PipeReader; 2],
    failed: impl Fn(io::Error) -> Fault,
) -> Outcome<[Vec<u8>; 2]> {
    fn descriptor(pipe: &Option<impl AsRawFd>) -> RawFd {
        pipe.as_ref().map_or(-1, AsRawFd::as_raw_fd)
    }
    let is_passing = |error: &io::Error| matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock);
    let (mut stdin, mut outputs) = (Some(stdin), outputs.map(Some));
    let (mut texts, mut buffer) = ([Vec::new(), Vec::new()], vec![0; STEP]);
    loop {
        stdin.take_if(|_| input.is_empty());
        if stdin.is_none() && outputs.iter().all(Option::is_none) {
            return Ok(texts);
        }
        let [stdout, stderr] = outputs.each_ref().map(|pipe| (descriptor(pipe), libc::POLLIN));
        let [has_room, have_data @ ..] = readiness::wait([(descriptor(&stdin), libc::POLLOUT), stdout, stderr], None);
        match stdin.as_mut().filter(|_| has_room).map(|pipe| pipe.write(input)) {
            Some(Ok(count)) => input = &input[count..],
            // The child need not read all of its input.
            Some(Err(error)) if error.kind() == ErrorKind::BrokenPipe => input = &[],
            Some(Err(error)) if !is_passing(&error) => return Err(failed(error)),
            _ => {}
        }
        for ((pipe, text), has_data) in outputs.iter_mut().zip(&mut texts).zip(have_data) {
            match pipe.as_mut().filter(|_| has_data).map(|pipe| pipe.read(&mut buffer)) {
                Some(Ok(0)) => *pipe = None,
                Some(Ok(count)) => {
                    if text.capacity() - text.len() < count {
                        // The buffer, its growth and the string all need room.
                        heap::check_room(3 * text.len())?;
                    }
                    text.extend_from_slice(&buffer[..count]);
                }
                Some(Err(error)) if !is_passing(&error) => return Err(failed(error)),
                _ => {}
            }
        }
    }
}

/// The status as a shell gives it: 128 and the number of the signal, if one ended the child.
fn wait(child: libc::pid_t) -> io::Result<i64> {
    let mut status = 0;
    // SAFETY: the pointer is to a live integer.
    while unsafe { libc::waitpid(child, &mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(if libc::WIFSIGNALED(status) { 128 + libc::WTERMSIG(status) } else { libc::WEXITSTATUS(status) }.into())
}
