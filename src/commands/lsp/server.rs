//! The open documents, and the answer to each message.

use std::collections::BTreeMap;
use std::path::PathBuf;

use irisc_checker::Detail;
use irisc_frontend::Files;
use irisc_graph::{FileId, Program};
use lsp_server::{ErrorCode, Notification, Request, Response};
use serde_json::{Value, json};

use super::diagnostics::{diagnostics, published};
use super::document::{Lines, ROOT, Range, path_of, uri_of};
use super::symbol::Cursor;
use super::{complete, hover};
use crate::overlay::Overlay;
use crate::pipeline::{self, Analysis, Checking};

pub struct Server {
    checking: Checking,
    buffers: Overlay,
    /// By URI.
    documents: BTreeMap<String, Document>,
    outbox: Vec<Notification>,
    /// Holds the standard modules that an editor has been sent to.
    library: Option<tempfile::TempDir>,
}

#[derive(Default)]
struct Document {
    text: String,
    /// Absent since it or one of its imports changed.
    analysis: Option<Analysis>,
    /// The last program that had any definitions, for completion in text that does not parse.
    readable: Program,
}

impl Server {
    pub fn new(checking: Checking) -> Server {
        Server { checking, buffers: Overlay::default(), documents: BTreeMap::new(), outbox: Vec::new(), library: None }
    }

    pub fn note(&mut self, Notification { method, params }: Notification) {
        let Some(uri) = params["textDocument"]["uri"].as_str() else { return };
        let path = path_of(uri);
        let text = match method.as_str() {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
            "textDocument/didChange" => {
                params["contentChanges"].as_array().and_then(|all| all.last()?["text"].as_str())
            }
            "textDocument/didSave" => None,
            "textDocument/didClose" => {
                self.documents.remove(uri);
                self.buffers.remove(&path);
                self.outbox.push(published(uri, Vec::new()));
                None
            }
            _ => return,
        };
        if let Some(text) = text {
            self.buffers.set(&path, text.to_owned());
            self.documents.entry(uri.to_owned()).or_default().text = text.to_owned();
        }
        let changed = self.buffers.identity(&path);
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
        self.refresh();
        std::mem::take(&mut self.outbox)
    }

    fn refresh(&mut self) {
        for (uri, document) in self.documents.iter_mut().filter(|(_, document)| document.analysis.is_none()) {
            let analysis = self.checking.analyse(&path_of(uri), &self.buffers, None, Detail::Fragments);
            self.outbox.push(published(uri, diagnostics(&analysis)));
            document.analysis = Some(analysis);
        }
    }

    pub fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        self.refresh();
        let result = match method.as_str() {
            "textDocument/hover" => self.hover(&params),
            "textDocument/definition" => self.definition(&params),
            "textDocument/completion" => self.completion(&params),
            "textDocument/formatting" => self.formatting(&params),
            _ => return Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("irisc has no {method}")),
        };
        Response::new_ok(id, result)
    }

    fn document(&self, params: &Value) -> Option<&Document> {
        self.documents.get(params["textDocument"]["uri"].as_str()?)
    }

    fn cursor(&self, params: &Value) -> Option<(&Analysis, Cursor<'_>)> {
        let analysis = self.document(params)?.analysis.as_ref()?;
        let text = &analysis.program.sources.files.get(ROOT)?.text;
        let offset = Lines::new(text).offset(serde_json::from_value(params["position"].clone()).ok()?)?;
        Some((analysis, Cursor::new(text, offset)))
    }

    fn hover(&self, params: &Value) -> Option<Value> {
        let (analysis, cursor) = self.cursor(params)?;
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
        let text = hover::describe(analysis, cursor.symbol(&analysis.program)?, module)?;
        Some(json!({ "contents": { "kind": "markdown", "value": text } }))
    }

    fn definition(&mut self, params: &Value) -> Option<Value> {
        let (Analysis { program, .. }, cursor) = self.cursor(params)?;
        let span = cursor.symbol(program)?.origin(program)?;
        let file = program.sources.files[span.file].clone();
        let uri = match &file.path {
            _ if span.file == ROOT => params["textDocument"]["uri"].as_str()?.to_owned(),
            Some(path) => uri_of(path),
            None => {
                let library = self.library.take().or_else(|| tempfile::tempdir().ok())?;
                let path = self.library.insert(library).path().join(file.name.rsplit('/').next()?);
                std::fs::write(&path, &file.text).ok()?;
                uri_of(&path)
            }
        };
        Some(json!({ "uri": uri, "range": Lines::new(&file.text).range(span) }))
    }

    fn completion(&self, params: &Value) -> Option<Value> {
        let (Analysis { program, .. }, cursor) = self.cursor(params)?;
        let program = if program.definitions.is_empty() { &self.document(params)?.readable } else { program };
        Some(complete::candidates(program, &cursor).into())
    }

    fn formatting(&self, params: &Value) -> Option<Value> {
        let text = &self.document(params)?.text;
        let formatted = irisc_frontend::format(&irisc_frontend::decode(text.as_bytes()).ok()?).ok()?;
        let edit = (formatted != *text).then(|| json!({ "range": Range::around(text), "newText": formatted }));
        Some(Vec::from_iter(edit).into())
    }
}
