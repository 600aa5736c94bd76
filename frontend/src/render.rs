//! Diagnostics as text for a terminal.

use std::ops::Range;

use codespan_reporting::diagnostic::{self as report, Label};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor};
use irisc_graph::{Diagnostic, FileId, SourceFile, Sources, Span};

/// A line longer than this is not quoted: it would bury the message.
const LONGEST_QUOTED_LINE: usize = 1_000;

/// The message with its code, its place as `file:line:column`, the source lines and the hint. Ends in a blank line.
pub fn render(sources: &Sources, diagnostic: &Diagnostic, colour: bool) -> String {
    let severity = if diagnostic.is_error() { report::Severity::Error } else { report::Severity::Warning };
    let mut report = report::Diagnostic::new(severity).with_code(diagnostic.code()).with_message(&diagnostic.message);
    let primary = diagnostic.span.map(|span| (span, "", report::LabelStyle::Primary));
    let others = diagnostic.labels.iter().map(|(span, text)| (*span, text.as_str(), report::LabelStyle::Secondary));
    for (span, text, style) in primary.into_iter().chain(others) {
        let Some(file) = sources.files.get(span.file) else { continue };
        if let Some(range) = quotable(file, span) {
            report.labels.push(Label::new(style, span.file, range).with_message(text));
        } else {
            let note = format!("at {} {text}", sources.place_text(span));
            report.notes.push(note.trim_end().to_owned());
        }
    }
    report.notes.extend(diagnostic.hint.iter().map(|hint| format!("hint: {hint}")));

    let mut out = if colour { termcolor::Buffer::ansi() } else { termcolor::Buffer::no_color() };
    let config = term::Config { start_context_lines: 2, end_context_lines: 1, ..term::Config::default() };
    match term::emit_to_write_style(&mut out, &config, &Quoted(sources), &report) {
        Ok(()) => String::from_utf8_lossy(out.as_slice()).into_owned(),
        Err(_) => format!("error[{}]: {}\n\n", diagnostic.code(), diagnostic.message),
    }
}

struct Quoted<'a>(&'a Sources);

impl<'a> Files<'a> for Quoted<'a> {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(&self.0.files[file].name)
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, Error> {
        Ok(&self.0.files[file].text)
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, Error> {
        Ok(self.0.files[file].line_at(offset))
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, Error> {
        let file = &self.0.files[file];
        file.line(line).ok_or_else(|| Error::LineTooLarge { given: line, max: file.line_at(file.text.len()) })
    }
}

/// The bytes to underline, unless a line among them is too long to quote.
fn quotable(file: &SourceFile, span: Span) -> Option<Range<usize>> {
    let start = file.text.floor_char_boundary(span.start as usize);
    let end = file.text.floor_char_boundary(span.end as usize).max(start);
    let mut lines = (file.line_at(start)..=file.line_at(end)).filter_map(|line| file.line(line));
    lines.all(|line| line.len() <= LONGEST_QUOTED_LINE).then_some(start..end)
}
