//! The open documents, and the answer to each message.

use std::collections::BTreeMap;
use std::path::PathBuf;

use irisc_checker::Detail;
use irisc_frontend::Files;
use irisc_graph::{FileId, Program};
use lsp_server::{ErrorCode, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, PublishDiagnostics,
};
use lsp_types::request::{Completion, Formatting, GotoDefinition, HoverRequest, Request as _};
use lsp_types::*;

use super::diagnostics::diagnostics;
use super::document::{Lines, ROOT, whole_range};
use super::symbol::Cursor;
use super::uri::{path_of, uri_of};
use super::{complete, hover};
use crate::overlay::Overlay;
use crate::pipeline::{self, Analysis, Checking};
use crate::rewrite;

pub struct Server {
    checking: Checking,
    buffers: Overlay,
    /// By the text of the URI.
    documents: BTreeMap<String, Document>,
    /// The documents whose diagnostics are yet to be taken back.
    closed: Vec<Uri>,
    /// Holds the standard modules that an editor has been sent to.
    library: Option<tempfile::TempDir>,
}

struct Document {
    uri: Uri,
    version: i32,
    text: String,
    /// The editor's text is not all Unicode, so this one is not quite the same, and must not replace it.
    is_mended: bool,
    /// Absent since it or one of its imports changed.
    analysis: Option<Analysis>,
    /// The last program that had any definitions, for completion in text that does not parse.
    readable: Program,
}

pub fn introduction() -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::FULL),
        save: Some(true.into()),
        ..Default::default()
    };
    let completion = CompletionOptions { trigger_characters: Some(vec![".".to_owned()]), ..Default::default() };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(completion),
        document_formatting_provider: Some(OneOf::Left(true)),
        ..Default::default()
    };
    let server_info = ServerInfo { name: "irisc".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(server_info) }
}

/// The parameters of a notification, if it is an `N` that can be read.
fn params<N: notification::Notification>(notification: &Notification) -> Option<N::Params> {
    (notification.method == N::METHOD).then(|| serde::Deserialize::deserialize(&notification.params).ok())?
}

fn respond<R: request::Request>(request: Request, answer: impl FnOnce(R::Params) -> R::Result) -> Response {
    match serde_json::from_value(request.params) {
        Ok(params) => Response::new_ok(request.id, answer(params)),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}

impl Server {
    pub fn new(checking: Checking) -> Server {
        Server { checking, buffers: Overlay::default(), documents: BTreeMap::new(), closed: Vec::new(), library: None }
    }

    pub fn note(&mut self, notification: Notification, is_mended: bool) {
        if let Some(opened) = params::<DidOpenTextDocument>(&notification) {
            let TextDocumentItem { uri, version, text, .. } = opened.text_document;
            self.edit(uri, version, text, is_mended);
        } else if let Some(mut changed) = params::<DidChangeTextDocument>(&notification)
            && let Some(change) = changed.content_changes.pop()
        {
            self.edit(changed.text_document.uri, changed.text_document.version, change.text, is_mended);
        } else if let Some(saved) = params::<DidSaveTextDocument>(&notification) {
            self.invalidate(&saved.text_document.uri);
        } else if let Some(closed) = params::<DidCloseTextDocument>(&notification) {
            let uri = closed.text_document.uri;
            self.documents.remove(uri.as_str());
            self.buffers.remove(&path_of(&uri));
            self.invalidate(&uri);
            self.closed.push(uri);
        }
    }

    fn edit(&mut self, uri: Uri, version: i32, text: String, is_mended: bool) {
        self.buffers.set(&path_of(&uri), text.clone());
        self.invalidate(&uri);
        let readable = self.documents.remove(uri.as_str()).map(|old| old.readable).unwrap_or_default();
        let key = uri.as_str().to_owned();
        self.documents.insert(key, Document { uri, version, text, is_mended, analysis: None, readable });
    }

    /// Forgets each analysis that rests on this file.
    fn invalidate(&mut self, uri: &Uri) {
        let changed = self.buffers.identity(&path_of(uri));
        for document in self.documents.values_mut() {
            // An error may be an import that was missing until now.
            let stale = document.analysis.take_if(|Analysis { program, report }| {
                report.has_errors() || pipeline::paths(program).any(|path| self.buffers.identity(path) == changed)
            });
            if let Some(stale) = stale.filter(|stale| !stale.program.definitions.is_empty()) {
                document.readable = stale.program;
            }
        }
    }

    /// Checks what has changed, and gives all that the editor has not yet been told.
    pub fn news(&mut self) -> Vec<Notification> {
        let mut news: Vec<_> =
            self.closed.drain(..).map(|uri| PublishDiagnosticsParams::new(uri, vec![], None)).collect();
        for Document { uri, version, analysis, .. } in self.documents.values_mut().filter(|it| it.analysis.is_none()) {
            let analysis = analysis
                .insert(self.checking.analyse(&path_of(uri), &self.buffers, None, Detail::Fragments).with_lints());
            news.push(PublishDiagnosticsParams::new(uri.clone(), diagnostics(analysis), Some(*version)));
        }
        let method = <PublishDiagnostics as notification::Notification>::METHOD;
        news.into_iter().map(|params| Notification::new(method.to_owned(), params)).collect()
    }

    /// Answers from the analyses that `news` has made.
    pub fn answer(&mut self, request: Request) -> Response {
        match request.method.as_str() {
            HoverRequest::METHOD => {
                respond::<HoverRequest>(request, |it| self.hover(&it.text_document_position_params))
            }
            GotoDefinition::METHOD => {
                respond::<GotoDefinition>(request, |it| self.definition(&it.text_document_position_params))
            }
            Completion::METHOD => respond::<Completion>(request, |it| self.completion(&it.text_document_position)),
            Formatting::METHOD => respond::<Formatting>(request, |it| self.formatting(&it.text_document)),
            other => Response::new_err(request.id, ErrorCode::MethodNotFound as i32, format!("irisc has no {other}")),
        }
    }

    fn document(&self, name: &TextDocumentIdentifier) -> Option<&Document> {
        self.documents.get(name.uri.as_str())
    }

    fn cursor(&self, at: &TextDocumentPositionParams) -> Option<(&Analysis, Cursor<'_>)> {
        let analysis = self.document(&at.text_document)?.analysis.as_ref()?;
        let text = &analysis.program.sources.files.get(ROOT)?.text;
        Some((analysis, Cursor::new(text, Lines::new(text).offset(at.position)?)))
    }

    fn hover(&self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (analysis, cursor) = self.cursor(at)?;
        let module = |file: FileId| {
            let file = &analysis.program.sources.files[file];
            match &file.path {
                Some(path) => self.checking.analyse(path, &self.buffers, None, Detail::Fragments),
                None => {
                    let path = PathBuf::from("<library>");
                    self.checking.analyse(&path, &Overlay::of(&path, file.text.clone()), None, Detail::Fragments)
                }
            }
        };
        let value = hover::describe(analysis, cursor.symbol(&analysis.program)?, module)?;
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
            range: None,
        })
    }

    fn definition(&mut self, at: &TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
        let (Analysis { program, .. }, cursor) = self.cursor(at)?;
        let span = cursor.symbol(program)?.origin(program)?;
        let file = program.sources.files[span.file].clone();
        let uri = match &file.path {
            _ if span.file == ROOT => at.text_document.uri.clone(),
            Some(path) => uri_of(path)?,
            None => {
                let library = self.library.take().or_else(|| tempfile::tempdir().ok())?;
                let path = self.library.insert(library).path().join(file.name.rsplit('/').next()?);
                std::fs::write(&path, &file.text).ok()?;
                uri_of(&path)?
            }
        };
        Some(Location::new(uri, Lines::new(&file.text).range(span)).into())
    }

    fn completion(&self, at: &TextDocumentPositionParams) -> Option<CompletionResponse> {
        let (Analysis { program, .. }, cursor) = self.cursor(at)?;
        let program =
            if program.definitions.is_empty() { &self.document(&at.text_document)?.readable } else { program };
        Some(complete::candidates(program, &cursor).into())
    }

    fn formatting(&self, name: &TextDocumentIdentifier) -> Option<Vec<TextEdit>> {
        let text = &self.document(name).filter(|document| !document.is_mended)?.text;
        let formatted = irisc_frontend::format(&irisc_frontend::decode(text.as_bytes()).ok()?).ok()?;
        let formatted = String::from_utf8(rewrite::encode_like(text.as_bytes(), &formatted)).ok()?;
        Some(Vec::from_iter((formatted != *text).then(|| TextEdit::new(whole_range(text), formatted))))
    }
}
