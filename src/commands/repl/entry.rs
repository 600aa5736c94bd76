//! Gathers lines into entries, and tells what kind each is.

use irisc_frontend::{Declared, outline};
use irisc_graph::Diagnostic;

use super::input::{Input, Line};
use crate::status::Outcome;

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
    /// The next entry, or `None` at the end of input.
    pub fn next(&mut self, input: &mut Input) -> Outcome<Option<String>> {
        let (mut entry, mut whole) = (String::new(), false);
        loop {
            let prompt = if entry.is_empty() { "iris> " } else { "  ... " };
            match self.held.take().map_or_else(|| input.line(prompt), Ok)? {
                Line::Interrupted => (entry, whole) = (String::new(), false),
                Line::End if entry.is_empty() => return Ok(None),
                Line::Text(line) if line.trim().is_empty() && entry.is_empty() => {}
                Line::Text(line) if line.trim().is_empty() => break,
                Line::Text(line) if !whole || continues(line.as_bytes()) => {
                    let may_go_on = !entry.is_empty() && continues(line.as_bytes()) || continues(input.waiting());
                    entry.extend([&line, "\n"]);
                    whole = entry.trim_start().starts_with(':') || !classify(&entry).1;
                    if whole && !may_go_on {
                        break;
                    }
                }
                other => {
                    self.held = Some(other);
                    break;
                }
            }
        }
        Ok(Some(entry.trim_end().to_owned()))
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
