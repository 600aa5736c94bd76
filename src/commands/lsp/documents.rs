//! The open documents, and when each is checked.
//!
//! An edit is loaded and typed here, which is all that a request needs. The full check, which may spend seconds on
//! contracts, runs on another thread.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use irisc_checker::{Detail, Fragment, Options, Report};
use irisc_frontend::{Files, Trees};
use lsp_types::{PublishDiagnosticsParams, Uri};

use super::diagnostics::{self, Findings};
use super::uri::path_of;
use super::view::View;
use super::workspace::Workspace;
use crate::pipeline::{self, Checking};
use crate::stack::large_stack_bytes;

/// Nobody minds waiting for a check that is expected to take at most this long.
pub const BRIEF: Duration = Duration::from_millis(50);
/// If a longer one is not done this long after an edit, the errors that are known go out ahead of it.
const DEADLINE: Duration = Duration::from_millis(100);
/// What a first check is expected to take for each node of the graph.
const TIME_PER_NODE: Duration = Duration::from_micros(3);

/// Gives the report, and how long it took.
type Check = Box<dyn FnOnce() -> (Report, Duration) + Send>;

pub struct Documents {
    pub checking: Checking,
    pub workspace: Workspace,
    /// By the text of the URI.
    open: BTreeMap<String, Document>,
    /// How often any document has become outdated.
    changes: u64,
    running: Option<Running>,
    /// What the editor has not yet been told.
    pub news: Vec<PublishDiagnosticsParams>,
}

pub struct Document {
    uri: Uri,
    version: i32,
    pub text: String,
    /// The editor's text is not all Unicode, so this one is not quite the same, and must not replace it.
    pub is_mended: bool,
    pub trees: Trees,
    /// The number of the change that last outdated it.
    change: u64,
    /// When that was, until diagnostics have followed. Opening a document does not count.
    unanswered: Option<Instant>,
    state: State,
    pub view: Option<View>,
    /// How long its last check took, or its first may take.
    expected: Option<Duration>,
    findings: Findings,
}

enum State {
    Outdated,
    Loaded(Check),
    Running,
    Checked(Vec<Fragment>),
}

struct Running {
    document: String,
    change: u64,
    expected: Option<Duration>,
    thread: JoinHandle<(Report, Duration)>,
}

impl Document {
    pub fn path(&self) -> PathBuf {
        path_of(&self.uri)
    }

    /// There are none until its check is done.
    pub fn fragments(&self) -> &[Fragment] {
        if let State::Checked(fragments) = &self.state { fragments } else { &[] }
    }

    fn outdate(&mut self, change: u64) {
        (self.state, self.view, self.change, self.unanswered) = (State::Outdated, None, change, Some(Instant::now()));
    }

    fn tell(&mut self, diagnostics: Vec<lsp_types::Diagnostic>, news: &mut Vec<PublishDiagnosticsParams>) {
        self.unanswered = None;
        news.push(PublishDiagnosticsParams::new(self.uri.clone(), diagnostics, Some(self.version)));
    }
}

impl Documents {
    pub fn new(checking: Checking) -> Documents {
        let mut workspace = Workspace::default();
        workspace.lenient = checking.lenient;
        Documents { checking, workspace, open: BTreeMap::new(), changes: 0, running: None, news: Vec::new() }
    }

    pub fn get(&self, uri: &Uri) -> Option<&Document> {
        self.open.get(uri.as_str())
    }

    pub fn edit(&mut self, uri: Uri, version: i32, text: String, is_mended: bool) {
        self.workspace.edit(&uri, text.clone());
        self.touch(&uri);
        // It has the latest number, and so is checked before those that import it.
        self.changes += 1;
        if let Some(document) = self.open.get_mut(uri.as_str()) {
            (document.version, document.text, document.is_mended) = (version, text, is_mended);
            return document.outdate(self.changes);
        }
        let (trees, unanswered, view, expected, findings) = Default::default();
        let (key, change, state) = (uri.as_str().to_owned(), self.changes, State::Outdated);
        let document =
            Document { uri, version, text, is_mended, trees, change, unanswered, state, view, expected, findings };
        self.open.insert(key, document);
    }

    pub fn close(&mut self, uri: Uri) {
        self.open.remove(uri.as_str());
        self.workspace.close(&uri);
        self.touch(&uri);
        self.news.push(PublishDiagnosticsParams::new(uri, Vec::new(), None));
    }

    /// Outdates each document that rests on this file, or lacks an import that may be it.
    pub fn touch(&mut self, uri: &Uri) {
        let files = &self.workspace.buffers;
        let changed = files.identity(&path_of(uri));
        let rests_on_it = |view: &View| {
            let mut imports = view.program.sources.files.indices().flat_map(|file| &view.survey.file(file).imports);
            imports.any(|import| import.file.is_none())
                || pipeline::paths(&view.program).any(|path| files.identity(path) == changed)
        };
        self.changes += 1;
        for document in self.open.values_mut().filter(|it| it.view.as_ref().is_some_and(rests_on_it)) {
            document.outdate(self.changes);
        }
    }

    pub fn has_work(&self) -> bool {
        self.running.is_some() || self.next_unchecked().is_some()
    }

    fn next_unchecked(&self) -> Option<String> {
        let unchecked = self.open.iter().filter(|(_, it)| matches!(it.state, State::Outdated | State::Loaded(_)));
        unchecked.max_by_key(|(_, document)| document.change).map(|(key, _)| key.clone())
    }

    /// Does the next piece of work, and waits for no check.
    pub fn advance(&mut self) {
        if self.running.as_ref().is_some_and(|running| running.thread.is_finished()) {
            return self.join();
        }
        if let Some(key) = self.next_unchecked() {
            self.prepare(&key);
        }
        for document in self.open.values_mut() {
            let is_late = document.unanswered.is_some_and(|since| since.elapsed() > DEADLINE);
            let is_slow = matches!(document.state, State::Loaded(_)) || document.expected > Some(BRIEF);
            if let Some(view) = document.view.as_ref().filter(|_| is_late && is_slow) {
                let mut known = diagnostics::convert(view, view.errors());
                known.extend(document.findings.carried_to(view.root().text()));
                document.tell(known, &mut self.news);
            }
        }
    }

    /// Gives a document its view, and also its check if that is expected within `patience`.
    pub fn settle(&mut self, uri: &Uri, patience: Duration) {
        let key = uri.as_str();
        self.prepare(key);
        while let Some(document) = self.open.get(key).filter(|it| !matches!(it.state, State::Checked(_)))
            && document.expected.max(self.running.as_ref().and_then(|running| running.expected)) <= Some(patience)
        {
            self.join();
            self.prepare(key);
        }
    }

    /// Checks all that is left to check.
    pub fn finish(&mut self) {
        while self.has_work() {
            self.join();
            self.next_unchecked().into_iter().for_each(|key| self.prepare(&key));
        }
    }

    /// Loads a document if it is outdated, and starts its check if no other is running.
    fn prepare(&mut self, key: &str) {
        let Some(document) = self.open.get_mut(key) else { return };
        let (mut loaded, mut lacks_thread) = (None, false);
        if let State::Outdated = document.state {
            loaded = View::load(&document.path(), &self.workspace.buffers, &mut document.trees);
            let Some(view) = &loaded else { return document.state = State::Checked(Vec::new()) };
            document.expected.get_or_insert(TIME_PER_NODE * view.program.nodes.len() as u32);
            document.state = State::Loaded(check(self.checking.clone(), view));
        }
        if self.running.is_none()
            && matches!(document.state, State::Loaded(_))
            && let State::Loaded(check) = std::mem::replace(&mut document.state, State::Running)
        {
            match thread::Builder::new().stack_size(large_stack_bytes()).spawn(check) {
                Ok(thread) => {
                    let Document { change, expected, .. } = *document;
                    self.running = Some(Running { document: key.to_owned(), change, expected, thread })
                }
                // The errors of names and types are then all that is known.
                Err(_) => (document.state, lacks_thread) = (State::Checked(Vec::new()), true),
            }
        }
        if let Some(view) = loaded {
            document.view = Some(view.typed(self.checking.lenient));
        }
        if let Some(view) = document.view.as_ref().filter(|_| lacks_thread) {
            let errors = diagnostics::convert(view, view.errors());
            document.tell(errors, &mut self.news);
        }
    }

    /// Waits for the running check, and publishes it unless it is outdated.
    fn join(&mut self) {
        let Some(Running { document, change, thread, .. }) = self.running.take() else { return };
        let (Ok((report, took)), Some(document)) = (thread.join(), self.open.get_mut(&document)) else { return };
        // A program with errors is checked in no time, which says nothing of the next check.
        if !report.fragments.is_empty() {
            document.expected = Some(took);
        }
        if let Some(view) = document.view.as_ref().filter(|_| document.change == change) {
            let diagnostics = diagnostics::convert(view, &report.diagnostics);
            document.findings = Findings::of(view, &report.diagnostics);
            document.tell(diagnostics, &mut self.news);
            document.state = State::Checked(report.fragments);
        }
    }
}

/// The full check of a view that has no types yet.
fn check(checking: Checking, view: &View) -> Check {
    let (program, errors) = (view.program.clone(), view.load_errors.clone());
    Box::new(move || {
        let (start, wanted) = (Instant::now(), Options { detail: Detail::Fragments, ..Options::default() });
        let analysis = checking.check_loaded(program, errors, wanted);
        (analysis.with_lints().report, start.elapsed())
    })
}
