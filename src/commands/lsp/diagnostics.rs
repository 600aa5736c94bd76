//! Diagnostics as the protocol has them.

use irisc_graph::{Diagnostic, Span};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString};

use super::document::{Lines, ROOT};
use super::uri::uri_of;
use crate::lint;
use crate::pipeline::Analysis;

/// The root file's diagnostics. An error in an import is shown at the top, with its own place.
pub(super) fn diagnostics(Analysis { program, report }: &Analysis) -> Vec<lsp_types::Diagnostic> {
    let files = &program.sources.files;
    let lines: Vec<Lines> = files.iter().map(|file| Lines::new(&file.text)).collect();
    let range = |span: Span| lines[span.file.index()].range(span);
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
    report.diagnostics.iter().filter_map(convert).collect()
}
