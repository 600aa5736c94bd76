//! The source files around the open documents, and the URIs by which the editor knows them.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use irisc_frontend::{Files, Trees};
use irisc_graph::{FileId, Span};
use lsp_types::{Location, Uri};

use super::uri::{path_of, uri_of};
use super::view::View;
use crate::overlay::Overlay;

/// A search looks at this many names of files and folders, in case a workspace is a whole disk.
pub const MOST_ENTRIES: usize = 100_000;
/// These hold what other tools have built or fetched.
const SKIPPED_FOLDERS: [&str; 2] = ["target", "node_modules"];

#[derive(Default)]
pub struct Workspace {
    pub folders: Vec<PathBuf>,
    pub buffers: Overlay,
    pub lenient: bool,
    /// The open documents, by their identities.
    open: BTreeMap<PathBuf, Uri>,
    /// Holds the standard modules that an editor has been sent to.
    library: OnceCell<Option<tempfile::TempDir>>,
}

impl Workspace {
    pub fn edit(&mut self, uri: &Uri, text: String) {
        // The client counts a byte order mark that it has sent, and decoding drops the first.
        self.buffers.set(&path_of(uri), if text.starts_with('\u{FEFF}') { format!("\u{FEFF}{text}") } else { text });
        self.open.insert(self.buffers.identity(&path_of(uri)), uri.clone());
    }

    pub fn close(&mut self, uri: &Uri) {
        self.buffers.remove(&path_of(uri));
        self.open.remove(&self.buffers.identity(&path_of(uri)));
    }

    pub fn uri(&self, view: &View, file: FileId) -> Option<Uri> {
        let source = &view.program.sources.files[file];
        if let Some(path) = &source.path {
            return self.open.get(&self.buffers.identity(path)).cloned().or_else(|| uri_of(path));
        }
        let library = self.library.get_or_init(|| tempfile::tempdir().ok()).as_ref()?;
        let copy = library.path().join(source.name.rsplit('/').next()?);
        if !copy.exists() {
            std::fs::write(&copy, &source.text).ok()?;
        }
        uri_of(&copy)
    }

    pub fn location(&self, view: &View, span: Span) -> Option<Location> {
        Some(Location::new(self.uri(view, span.file)?, view.range(span)))
    }

    /// The open documents and the sources in the folders, and whether those are all. A document that lies in none of the
    /// folders brings its own.
    pub fn sources(&self) -> (BTreeSet<PathBuf>, bool) {
        let mut pending: Vec<PathBuf> = self.folders.iter().map(|folder| self.buffers.identity(folder)).collect();
        let library = self.library.get().and_then(Option::as_ref).map(|folder| self.buffers.identity(folder.path()));
        let is_own = |path: &&PathBuf| library.as_ref().is_none_or(|library| !path.starts_with(library));
        let mut found: BTreeSet<PathBuf> = self.open.keys().filter(is_own).cloned().collect();
        let outside = found.iter().filter(|path| path.is_absolute() && !pending.iter().any(|it| path.starts_with(it)));
        pending.extend(outside.filter_map(|path| path.parent().map(Path::to_owned)).collect::<Vec<_>>());
        let (mut searched, mut entries) = (HashSet::new(), 0);
        while let Some(folder) = pending.pop() {
            for entry in std::fs::read_dir(&folder).into_iter().flatten().flatten() {
                let (path, name) = (entry.path(), entry.file_name());
                entries += 1;
                if entries > MOST_ENTRIES {
                    return (found, false);
                } else if name.as_encoded_bytes().starts_with(b".") || SKIPPED_FOLDERS.iter().any(|it| name == *it) {
                    continue;
                } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.extend(searched.insert(path.clone()).then_some(path));
                } else if crate::files::is_source(&path) && path.is_file() {
                    found.insert(self.buffers.identity(&path));
                }
            }
        }
        (found, true)
    }

    pub fn text(&self, path: &Path) -> Option<String> {
        irisc_frontend::decode(&self.buffers.read(path).ok()?).ok()
    }

    /// Views without types, from `first` on, that between them have each source whose text `matters`, and whether the
    /// search got through.
    pub fn views(&self, first: Option<View>, matters: impl Fn(&str) -> bool) -> (Vec<View>, bool) {
        let (mut views, (sources, is_complete)) = (Vec::from_iter(first), self.sources());
        let files = |view: &View| -> Vec<PathBuf> {
            view.program.sources.files.indices().map(|file| view.identity(file, &self.buffers)).collect()
        };
        let mut seen: HashSet<PathBuf> = views.iter().flat_map(files).collect();
        for path in sources {
            if !seen.contains(&path)
                && self.text(&path).is_some_and(|text| matters(&text))
                && let Some(view) = View::load(&path, &self.buffers, &mut Trees::default())
            {
                seen.extend(files(&view));
                views.push(view);
            }
        }
        (views, is_complete)
    }

    /// Each file of the views, with the first that has it.
    pub fn distinct_files<'v>(&self, views: &'v [View]) -> impl Iterator<Item = (&'v View, FileId)> {
        let mut seen = HashSet::new();
        let files = views.iter().flat_map(|view| view.program.sources.files.indices().map(move |file| (view, file)));
        files.filter(move |(view, file)| seen.insert(view.identity(*file, &self.buffers)))
    }
}
