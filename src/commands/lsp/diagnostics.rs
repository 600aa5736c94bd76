//! Diagnostics as the protocol has them.

use irisc_graph::{Diagnostic, Span};
use lsp_server::Notification;
use serde_json::{Value, json};

use super::document::{Lines, ROOT, uri_of};
use crate::pipeline::Analysis;

pub(super) fn published(uri: &str, diagnostics: Vec<Value>) -> Notification {
    Notification::new("textDocument/publishDiagnostics".to_owned(), json!({ "uri": uri, "diagnostics": diagnostics }))
}

/// The root file's diagnostics. An error in an import is shown at the top, with its own place.
pub(super) fn diagnostics(Analysis { program, report }: &Analysis) -> Vec<Value> {
    let files = &program.sources.files;
    let lines: Vec<Lines> = files.iter().map(|file| Lines::new(&file.text)).collect();
    let range = |span: Span| lines[span.file.index()].range(span);
    let related = |(span, message): &(Span, String)| {
        let location = json!({ "uri": uri_of(files[span.file].path.as_ref()?), "range": range(*span) });
        Some(json!({ "location": location, "message": message }))
    };
    let convert = |diagnostic: &Diagnostic| {
        let mut message = diagnostic.message.clone();
        message.extend(diagnostic.hint.iter().flat_map(|hint| ["\nhint: ", hint]));
        let foreign = diagnostic.span.filter(|span| span.file != ROOT);
        if let Some(span) = foreign {
            message = format!("{}: {message}", program.sources.place_text(span));
        }
        (foreign.is_none() || diagnostic.is_error()).then(|| {
            json!({
                "range": diagnostic.span.filter(|_| foreign.is_none()).map(range).unwrap_or_default(),
                "severity": if diagnostic.is_error() { 1 } else { 2 },
                "code": diagnostic.code(),
                "source": "irisc",
                "message": message,
                "relatedInformation": diagnostic.labels.iter().filter_map(related).collect::<Vec<_>>(),
            })
        })
    };
    report.diagnostics.iter().filter_map(convert).collect()
}
