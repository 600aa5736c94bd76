//! Reads and writes a connection of a server with time-outs, and keeps what a client has sent ahead.

use std::io::{self, ErrorKind};
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::readiness;

/// Each byte earns a client this much more time, so one that only trickles is dropped.
const TIME_PER_BYTE: Duration = Duration::from_millis(1);
/// How long a client may still take to start its first request once the listener is closed, and to go on sending after
/// its last answer.
const GRACE: Duration = Duration::from_secs(1);
const FIRST_READ: usize = 2 << 10;
const LARGEST_READ: usize = 64 << 10;

/// Tells the connections of a listener that it has been closed.
pub(super) struct Closing {
    has_happened: AtomicBool,
    /// Becomes readable then.
    event: OwnedFd,
}

impl Closing {
    pub fn new() -> io::Result<Closing> {
        // SAFETY: `eventfd` has no preconditions, and the descriptor that it gives has no other owner.
        let event = unsafe {
            match libc::eventfd(0, libc::EFD_CLOEXEC) {
                ..0 => return Err(io::Error::last_os_error()),
                event => OwnedFd::from_raw_fd(event),
            }
        };
        Ok(Closing { has_happened: AtomicBool::new(false), event })
    }

    pub fn announce(&self) {
        self.has_happened.store(true, Relaxed);
        // SAFETY: the descriptor is open.
        unsafe { libc::eventfd_write(self.event.as_raw_fd(), 1) };
    }
}

/// What lasts from one call on a connection to the next.
#[derive(Default)]
pub(super) struct Conversation {
    /// What has been received. It has been used up to `start`.
    received: Vec<u8>,
    start: usize,
    patience: Duration,
    has_had_message: bool,
    /// The last message was not read to its end.
    is_cut_short: bool,
}

/// Why no message was read.
pub(super) enum Stop {
    /// None was started.
    Silence,
    Refusal(u16, &'static str),
    Broken(io::Error),
}

pub(super) struct Wire<'a> {
    stream: &'a TcpStream,
    closing: Option<&'a Closing>,
    state: &'a mut Conversation,
    deadline: Instant,
}

impl<'a> Wire<'a> {
    pub fn new(stream: &'a TcpStream, closing: Option<&'a Closing>, state: &'a mut Conversation) -> Wire<'a> {
        Wire { stream, closing, deadline: Instant::now() + state.patience, state }
    }

    pub fn is_closing(&self) -> bool {
        self.closing.is_some_and(|closing| closing.has_happened.load(Relaxed))
    }

    /// Waits for the start of a message, and lets `read` take it.
    pub fn next_message(
        &mut self,
        idle: Duration,
        patience: Duration,
        read: impl FnOnce(&mut Wire) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let idle_until = Instant::now() + idle;
        loop {
            // Blank lines may come before a message, and do not start it.
            self.consume(self.pending().iter().take_while(|byte| b"\r\n".contains(byte)).count());
            if !self.pending().is_empty() {
                break;
            }
            (self.state.received, self.state.start) = (Vec::new(), 0);
            if !self.wait_while_idle(idle_until) || self.receive_once().map_err(Stop::Broken)? == Some(0) {
                return Err(Stop::Silence);
            }
        }
        (self.state.patience, self.state.has_had_message, self.deadline) = (patience, true, Instant::now() + patience);
        let outcome = read(self);
        self.state.is_cut_short = outcome.is_err();
        outcome
    }

    /// Says whether there is something to read.
    fn wait_while_idle(&self, mut until: Instant) -> bool {
        let mut closing = self.closing.map_or(-1, |closing| closing.event.as_raw_fd());
        loop {
            let left = until.saturating_duration_since(Instant::now());
            match readiness::wait([(self.stream.as_raw_fd(), libc::POLLIN), (closing, libc::POLLIN)], Some(left)) {
                _ if left.is_zero() => return false,
                [true, _] => return true,
                [_, true] if self.state.has_had_message => return false,
                [_, true] => (closing, until) = (-1, until.min(Instant::now() + GRACE)),
                _ => {}
            }
        }
    }

    /// What has been received and not yet consumed.
    pub fn pending(&self) -> &[u8] {
        &self.state.received[self.state.start..]
    }

    pub fn consume(&mut self, count: usize) {
        self.state.start += count;
    }

    /// Adds to what is pending, inside a message.
    pub fn more(&mut self) -> Result<(), Stop> {
        match self.patiently(libc::POLLIN, Wire::receive_once) {
            Ok(0) => Err(Stop::Refusal(400, "the request ends early")),
            Ok(_) => Ok(()),
            Err(error) if error.kind() == ErrorKind::TimedOut => Err(Stop::Refusal(408, "the request takes too long")),
            Err(error) => Err(Stop::Broken(error)),
        }
    }

    fn receive_once(&mut self) -> io::Result<Option<usize>> {
        let Conversation { received, start, .. } = self.state;
        let room = (2 * received.len()).clamp(FIRST_READ, LARGEST_READ);
        received.drain(..std::mem::take(start));
        received.reserve(room);
        let spare = received.spare_capacity_mut();
        // SAFETY: the system writes inside the spare room, and says how much of it.
        unsafe {
            let count = counted(libc::recv(
                self.stream.as_raw_fd(),
                spare.as_mut_ptr().cast(),
                spare.len(),
                libc::MSG_DONTWAIT,
            ))?;
            received.set_len(received.len() + count.unwrap_or(0));
            Ok(count)
        }
    }

    pub fn send(&mut self, head: &[u8], body: &[u8]) -> io::Result<()> {
        let mut parts = &mut [io::IoSlice::new(head), io::IoSlice::new(body)][..];
        while !parts.is_empty() {
            // SAFETY: zeros are a valid `msghdr`, and an `IoSlice` is an `iovec`.
            let count = self.patiently(libc::POLLOUT, |wire| unsafe {
                let mut message: libc::msghdr = std::mem::zeroed();
                (message.msg_iov, message.msg_iovlen) = (parts.as_mut_ptr().cast(), parts.len() as _);
                counted(libc::sendmsg(wire.stream.as_raw_fd(), &message, libc::MSG_DONTWAIT | libc::MSG_NOSIGNAL))
            })?;
            io::IoSlice::advance_slices(&mut parts, count);
        }
        Ok(())
    }

    /// Repeats `attempt` until it moves some bytes or the time is up.
    fn patiently(
        &mut self,
        event: i16,
        mut attempt: impl FnMut(&mut Self) -> io::Result<Option<usize>>,
    ) -> io::Result<usize> {
        loop {
            let (moved, now) = (attempt(self)?, Instant::now());
            if let Some(count) = moved {
                self.deadline = (self.deadline + TIME_PER_BYTE * count as u32).min(now + self.state.patience);
                return Ok(count);
            }
            let left = self.deadline.checked_duration_since(now).ok_or(ErrorKind::TimedOut)?;
            readiness::wait([(self.stream.as_raw_fd(), event)], Some(left));
        }
    }

    /// Reads on while the client sends. To close on unread bytes would reset the connection, and lose it the answer.
    pub fn linger(&mut self) -> io::Result<()> {
        if !self.state.is_cut_short && self.pending().is_empty() && self.receive_once()?.unwrap_or(0) == 0 {
            return Ok(());
        }
        self.stream.shutdown(Shutdown::Write)?;
        while Instant::now() < self.deadline
            && readiness::wait([(self.stream.as_raw_fd(), libc::POLLIN)], Some(GRACE))[0]
        {
            self.consume(self.pending().len());
            if self.receive_once()? == Some(0) {
                break;
            }
        }
        Ok(())
    }
}

/// The result of a system call that moves bytes, or `None` if it would have had to wait.
fn counted(result: isize) -> io::Result<Option<usize>> {
    match usize::try_from(result).map_err(|_| io::Error::last_os_error()) {
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => Ok(None),
        other => other.map(Some),
    }
}
