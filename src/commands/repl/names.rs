//! Completion of names, commands and paths.

use irisc_frontend::is_name_letter;
use irisc_graph::Builtin;
use rustyline::Context;
use rustyline::completion::{Completer, FilenameCompleter};

const COMMANDS: &[&str] = &[":help", ":list", ":load", ":quit", ":reset", ":type"];

pub struct Names {
    sorted: Vec<String>,
}

impl Names {
    pub fn new(declared: &[String]) -> Names {
        let builtins = Builtin::offered().map(|builtin| builtin.name());
        let fixed = builtins.chain(irisc_frontend::KEYWORDS.iter().chain(COMMANDS).copied());
        let mut sorted: Vec<String> = fixed.map(str::to_owned).chain(declared.iter().cloned()).collect();
        sorted.sort();
        sorted.dedup();
        Names { sorted }
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        if line.starts_with(":load ") {
            let (start, paths) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        let before = line[..cursor].trim_end_matches(is_name_letter);
        let start = if before == ":" { 0 } else { before.len() };
        Ok((start, self.sorted.iter().filter(|name| name.starts_with(&line[start..cursor])).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}
