//! What the server can do, and the answer to each message.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use irisc_checker::{Detail, Fragment};
use irisc_frontend::survey::Item;
use irisc_graph::Span;
use lsp_server::{ErrorCode, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidChangeWorkspaceFolders, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument,
};
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting, GotoDefinition,
    HoverRequest, InlayHintRequest, PrepareRenameRequest, References, Rename, Request as _, SignatureHelpRequest,
    WorkspaceSymbolRequest,
};
use lsp_types::*;
use serde_json::{Value, json};

use super::actions::Actions;
use super::documents::{BRIEF, Documents};
use super::lines::whole_range;
use super::references::{self, Search};
use super::symbol::Symbol;
use super::uri::{path_of, path_of_text};
use super::view::{ROOT, View};
use super::{complete, hover, inlays, outline, rename, signature};
use crate::overlay::Overlay;
use crate::pipeline::{self, Analysis, Checking};
use crate::rewrite;

/// A hover shows more once the check is done, so it waits for one that is expected to take at most this long.
const HOVER_PATIENCE: Duration = Duration::from_millis(500);

pub struct Server {
    pub documents: Documents,
    /// The imported modules that a hover has needed, each checked on its own, since a report covers only its root.
    modules: HashMap<PathBuf, Analysis>,
    nests_symbols: bool,
    takes_label_offsets: bool,
}

/// The parameters of a notification, if it is an `N` that can be read.
fn params<N: notification::Notification>(notification: &Notification) -> Option<N::Params> {
    (notification.method == N::METHOD).then(|| serde::Deserialize::deserialize(&notification.params).ok())?
}

fn respond<R: request::Request>(request: Request, answer: impl FnOnce(R::Params) -> R::Result) -> Response {
    try_to_respond::<R>(request, |params| Ok(answer(params)))
}

/// The editor shows the cause of a refusal to its user.
fn try_to_respond<R: request::Request>(
    request: Request,
    answer: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Response {
    match serde_json::from_value(request.params).map(answer) {
        Ok(Ok(result)) => Response::new_ok(request.id, result),
        Ok(Err(cause)) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, cause),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}

impl Server {
    pub fn new(checking: Checking) -> Server {
        let (documents, modules) = (Documents::new(checking), HashMap::new());
        Server { documents, modules, nests_symbols: false, takes_label_offsets: false }
    }

    /// Takes from `params` only what it needs, so that no other part of them can be wrong.
    pub fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        self.documents.workspace.folders =
            folders.chain([&params["rootUri"]]).filter_map(Value::as_str).map(path_of_text).collect();
        let client = &params["capabilities"]["textDocument"];
        self.nests_symbols = client["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
        self.takes_label_offsets =
            client["signatureHelp"]["signatureInformation"]["parameterInformation"]["labelOffsetSupport"] == true;
        let rename =
            if client["rename"]["prepareSupport"] == true { json!({ "prepareProvider": true }) } else { json!(true) };
        json!({
            "serverInfo": { "name": "irisc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": rename,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "completionProvider": { "triggerCharacters": ["."] },
                "signatureHelpProvider": { "triggerCharacters": [" ", "(", ","] },
                "inlayHintProvider": true,
                "codeActionProvider": { "codeActionKinds": [CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR_REWRITE] },
                "documentFormattingProvider": true,
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
            },
        })
    }

    pub fn note(&mut self, notification: Notification, is_mended: bool) {
        if let Some(opened) = params::<DidOpenTextDocument>(&notification) {
            let TextDocumentItem { uri, version, text, .. } = opened.text_document;
            self.forget_modules(&uri).edit(uri, version, text, is_mended);
        } else if let Some(mut changed) = params::<DidChangeTextDocument>(&notification)
            && let Some(change) = changed.content_changes.pop()
        {
            let VersionedTextDocumentIdentifier { uri, version } = changed.text_document;
            self.forget_modules(&uri).edit(uri, version, change.text, is_mended);
        } else if let Some(saved) = params::<DidSaveTextDocument>(&notification) {
            self.modules.clear();
            self.documents.touch(&saved.text_document.uri);
        } else if let Some(closed) = params::<DidCloseTextDocument>(&notification) {
            self.forget_modules(&closed.text_document.uri).close(closed.text_document.uri);
        } else if let Some(watched) = params::<DidChangeWatchedFiles>(&notification) {
            watched.changes.iter().for_each(|change| self.forget_modules(&change.uri).touch(&change.uri));
        } else if let Some(DidChangeWorkspaceFoldersParams { event }) =
            params::<DidChangeWorkspaceFolders>(&notification)
        {
            let folders = &mut self.documents.workspace.folders;
            folders.retain(|folder| event.removed.iter().all(|removed| path_of(&removed.uri) != *folder));
            folders.extend(event.added.iter().map(|added| path_of(&added.uri)));
        }
    }

    /// Drops the checked modules that rest on a file, and gives the documents, which may too.
    fn forget_modules(&mut self, uri: &Uri) -> &mut Documents {
        let identity = |path: &Path| irisc_frontend::Files::identity(&self.documents.workspace.buffers, path);
        let changed = identity(&path_of(uri));
        self.modules.retain(|_, module| pipeline::paths(&module.program).all(|path| identity(path) != changed));
        &mut self.documents
    }

    pub fn answer(&mut self, request: Request) -> Response {
        if let Some(uri) = request.params["textDocument"]["uri"].as_str().and_then(|uri| uri.parse().ok()) {
            self.documents.settle(&uri, BRIEF);
        }
        match request.method.as_str() {
            HoverRequest::METHOD => {
                respond::<HoverRequest>(request, |it| self.hover(&it.text_document_position_params))
            }
            GotoDefinition::METHOD => {
                respond::<GotoDefinition>(request, |it| self.definition(&it.text_document_position_params))
            }
            References::METHOD => respond::<References>(request, |it| self.references(&it)),
            DocumentHighlightRequest::METHOD => {
                respond::<DocumentHighlightRequest>(request, |it| self.highlights(&it.text_document_position_params))
            }
            PrepareRenameRequest::METHOD => try_to_respond::<PrepareRenameRequest>(request, |it| {
                let Some((view, offset)) = self.cursor(&it) else { return Ok(None) };
                Ok(Some(PrepareRenameResponse::Range(view.range(rename::subject(view, offset)?))))
            }),
            Rename::METHOD => try_to_respond::<Rename>(request, |it| {
                let Some((view, offset)) = self.fresh_cursor(&it.text_document_position) else { return Ok(None) };
                rename::rename(&self.documents.workspace, view, offset, &it.new_name).map(Some)
            }),
            DocumentSymbolRequest::METHOD => {
                respond::<DocumentSymbolRequest>(request, |it| self.symbols(&it.text_document))
            }
            WorkspaceSymbolRequest::METHOD => respond::<WorkspaceSymbolRequest>(request, |it| {
                Some(WorkspaceSymbolResponse::Flat(outline::search(&self.documents.workspace, &it.query)))
            }),
            Completion::METHOD => respond::<Completion>(request, |it| {
                self.cursor(&it.text_document_position).map(|(view, offset)| complete::candidates(view, offset).into())
            }),
            SignatureHelpRequest::METHOD => respond::<SignatureHelpRequest>(request, |it| {
                let (view, offset) = self.cursor(&it.text_document_position_params)?;
                signature::help(view, offset, self.takes_label_offsets)
            }),
            InlayHintRequest::METHOD => respond::<InlayHintRequest>(request, |it| {
                let view = self.view(&it.text_document)?;
                Some(inlays::hints(view, view.span(it.range)?))
            }),
            CodeActionRequest::METHOD => respond::<CodeActionRequest>(request, |it| self.actions(&it)),
            Formatting::METHOD => respond::<Formatting>(request, |it| self.formatting(&it.text_document)),
            other => Response::new_err(request.id, ErrorCode::MethodNotFound as i32, format!("irisc has no {other}")),
        }
    }

    fn view(&self, name: &TextDocumentIdentifier) -> Option<&View> {
        self.documents.get(&name.uri)?.view.as_ref()
    }

    fn cursor(&self, at: &TextDocumentPositionParams) -> Option<(&View, u32)> {
        let view = self.view(&at.text_document)?;
        Some((view, view.lines(ROOT).offset(at.position)?))
    }

    /// The same in a view of its own and without types, since an import may have changed on the disk unannounced.
    fn fresh_cursor(&self, at: &TextDocumentPositionParams) -> Option<(View, u32)> {
        let document = self.documents.get(&at.text_document.uri)?;
        let view = View::load(&document.path(), &self.documents.workspace.buffers, &mut document.trees.clone())?;
        Some((view, self.cursor(at)?.1))
    }

    fn hover(&mut self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (view, offset) = self.cursor(at)?;
        let fragment = match view.symbol_at(offset)?.0 {
            Symbol::Item(Item { at: place, name, definition: Some(_), .. }, _) => {
                self.fragment(&at.text_document, *place, &name.clone())
            }
            _ => None,
        };
        let view = self.view(&at.text_document)?;
        let (symbol, span) = view.symbol_at(offset)?;
        let value = hover::describe(view, symbol, fragment.as_ref())?;
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
        Some(Hover { contents, range: Some(view.range(span)) })
    }

    /// What the full check of its file says of the definition that a document's view has at `place`.
    fn fragment(&mut self, document: &TextDocumentIdentifier, place: Span, name: &str) -> Option<Fragment> {
        let fragments = if place.file == ROOT {
            self.documents.settle(&document.uri, HOVER_PATIENCE);
            self.documents.get(&document.uri)?.fragments()
        } else {
            let Documents { checking, workspace, .. } = &self.documents;
            let view = self.documents.get(&document.uri)?.view.as_ref()?;
            let (source, path) =
                (&view.program.sources.files[place.file], view.identity(place.file, &workspace.buffers));
            let check = |path: &PathBuf| match source.path {
                Some(_) => checking.analyse(path, &workspace.buffers, None, Detail::Fragments),
                None => checking.analyse(path, &Overlay::of(path, source.text.clone()), None, Detail::Fragments),
            };
            &self.modules.entry(path).or_insert_with_key(check).report.fragments
        };
        fragments.iter().find(|fragment| *fragment.name == *name && !fragment.rejected).cloned()
    }

    fn definition(&self, at: &TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
        let (view, offset) = self.cursor(at)?;
        let origins = view.origins(view.symbol_at(offset)?.0).into_iter();
        let mut locations: Vec<Location> =
            origins.filter_map(|it| self.documents.workspace.location(view, it)).collect();
        if locations.len() > 1 { Some(locations.into()) } else { locations.pop().map(Into::into) }
    }

    fn references(&self, params: &ReferenceParams) -> Option<Vec<Location>> {
        let ((view, offset), workspace) =
            (self.fresh_cursor(&params.text_document_position)?, &self.documents.workspace);
        let search = Search::new(workspace, view, offset, None)?;
        let found = references::find(&search.views, offset, &workspace.buffers).into_iter();
        let wanted = found.filter(|reference| params.context.include_declaration || !reference.is_declaration);
        Some(wanted.filter_map(|reference| workspace.location(reference.view, reference.span)).collect())
    }

    fn highlights(&self, at: &TextDocumentPositionParams) -> Option<Vec<DocumentHighlight>> {
        let (view, offset) = self.cursor(at)?;
        let found = references::find(std::slice::from_ref(view), offset, &self.documents.workspace.buffers);
        let own = found.into_iter().filter(|reference| reference.span.file == ROOT);
        Some(own.map(|reference| DocumentHighlight { range: view.range(reference.span), kind: None }).collect())
    }

    fn symbols(&self, name: &TextDocumentIdentifier) -> Option<DocumentSymbolResponse> {
        let view = self.view(name)?;
        Some(if self.nests_symbols {
            DocumentSymbolResponse::Nested(view.root().items.iter().map(|item| outline::nested(view, item)).collect())
        } else {
            DocumentSymbolResponse::Flat(outline::flat(&self.documents.workspace, view, ROOT))
        })
    }

    fn actions(&self, params: &CodeActionParams) -> Option<CodeActionResponse> {
        let (document, only) = (self.documents.get(&params.text_document.uri)?, params.context.only.as_ref());
        let actions =
            Actions { workspace: &self.documents.workspace, view: document.view.as_ref()?, trees: &document.trees };
        let is_wanted = |kind: &CodeActionKind| {
            only.is_none_or(|only| only.iter().any(|it| kind.as_str().starts_with(it.as_str())))
        };
        Some(actions.at(params.range, is_wanted).into_iter().map(Into::into).collect())
    }

    fn formatting(&self, name: &TextDocumentIdentifier) -> Option<Vec<TextEdit>> {
        let text = &self.documents.get(&name.uri).filter(|document| !document.is_mended)?.text;
        let formatted = irisc_frontend::format(&irisc_frontend::decode(text.as_bytes()).ok()?).ok()?;
        let formatted = String::from_utf8(rewrite::encode_like(text.as_bytes(), &formatted)).ok()?;
        Some(Vec::from_iter((formatted != *text).then(|| TextEdit::new(whole_range(text), formatted))))
    }
}
