//! Diagnostics as the protocol has them.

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
