//! `irisc lsp`: a language server. This file keeps the protocol's life cycle.

mod complete;
mod diagnostics;
mod document;
mod hover;
mod server;
mod symbol;
mod transport;
mod uri;

use std::time::Duration;

use lsp_server::{ErrorCode, Message, Request, Response};
use lsp_types::notification::{Exit, Notification as _};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use serde_json::json;

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use server::Server;
use transport::Incoming;
use uri::Spellings;

/// Checking waits for a pause this long, so that a burst of keystrokes costs one check.
const PAUSE: Duration = Duration::from_millis(40);

#[derive(clap::Args)]
pub struct Lsp {
    #[command(flatten)]
    checking: Checking,
    /// Some editors pass this, and it is what the server does anyway
    #[arg(long, hide = true)]
    stdio: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Connection {
    server: Server,
    phase: Phase,
    spellings: Spellings,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        let inbox = transport::listen()?;
        let (server, spellings) = (Server::new(self.checking), Spellings::default());
        let mut connection = Connection { server, phase: Phase::Starting, spellings };
        loop {
            let incoming = match inbox.recv_timeout(PAUSE) {
                Ok(incoming) => Some(incoming),
                Err(_) => connection.publish().map(|()| inbox.recv().ok())?,
            };
            match incoming {
                None => return Ok(()),
                Some(Incoming::Refusal(answer)) => transport::send(answer)?,
                Some(Incoming::Message { message: Message::Notification(it), .. }) if it.method == Exit::METHOD => {
                    let is_early = connection.phase != Phase::ShutDown;
                    return if is_early {
                        Err(Failure::Rejected.because("`exit` came before `shutdown`"))
                    } else {
                        Ok(())
                    };
                }
                Some(Incoming::Message { message, mended }) => connection.take(message, mended)?,
            }
        }
    }
}

impl Connection {
    fn take(&mut self, message: Message, mended: bool) -> Outcome {
        match message {
            Message::Request(mut request) => {
                self.spellings.escape(&mut request.params);
                self.publish()?;
                let response = self.answer(request);
                return self.send(response.into());
            }
            Message::Notification(mut notification) if self.phase == Phase::Serving => {
                self.spellings.escape(&mut notification.params);
                self.server.note(notification, mended);
            }
            _ => {}
        }
        Ok(())
    }

    fn answer(&mut self, request: Request) -> Response {
        let (code, cause) = match (self.phase, request.method.as_str()) {
            (Phase::Starting, Initialize::METHOD) => {
                self.phase = Phase::Serving;
                return Response::new_ok(request.id, server::introduction());
            }
            (Phase::Serving, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                return Response::new_ok(request.id, ());
            }
            (Phase::Serving, Initialize::METHOD) => (ErrorCode::InvalidRequest, "`initialize` came twice"),
            (Phase::Serving, _) => return self.server.answer(request),
            (Phase::Starting, _) => (ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            (Phase::ShutDown, _) => (ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`"),
        };
        Response::new_err(request.id, code as i32, cause.to_owned())
    }

    fn publish(&mut self) -> Outcome {
        self.server.news().into_iter().try_for_each(|notification| self.send(notification.into()))
    }

    fn send(&self, message: Message) -> Outcome {
        let mut message = json!(message);
        self.spellings.restore(&mut message);
        transport::send(message)
    }
}
