//! `irisc lsp`: a language server.

mod complete;
mod diagnostics;
mod document;
mod hover;
mod server;
mod symbol;

use lsp_server::{Connection, Message};
use serde_json::json;

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use server::Server;

#[derive(clap::Args)]
pub struct Lsp {
    #[command(flatten)]
    checking: Checking,
    /// Some editors pass this, and it is what the server does anyway
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        let (connection, threads) = Connection::stdio();
        let served = serve(&connection, Server::new(self.checking));
        drop(connection);
        served.and_then(|()| Ok(threads.join()?)).map_err(|error| Failure::Rejected.because(error))
    }
}

fn serve(connection: &Connection, mut server: Server) -> Result<(), Box<dyn std::error::Error>> {
    const WHOLE_TEXT: u8 = 1;
    connection.initialize(json!({
        "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentFormattingProvider": true,
    }))?;
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => break,
            Message::Request(request) => connection.sender.send(server.answer(request).into())?,
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.note(notification),
            Message::Response(_) => {}
        }
        // Checking waits for a pause, so that a burst of keystrokes costs one check.
        if connection.receiver.is_empty() {
            server.news().into_iter().try_for_each(|notification| connection.sender.send(notification.into()))?;
        }
    }
    Ok(())
}
