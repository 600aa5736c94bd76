//! Diagnostics as text for a terminal.

use std::ops::Range;

use codespan_reporting::diagnostic::{self as report, Label};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::{self, termcolor};
use irisc_graph::{Diagnostic, FileId, Sources, Span};

/// A line longer than this is not quoted: it would bury the message.
const LONGEST_QUOTED_LINE: usize = 1_000;

/// The message with its code, its place as `file:line:column`, the source lines and the hint. Ends in a blank line.
pub fn render(sources: &Sources, diagnostic: &Diagnostic, colour: bool) -> String {
    let severity = if diagnostic.is_error() { report::Severity::Error } else { report::Severity::Warning };
    let mut report = report::Diagnostic::new(severity).with_code(diagnostic.code()).with_message(&diagnostic.message);
    let mut files = Excerpts { sources, files: SimpleFiles::new(), known: Vec::new() };
    let primary = diagnostic.span.map(|span| (span, "", report::LabelStyle::Primary));
    let others = diagnostic.labels.iter().map(|(span, text)| (*span, text.as_str(), report::LabelStyle::Secondary));
    for (span, text, style) in primary.into_iter().chain(others) {
        let Some(file) = sources.files.get(span.file) else { continue };
        if let Some(range) = quotable(&file.text, span) {
            report.labels.push(Label::new(style, files.id(span.file), range).with_message(text));
        } else {
            let place = sources.place(span);
            let note = format!("at {}:{}:{} {text}", file.name, place.line, place.column);
            report.notes.push(note.trim_end().to_owned());
        }
    }
    report.notes.extend(diagnostic.hint.iter().map(|hint| format!("hint: {hint}")));

    let mut out = if colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() };
    let config = term::Config { start_context_lines: 2, end_context_lines: 1, ..term::Config::default() };
    match term::emit_to_write_style(&mut out, &config, &files.files, &report) {
        Ok(()) => String::from_utf8_lossy(out.as_slice()).into_owned(),
        Err(_) => format!("error[{}]: {}\n\n", diagnostic.code(), diagnostic.message),
    }
}

/// The files that a diagnostic quotes.
struct Excerpts<'a> {
    sources: &'a Sources,
    files: SimpleFiles<&'a str, &'a str>,
    known: Vec<FileId>,
}

impl Excerpts<'_> {
    fn id(&mut self, file: FileId) -> usize {
        self.known.iter().position(|known| *known == file).unwrap_or_else(|| {
            self.known.push(file);
            let source = &self.sources.files[file];
            self.files.add(&source.name, &source.text)
        })
    }
}

/// The bytes to underline, unless the lines at their ends are too long to quote.
fn quotable(text: &str, span: Span) -> Option<Range<usize>> {
    let start = text.floor_char_boundary(span.start as usize);
    let end = text.floor_char_boundary(span.end as usize).max(start);
    let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
    let line_end = text[end..].find('\n').map_or(text.len(), |at| end + at);
    text[line_start..line_end].split('\n').all(|line| line.len() <= LONGEST_QUOTED_LINE).then_some(start..end)
}
