//! Gathers lines into entries, and tells what kind each is.

use irisc_frontend::{ends_in_string, outline};
use irisc_graph::{Declared, Diagnostic};

use super::input::{Input, Line};
use crate::status::Outcome;
use crate::terminal;

pub enum Kind {
    Declarations(Vec<Declared>),
    Expression,
}

#[derive(Default)]
pub struct Reader {
    /// A line that turned out to start the next entry.
    held: Option<Line>,
}

impl Reader {
    /// The next entry, or `None` at the end of input. One that is not UTF-8 is reported and skipped.
    pub fn next(&mut self, input: &mut Input) -> Outcome<Option<String>> {
        loop {
            match self.gather(input)? {
                Some((_, true)) => terminal::error("this entry is not UTF-8, so it is left out"),
                entry => return Ok(entry.map(|(text, _)| text)),
            }
        }
    }

    /// An entry, and whether a line of it is garbled.
    fn gather(&mut self, input: &mut Input) -> Outcome<Option<(String, bool)>> {
        let (mut entry, mut whole, mut is_garbled) = (String::new(), false, false);
        loop {
            let prompt = if entry.is_empty() { "iris> " } else { "  ... " };
            let line = self.held.take().map_or_else(|| input.line(prompt), Ok)?;
            let text = match &line {
                Line::Interrupted => {
                    (entry, whole, is_garbled) = (String::new(), false, false);
                    continue;
                }
                Line::End if entry.is_empty() => return Ok(None),
                Line::Text(text) | Line::Garbled(text) if !whole || continues(text.as_bytes()) => text,
                _ => {
                    self.held = Some(line);
                    break;
                }
            };
            is_garbled |= matches!(line, Line::Garbled(_));
            if text.trim().is_empty() && !ends_in_string(&entry) {
                if entry.is_empty() && !is_garbled {
                    continue;
                }
                break;
            }
            let may_go_on = !entry.is_empty() && continues(text.as_bytes()) || continues(input.waiting());
            entry.extend([text, "\n"]);
            let is_command = entry.trim_start().starts_with(':');
            whole = is_command || !(ends_in_string(&entry) || classify(&entry).1);
            if whole && !may_go_on {
                break;
            }
        }
        Ok(Some((entry.trim_end().to_owned(), is_garbled)))
    }
}

/// A `match` is whole after each of its arms, so the layout has to tell whether more may follow.
fn continues(line: &[u8]) -> bool {
    [" ", "\t", "|", "and ", "case "].iter().any(|start| line.starts_with(start.as_bytes()))
}

/// What `entry` is, and whether it breaks off. If it is neither kind, it is the one that reads further.
pub fn classify(entry: &str) -> (Kind, bool) {
    const HEAD: &str = "let it =\n";
    let unread = |text: &str, error: Diagnostic| {
        text.trim_end().len().saturating_sub(error.span.map_or(0, |span| span.start as usize))
    };
    let as_declarations = match outline(entry) {
        Ok(declared) => return (Kind::Declarations(declared), false),
        Err(error) => unread(entry, error),
    };
    let definition = format!("{HEAD}{entry}");
    let Err(error) = outline(&definition) else { return (Kind::Expression, false) };
    let as_expression = unread(&definition, error);
    let kind = if as_declarations < as_expression { Kind::Declarations(Vec::new()) } else { Kind::Expression };
    (kind, as_declarations.min(as_expression) == 0)
}
