//! TCP connections and listeners.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream, ToSocketAddrs};
use std::os::fd::AsRawFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use irisc_graph::Capability;

use super::failure;
use super::handles::{self, Resource};
use super::limits::permit_on;
use super::rules::{Binding, Subject};
use super::wire::{Closing, Conversation};
use crate::{Fault, Outcome, Value, output};

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// One read gives no more than this, whatever it may.
const MAX_READ: u64 = 1 << 18;

enum End {
    Connection(TcpStream),
    Listener(TcpListener),
}

pub(super) struct Socket {
    end: End,
    host: String,
    port: u16,
    /// TcpConnect, or TcpListen for a listener and the connections that it accepted.
    opened_by: Capability,
    /// That of the listener, for it and for its connections.
    pub closing: Option<Arc<Closing>>,
    pub conversation: Mutex<Conversation>,
}

impl Resource for Socket {
    const KIND: &'static str = "a socket";
}

impl Socket {
    fn open(end: End, host: String, port: u16, closing: Option<Arc<Closing>>) -> Value {
        if let End::Connection(stream) = &end {
            // Programs write whole messages, so waiting for more only delays them. It works either way.
            stream.set_nodelay(true).ok();
        }
        let opened_by = if closing.is_some() { Capability::TcpListen } else { Capability::TcpConnect };
        handles::open(Socket { end, host, port, opened_by, closing, conversation: Mutex::default() })
    }

    pub fn permitted(capability: Capability, handle: &Value) -> Outcome<Arc<Socket>> {
        let socket = handles::get::<Socket>(handle)?;
        let opener = [(socket.opened_by, Binding::Denials)];
        let also = if capability == Capability::TcpClose { &[][..] } else { &opener };
        permit_on(capability, also, || Some(Subject::host(&socket.host, socket.port)))?;
        Ok(socket)
    }

    pub fn failed(&self, action: &str, handle: &Value, error: io::Error) -> Fault {
        let handle = handle.to_int().unwrap_or_default();
        failure(format_args!("{action} handle {handle} (`{}:{}`)", self.host, self.port), error)
    }

    pub fn connection(&self) -> io::Result<&TcpStream> {
        match &self.end {
            End::Connection(stream) => Ok(stream),
            End::Listener(_) => Err(io::Error::other("it is a listener, whose connections come from `tcp_accept`")),
        }
    }
}

fn port_number(port: &Value) -> Outcome<u16> {
    let port = port.to_int()?;
    u16::try_from(port).map_err(|_| Fault::io(format!("there is no port {port}: ports go from 0 to 65535")))
}

/// Lets the process have as many descriptors as it may ask for, since the usual 1,024 are few for a server.
fn allow_many_descriptors() {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointers are to a valid `rlimit`.
    unsafe {
        if !crate::session::is_in_host() && libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 {
            libc::setrlimit(libc::RLIMIT_NOFILE, &libc::rlimit { rlim_cur: limit.rlim_max, ..limit });
        }
    }
}

pub(super) fn tcp_connect(host: &Value, port: &Value) -> Outcome {
    let (host, port) = (host.to_text()?.into_owned(), port_number(port)?);
    permit_on(Capability::TcpConnect, &[], || Some(Subject::host(&host, port)))?;
    output::flush()?;
    let connected = (host.as_str(), port).to_socket_addrs().and_then(|addresses| {
        let nowhere = Err(io::Error::other("the host has no address"));
        addresses
            .fold(nowhere, |so_far, address| so_far.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT)))
    });
    let stream = connected.map_err(|error| failure(format_args!("connect to `{host}:{port}`"), error))?;
    Ok(Socket::open(End::Connection(stream), host, port, None))
}

pub(super) fn tcp_listen(port: &Value) -> Outcome {
    tcp_listen_on(&Value::string("127.0.0.1"), port)
}

pub(super) fn tcp_listen_on(host: &Value, port: &Value) -> Outcome {
    let (host, port) = (host.to_text()?.into_owned(), port_number(port)?);
    permit_on(Capability::TcpListen, &[], || Some(Subject::host(&host, port)))?;
    allow_many_descriptors();
    let opened = TcpListener::bind((host.as_str(), port)).and_then(|listener| Ok((listener, Closing::new()?)));
    let (listener, closing) = opened.map_err(|error| failure(format_args!("listen on `{host}:{port}`"), error))?;
    // SAFETY: the descriptor is open. Listening again only lengthens its queue, as far as the system allows.
    unsafe { libc::listen(listener.as_raw_fd(), i32::MAX) };
    Ok(Socket::open(End::Listener(listener), host, port, Some(Arc::new(closing))))
}

pub(super) fn tcp_port(handle: &Value) -> Outcome {
    let socket = Socket::permitted(Capability::TcpListen, handle)?;
    let address = match &socket.end {
        End::Connection(stream) => stream.local_addr(),
        End::Listener(listener) => listener.local_addr(),
    };
    Ok(Value::int(address.map_err(|error| socket.failed("find the port of", handle, error))?.port().into()))
}

pub(super) fn tcp_accept(handle: &Value) -> Outcome {
    accept_unless(handle, |_| false)
}

/// Tries again after each error that `passes`.
pub(super) fn accept_unless(handle: &Value, passes: impl Fn(&io::Error) -> bool) -> Outcome {
    let socket = Socket::permitted(Capability::TcpAccept, handle)?;
    let failed = |error| socket.failed("accept on", handle, error);
    let End::Listener(listener) = &socket.end else { return Err(failed(io::Error::other("it is not a listener"))) };
    output::flush()?;
    loop {
        match listener.accept() {
            Ok((stream, _)) => {
                return Ok(Socket::open(
                    End::Connection(stream),
                    socket.host.clone(),
                    socket.port,
                    socket.closing.clone(),
                ));
            }
            // The client left before its turn.
            Err(error) if error.kind() == ErrorKind::ConnectionAborted => {}
            // If another thread closed the listener, that is the better explanation.
            Err(error) => {
                handles::get::<Socket>(handle).and_then(|_| if passes(&error) { Ok(()) } else { Err(failed(error)) })?
            }
        }
    }
}

pub(super) fn tcp_read(handle: &Value, max: &Value) -> Outcome {
    let socket = Socket::permitted(Capability::TcpRead, handle)?;
    let mut buffer = vec![0; handles::byte_count(max, handle)?.min(MAX_READ) as usize];
    output::flush()?;
    loop {
        match socket
            .connection()
            .and_then(|mut stream| if buffer.is_empty() { Ok(0) } else { stream.read(&mut buffer) })
        {
            Ok(count) => return Ok(Value::string(&buffer[..count])),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(socket.failed("read from", handle, error)),
        }
    }
}

pub(super) fn tcp_write(handle: &Value, data: &Value) -> Outcome {
    let (socket, data) = (Socket::permitted(Capability::TcpWrite, handle)?, data.to_bytes()?);
    let written = socket.connection().and_then(|mut stream| stream.write_all(data));
    written.map_err(|error| socket.failed("write to", handle, error))?;
    Ok(Value::unit())
}

pub(super) fn tcp_close(handle: &Value) -> Outcome {
    let socket = Socket::permitted(Capability::TcpClose, handle)?;
    let closed = handles::close(handle)?;
    // Wakes the threads that wait on it. It fails only if the other end is gone already.
    match &socket.end {
        End::Connection(stream) => drop(stream.shutdown(Shutdown::Both)),
        End::Listener(listener) => {
            // SAFETY: `socket` keeps the descriptor open.
            unsafe { libc::shutdown(listener.as_raw_fd(), libc::SHUT_RDWR) };
            socket.closing.iter().for_each(|closing| closing.announce());
        }
    }
    Ok(closed)
}
