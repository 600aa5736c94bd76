//! Lines from a terminal, with editing and history, or from a pipe.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, IsTerminal, Stdin};
use std::path::PathBuf;
use std::sync::Arc;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::names::Names;
use crate::status::{Failure, Outcome};

pub enum Line {
    Text(String),
    /// It is not UTF-8. This is what can be made of it.
    Garbled(String),
    Interrupted,
    End,
}

pub enum Input {
    Terminal(Box<Editor<Names, FileHistory>>),
    Piped(BufReader<Stdin>),
}

impl Input {
    pub fn open() -> Outcome<Input> {
        if !io::stdin().is_terminal() {
            return Ok(Input::Piped(BufReader::new(io::stdin())));
        }
        // Ctrl-C then only stops an evaluation.
        signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::default()).map_err(cannot_read)?;
        let config = Config::builder().completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(cannot_read)?;
        // A home folder that is missing or read-only must not stop the REPL.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Input::Terminal(Box::new(editor)))
    }

    pub fn line(&mut self, prompt: &str) -> Outcome<Line> {
        match self {
            Input::Terminal(editor) => match editor.readline(prompt) {
                Ok(line) => Ok(Line::Text(line)),
                Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
                Err(ReadlineError::Eof) => Ok(Line::End),
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                    Ok(Line::Garbled(String::new()))
                }
                Err(error) => Err(cannot_read(error)),
            },
            Input::Piped(pipe) => {
                let Some(bytes) = pipe.split(b'\n').next().transpose().map_err(cannot_read)? else {
                    return Ok(Line::End);
                };
                Ok(match String::from_utf8_lossy(bytes.strip_suffix(b"\r").unwrap_or(&bytes)) {
                    Cow::Borrowed(line) => Line::Text(line.to_owned()),
                    Cow::Owned(line) => Line::Garbled(line),
                })
            }
        }
    }

    /// What has arrived and has not been read. Looking at it never waits.
    pub fn waiting(&self) -> &[u8] {
        match self {
            Input::Terminal(_) => &[],
            Input::Piped(pipe) => pipe.buffer(),
        }
    }

    pub fn remember(&mut self, entry: &str) {
        if let Input::Terminal(editor) = self {
            let _ = editor.add_history_entry(entry);
            let _ = history_file().map(|file| editor.append_history(&file));
        }
    }

    pub fn complete_with(&mut self, declared: &[String]) {
        if let Input::Terminal(editor) = self {
            editor.set_helper(Some(Names::new(declared)));
        }
    }
}

fn cannot_read(error: impl std::fmt::Display) -> Failure {
    Failure::Rejected.because(format!("cannot read the input: {error}"))
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".irisc_history"))
}
