//! The built-ins under `stdlib/http_server`. They keep time and write to the log as part of the `Tcp` effects.

mod request;

use std::io::{self, Write};
use std::time::{Duration, SystemTime};

use irisc_graph::{Capability, ConstructorId};

use self::request::{Request, Rules};
use super::tcp::{self, Socket};
use super::wire::{Stop, Wire};
use crate::builtins::endings;
use crate::sync::lock;
use crate::{Image, Outcome, Value, output, sequence};

/// How long to wait for the system to have a descriptor or a buffer again.
const SHORTAGE_PAUSE: Duration = Duration::from_millis(20);

/// Like `tcp_accept`, but a shortage or a client's fault is waited out.
pub(super) fn accept(listener: &Value) -> Outcome {
    tcp::accept_unless(listener, |error| {
        let is_passing = !matches!(error.raw_os_error(), Some(libc::EINVAL | libc::EBADF | libc::ENOTSOCK));
        if is_passing {
            std::thread::sleep(SHORTAGE_PAUSE);
        }
        is_passing
    })
}

fn on_wire<T>(
    capability: Capability,
    connection: &Value,
    action: &str,
    work: impl FnOnce(&mut Wire) -> io::Result<T>,
) -> Outcome<T> {
    let socket = Socket::permitted(capability, connection)?;
    let done = socket
        .connection()
        .and_then(|stream| work(&mut Wire::new(stream, socket.closing.as_deref(), &mut lock(&socket.conversation))));
    done.map_err(|error| socket.failed(action, connection, error))
}

/// Gives a status, its reason, the method, the target, the headers, the body, and whether another request may follow.
/// The status is 0 for a request, -1 if none came, and otherwise that with which to refuse it.
pub(super) fn receive(connection: &Value, limits: &Value, needs_host: &Value) -> Outcome {
    let limit = |position| Ok(sequence::get(limits, position)?.to_int()?.max(0) as u64);
    let [idle, patience] =
        [limit(0)?, limit(1)?].map(|milliseconds: u64| Duration::from_millis(milliseconds.min(u32::MAX.into())));
    let rules = Rules { max_body: limit(2)? as usize, needs_host: needs_host.to_bool()? };
    // It may answer `Expect`.
    Socket::permitted(Capability::TcpWrite, connection)?;
    output::flush()?;
    let mut request = Request::default();
    let (status, reason) = on_wire(Capability::TcpRead, connection, "read from", |wire| {
        match wire.next_message(idle, patience, |wire| request.read(wire, rules)) {
            Ok(()) => Ok((0, "")),
            Err(Stop::Silence) => Ok((-1, "")),
            Err(Stop::Refusal(status, reason)) => Ok((status.into(), reason)),
            Err(Stop::Broken(error)) => Err(error),
        }
    })?;
    let Request { method, target, headers, body, persists } = request;
    let (status, reason, persists) = (Value::int(status), Value::string(reason), Value::bool(persists && status == 0));
    Ok(Value::tuple([
        status,
        reason,
        Value::string(method),
        Value::string(target),
        headers,
        Value::string(body),
        persists,
    ]))
}

/// Sends a response, to whose head it adds `date`, `connection` and the blank line. Says whether the connection lasts.
pub(super) fn send(connection: &Value, head: &Value, body: &Value, persists: &Value) -> Outcome<bool> {
    let (head, body, persists) = (head.to_bytes()?, body.to_bytes()?, persists.to_bool()?);
    on_wire(Capability::TcpWrite, connection, "write to", |wire| {
        let mut whole_head = Vec::with_capacity(head.len() + 64);
        whole_head.extend_from_slice(head);
        if !head.windows(6).any(|start| start.eq_ignore_ascii_case(b"\ndate:")) {
            write!(
                whole_head,
                "date: {}\r\n",
                httpdate::HttpDate::from(SystemTime::now().max(SystemTime::UNIX_EPOCH))
            )?;
        }
        let persists = persists && !wire.is_closing();
        write!(whole_head, "connection: {}\r\n\r\n", if persists { "keep-alive" } else { "close" })?;
        wire.send(&whole_head, body).map(|()| persists)
    })
}

pub(super) fn close(connection: &Value) -> Outcome {
    // A failure means that the client has gone, or is one that closing reports too.
    _ = on_wire(Capability::TcpClose, connection, "close", |wire| wire.linger());
    tcp::tcp_close(connection)
}

/// `Some` of `work ()`, or else `None` after a report of what stopped it, and while doing what.
pub(super) fn guard(activity: &Value, work: &Value) -> Outcome {
    match endings::attempt(work)? {
        Ok(value) => Ok(Value::variant(ConstructorId::SOME, [value])),
        Err(fault) => {
            let activity = String::from_utf8_lossy(activity.to_bytes()?);
            let report = format!("{}\n  while {activity}", fault.render(&Image::current()));
            // The text may come from a client, who must not be able to forge an entry or steer a terminal.
            let plain = |line: &str| line.replace(char::is_control, "\u{FFFD}");
            let report = report.split('\n').map(|line| plain(line.trim_start())).collect::<Vec<_>>().join("\n  ");
            _ = output::write_error((report + "\n").as_bytes());
            Ok(Value::variant(ConstructorId::NONE, []))
        }
    }
}
