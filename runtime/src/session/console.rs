//! One run that lasts for all the entries of a REPL, and that an interrupt does not end.

use std::fs::File;
use std::io;
use std::os::fd::{FromRawFd, RawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use super::{print, release_unused_stack, thread};
use crate::effects::Run;
use crate::{Image, Outcome, heap, output};

/// How often an evaluation is looked at.
const TICK: Duration = Duration::from_millis(20);
/// For how many of those an interrupted one is waited for.
const PATIENCE: usize = 25;
/// A limit on the stack that every test finds passed.
const NO_ROOM: usize = isize::MAX as usize;

pub struct Console {
    run: Run,
    image: Option<Arc<Image>>,
    /// The same from entry to entry, since a lock belongs to a thread.
    evaluator: Option<Evaluator>,
}

/// How an entry ends.
pub enum Ending {
    Done,
    /// With the report for standard error.
    Failed(String),
    Interrupted,
    /// It was interrupted inside a built-in or a C function. Its thread ends soon after that does.
    LeftWaiting,
}

/// A thread that lives at least as long as this value.
struct Evaluator {
    jobs: Sender<Box<dyn FnOnce() + Send>>,
    /// The address of the limit on its stack, and the usual limit.
    limit: (usize, usize),
}

impl Console {
    /// How many C functions all entries together may declare.
    pub const MAX_EXTERNS: usize = 4096;

    pub fn open() -> Console {
        heap::tune_malloc();
        Console { run: Run::with_room_for(Console::MAX_EXTERNS), image: None, evaluator: None }
    }

    /// Runs `entry` and prints its result. The tables of `image` must start with those of the one before.
    pub fn evaluate(
        &mut self,
        image: Image,
        entry: impl FnOnce() -> Outcome + Send + 'static,
        interrupt: &AtomicBool,
    ) -> Ending {
        let image = match &self.image {
            Some(earlier) => image.succeed(earlier),
            None => Arc::new(image),
        };
        self.image = Some(image.clone());
        let evaluator = match self.evaluator.take().map_or_else(Evaluator::start, Ok) {
            Ok(evaluator) => evaluator,
            Err(error) => return Ending::Failed(format!("error: cannot start the evaluation: {error}")),
        };
        let (run, (report, ended)) = (self.run.clone(), mpsc::channel());
        _ = evaluator.jobs.send(Box::new(move || _ = report.send(perform(&run, &image, entry))));
        let mut ticks = 0;
        let ending = loop {
            match ended.recv_timeout(TICK) {
                Ok(Ending::Failed(_)) if ticks > 0 => break Ending::Interrupted,
                Ok(ending) => break ending,
                Err(RecvTimeoutError::Timeout) if !interrupt.load(Relaxed) => {}
                Err(RecvTimeoutError::Timeout) if ticks < PATIENCE => {
                    evaluator.set_limit(NO_ROOM);
                    ticks += 1;
                }
                Err(_) => return Ending::LeftWaiting,
            }
        };
        evaluator.set_limit(evaluator.limit.1);
        self.evaluator = Some(evaluator);
        ending
    }
}

fn perform(run: &Run, image: &Arc<Image>, entry: impl FnOnce() -> Outcome) -> Ending {
    let (_image, _visit) = (image.clone().enter(), run.visit());
    run.enter(image);
    let Err(fault) = entry().and_then(|result| print(image, result)) else { return Ending::Done };
    if fault.is_stack_overflow() {
        release_unused_stack();
    }
    _ = output::flush();
    Ending::Failed(fault.render(image))
}

impl Evaluator {
    fn start() -> io::Result<Evaluator> {
        let ((jobs, queue), (tell, told)) = (mpsc::channel::<Box<dyn FnOnce() + Send>>(), mpsc::channel());
        thread::detach(move || {
            // SAFETY: the context is this thread's own.
            _ = tell
                .send(unsafe { (&raw mut (*heap::context()).stack_limit as usize, (*heap::context()).stack_limit) });
            queue.into_iter().for_each(|job| job());
        })?;
        Ok(Evaluator { jobs, limit: told.recv().map_err(io::Error::other)? })
    }

    /// The machine code of an entry tests the limit in each loop as well.
    fn set_limit(&self, limit: usize) {
        // SAFETY: the thread lives as long as `jobs`, and only reads this word meanwhile.
        unsafe { AtomicUsize::from_ptr(self.limit.0 as *mut usize) }.store(limit, Relaxed);
    }
}

/// A copy of a descriptor that this process was started with. The programs that it runs get neither.
pub fn adopt_descriptor(inherited: RawFd) -> io::Result<File> {
    // SAFETY: `fcntl` refuses a descriptor that is not open, and nothing else owns the copy.
    unsafe {
        libc::fcntl(inherited, libc::F_SETFD, libc::FD_CLOEXEC);
        match libc::fcntl(inherited, libc::F_DUPFD_CLOEXEC, 0) {
            ..0 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}
