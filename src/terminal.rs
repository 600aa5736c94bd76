//! Writes to stdout and stderr, which may be closed or full.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};

use irisc_graph::{Diagnostic, Sources};

use crate::status::{Failure, Outcome};

#[derive(Clone, Copy)]
pub enum Colour {
    Red = 31,
    Green = 32,
}

fn takes_colour(stream: impl IsTerminal) -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    !refused && stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn paint(stream: impl IsTerminal, colour: Colour, text: &str) -> String {
    if takes_colour(stream) { format!("\x1b[1;{}m{text}\x1b[0m", colour as u8) } else { text.to_owned() }
}

/// Writes to stdout. A reader that has gone away is no failure.
pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Rejected.because(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes to stderr. If that fails, there is nowhere left to say so.
pub fn note(text: impl AsRef<str>) {
    let _ = io::stderr().write_all(text.as_ref().as_bytes());
}

pub fn error(cause: impl Display) {
    note(format!("{}: {cause}\n", paint(io::stderr(), Colour::Red, "error")));
}

pub fn diagnostics<'a>(sources: &Sources, diagnostics: impl IntoIterator<Item = &'a Diagnostic>) {
    for diagnostic in diagnostics {
        note(format!("{}\n\n", irisc_frontend::render(sources, diagnostic, takes_colour(io::stderr())).trim_end()));
    }
}

impl Failure {
    /// Reports the cause.
    pub fn because(self, cause: impl Display) -> Failure {
        error(cause);
        self
    }

    /// Reports the cause, and what to do about it, in whole sentences.
    pub fn with_hint(self, cause: impl Display, hint: impl Display) -> Failure {
        self.because(format!("{cause}\n  hint: {hint}"))
    }
}
