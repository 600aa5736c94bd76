//! Diagnostics as the protocol has them.

use std::rc::Rc;

use irisc_graph::{Diagnostic, Span};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString};

use super::uri::uri_of;
use super::view::{ROOT, View};
use crate::lint;

/// The root file's diagnostics. An error in an import is shown at the top, with its own place.
pub fn convert<'d>(view: &View, diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Vec<lsp_types::Diagnostic> {
    let (program, files) = (&view.program, &view.program.sources.files);
    let range = |span: Span| view.range(span);
    let related = |(span, message): &(Span, String)| {
        let location = Location::new(uri_of(files[span.file].path.as_ref()?)?, range(*span));
        Some(DiagnosticRelatedInformation { location, message: message.clone() })
    };
    let convert = |diagnostic: &Diagnostic| {
        let mut message = diagnostic.message.clone();
        message.extend(diagnostic.hint.iter().flat_map(|hint| ["\nhint: ", hint]));
        let foreign = diagnostic.span.filter(|span| span.file != ROOT);
        if let Some(span) = foreign {
            message = format!("{}: {message}", program.sources.place_text(span));
        }
        (foreign.is_none() || diagnostic.is_error()).then(|| lsp_types::Diagnostic {
            range: diagnostic.span.filter(|_| foreign.is_none()).map(range).unwrap_or_default(),
            severity: Some(if diagnostic.is_error() { DiagnosticSeverity::ERROR } else { DiagnosticSeverity::WARNING }),
            code: Some(NumberOrString::String(diagnostic.code())),
            source: Some("irisc".to_owned()),
            message,
            related_information: Some(diagnostic.labels.iter().filter_map(related).collect()),
            tags: lint::is_about_unused(diagnostic).then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Default::default()
        })
    };
    diagnostics.into_iter().filter_map(convert).collect()
}

/// What only a full check has found. It is shown until the next one is done, so that it does not flicker with each edit.
#[derive(Default)]
pub struct Findings {
    text: Rc<str>,
    diagnostics: Vec<lsp_types::Diagnostic>,
}

impl Findings {
    pub fn of(view: &View, report: &[Diagnostic]) -> Findings {
        let is_deep = |found: &&Diagnostic| view.errors().all(|it| (it.number, it.span) != (found.number, found.span));
        Findings { text: view.root().text().clone(), diagnostics: convert(view, report.iter().filter(is_deep)) }
    }

    /// Those above and below the lines that have changed, at their places in the new text.
    pub fn carried_to(&self, text: &str) -> impl Iterator<Item = lsp_types::Diagnostic> {
        let (old, new) = (self.text.split('\n'), text.split('\n'));
        let is_same = |(one, other): &(&str, &str)| one == other;
        let above = old.clone().zip(new.clone()).take_while(is_same).count() as u32;
        let below = old.clone().rev().zip(new.clone().rev()).take_while(is_same).count() as u32;
        let (old, new) = (old.count() as u32, new.count() as u32);
        self.diagnostics.iter().filter_map(move |diagnostic| {
            let mut range = diagnostic.range;
            if range.end.line >= above {
                (range.start.line >= old - below).then_some(())?;
                (range.start.line, range.end.line) = (range.start.line + new - old, range.end.line + new - old);
            }
            Some(lsp_types::Diagnostic { range, related_information: None, ..diagnostic.clone() })
        })
    }
}

#[cfg(test)]
mod tests {
    use lsp_types::{Position, Range};

    use super::*;

    #[test]
    fn findings_move_with_their_lines_and_go_with_a_change_to_them() {
        let on = |line| Range::new(Position::new(line, 0), Position::new(line, 1));
        let diagnostics = (0..3).map(|line| lsp_types::Diagnostic::new_simple(on(line), String::new())).collect();
        let findings = Findings { text: "a\nb\nc".into(), diagnostics };
        let lines = |text| findings.carried_to(text).map(|it| it.range.start.line).collect::<Vec<_>>();
        assert_eq!(lines("a\nb\nc"), [0, 1, 2]);
        assert_eq!(lines("a\nx\ny\nc"), [0, 3]);
        assert_eq!(lines("c"), [0]);
    }
}
