//! `irisc repl`: reads entries, and hands them to a session.

mod entry;
mod names;
mod session;

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::sync::Arc;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config};

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use crate::terminal;
use names::Names;
use session::Session;

const HELP: &str = "\
Type a declaration or an expression. An entry of several lines ends at an empty line.
  :type EXPR   show its type
  :load FILE   bring a file's definitions into scope
  :list        show the session's declarations
  :reset       forget them
  :quit        leave, as Ctrl-D does
";

#[derive(clap::Args)]
pub struct Repl {
    /// Files to load first
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    #[command(flatten)]
    checking: Checking,
    /// How the REPL runs one expression in a process of its own
    #[arg(long, hide = true)]
    evaluate: Option<PathBuf>,
}

type Editor = rustyline::Editor<Names, FileHistory>;

impl Repl {
    pub fn run(self) -> Outcome {
        if let Some(request) = &self.evaluate {
            return session::serve(request, &self.checking);
        }
        let mut session = Session::new(self.checking);
        self.files.iter().try_for_each(|file| session.load(file))?;
        let config = Config::builder().completion_type(CompletionType::List).build();
        let mut editor = Editor::with_config(config).map_err(cannot_read)?;
        let history = history_file().filter(|_| io::stdin().is_terminal());
        if io::stdin().is_terminal() {
            // Ctrl-C then ends only the process that evaluates.
            signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::default()).map_err(cannot_read)?;
            terminal::print(concat!("irisc ", env!("CARGO_PKG_VERSION"), "; :help lists the commands\n"))?;
        }
        // History is a convenience: a home folder that is missing or read-only must not stop the REPL.
        let _ = history.as_ref().map(|file| editor.load_history(file));
        let mut reader = entry::Reader::default();
        loop {
            editor.set_helper(Some(Names::new(session.names())));
            let Some(entry) = reader.next(|prompt| read_line(&mut editor, prompt))? else { return Ok(()) };
            let _ = editor.add_history_entry(&entry);
            let _ = history.as_ref().map(|file| editor.append_history(file));
            let (command, rest) = entry.trim().split_once(char::is_whitespace).unwrap_or((entry.trim(), ""));
            // A failure has been reported, and the session goes on.
            let _ = match command {
                ":quit" | ":q" => return Ok(()),
                ":help" | ":h" | ":?" => terminal::print(HELP),
                ":type" | ":t" => session.show_type(rest),
                ":load" | ":l" => session.load(rest.trim().trim_matches('"')),
                ":list" => terminal::print(session.text()),
                ":reset" => {
                    session.reset();
                    Ok(())
                }
                _ if command.starts_with(':') => {
                    Err(Failure::Usage.because(format!("no command {command}; try :help")))
                }
                _ => session.enter(&entry),
            };
        }
    }
}

fn read_line(editor: &mut Editor, prompt: &str) -> Outcome<entry::Line> {
    match editor.readline(if io::stdin().is_terminal() { prompt } else { "" }) {
        Ok(line) => Ok(entry::Line::Text(line)),
        Err(ReadlineError::Interrupted) => Ok(entry::Line::Interrupted),
        Err(ReadlineError::Eof) => Ok(entry::Line::End),
        Err(error) => Err(cannot_read(error)),
    }
}

fn cannot_read(error: impl std::fmt::Display) -> Failure {
    Failure::Rejected.because(format!("cannot read the input: {error}"))
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".irisc_history"))
}
