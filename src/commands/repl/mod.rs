//! `irisc repl`: reads entries, and hands them to a session.

mod entry;
mod input;
mod names;
mod numbering;
mod serve;
mod session;
mod source;
mod values;
mod worker;

use std::os::fd::RawFd;

use crate::pipeline::Checking;
use crate::status::{Failure, Outcome};
use crate::terminal;
use input::Input;
use session::Session;

const HELP: &str = "\
Type a declaration or an expression. An entry of several lines ends at an empty line.
  :type EXPR   show its type
  :load FILE   bring a file's definitions into scope
  :list        show the session's declarations
  :reset       forget them and their values, and end their threads
  :quit        leave, as Ctrl-D does
";

#[derive(clap::Args)]
pub struct Repl {
    /// Files to load first
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    #[command(flatten)]
    checking: Checking,
    /// How the REPL starts the process that evaluates, with the pipes for requests and answers
    #[arg(long, hide = true, num_args = 2)]
    serve: Vec<RawFd>,
}

impl Repl {
    pub fn run(self) -> Outcome {
        if let [requests, answers] = self.serve[..] {
            return serve::serve(requests, answers, self.checking);
        }
        let mut session = Session::new(self.checking);
        self.files.iter().try_for_each(|file| session.load(file))?;
        let (mut input, mut reader) = (Input::open()?, entry::Reader::default());
        if let Input::Terminal(_) = input {
            terminal::print(concat!("irisc ", env!("CARGO_PKG_VERSION"), "; :help lists the commands\n"))?;
        }
        loop {
            input.complete_with(session.names());
            let Some(entry) = reader.next(&mut input)? else { return Ok(()) };
            input.remember(&entry);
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
