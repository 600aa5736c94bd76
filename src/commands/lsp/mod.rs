//! `irisc lsp`: a language server. This file keeps the protocol's life cycle.

mod actions;
mod complete;
mod diagnostics;
mod documents;
mod fields;
mod hover;
mod inlays;
mod lines;
mod outline;
mod references;
mod rename;
mod server;
mod signature;
mod symbol;
mod transport;
mod uri;
mod view;
mod workspace;

use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{Exit, Notification as _, PublishDiagnostics};
use lsp_types::request::{Initialize, Request as _, Shutdown};
use serde_json::json;

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use server::Server;
use transport::Incoming;
use uri::Spellings;

/// Work goes on after each pause this long, so that a burst of edits costs one check.
const PAUSE: Duration = Duration::from_millis(5);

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
            connection.publish()?;
            let documents = &mut connection.server.documents;
            match inbox.recv_timeout(if documents.has_work() { PAUSE } else { Duration::MAX }) {
                Err(RecvTimeoutError::Timeout) => documents.advance(),
                Err(RecvTimeoutError::Disconnected) => {
                    documents.finish();
                    return connection.publish();
                }
                Ok(Incoming::Refusal(answer)) => transport::send(answer)?,
                Ok(Incoming::Message { message: Message::Notification(it), .. }) if it.method == Exit::METHOD => {
                    let is_early = connection.phase != Phase::ShutDown;
                    return if is_early {
                        Err(Failure::Rejected.because("`exit` came before `shutdown`"))
                    } else {
                        Ok(())
                    };
                }
                Ok(Incoming::Message { message, mended }) => connection.take(message, mended)?,
            }
        }
    }
}

impl Connection {
    fn take(&mut self, message: Message, mended: bool) -> Outcome {
        match message {
            Message::Request(mut request) => {
                self.spellings.escape(&mut request.params);
                let response = self.answer(request);
                self.publish()?;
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
                return Response::new_ok(request.id, self.server.initialize(&request.params));
            }
            (Phase::Serving, Shutdown::METHOD) => {
                self.server.documents.finish();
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
        let news = std::mem::take(&mut self.server.documents.news);
        news.into_iter()
            .try_for_each(|it| self.send(Notification::new(PublishDiagnostics::METHOD.to_owned(), it).into()))
    }

    fn send(&self, message: Message) -> Outcome {
        let mut message = json!(message);
        self.spellings.restore(&mut message);
        transport::send(message)
    }
}
