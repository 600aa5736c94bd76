//! A program as far as requests need it: its names and its types, whatever errors it has.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use irisc_frontend::survey::{FileSurvey, Survey};
use irisc_frontend::{Files, Trees, UNKNOWN_NAME};
use irisc_graph::{Diagnostic, FileId, Program, Span, TypeId};
use lsp_types::Range;

use super::lines::Lines;

/// The file that is loaded first.
pub const ROOT: FileId = FileId::from_raw_unchecked(0);
/// The family of the errors after which the graph is cut short.
const LIMITS: u16 = 9;

pub struct View {
    pub program: Program,
    pub survey: Survey,
    pub load_errors: Vec<Diagnostic>,
    type_errors: Vec<Diagnostic>,
    /// By file.
    lines: Vec<Lines>,
    /// The type of what each pattern matches.
    pub matched: OnceCell<HashMap<Span, TypeId>>,
}

impl View {
    /// It has no types yet. There is none of a file that cannot be read.
    pub fn load(path: &Path, files: &dyn Files, trees: &mut Trees) -> Option<View> {
        let (program, load_errors, survey) = irisc_frontend::load_surveyed(path, files, trees);
        program.modules.first()?;
        let lines = program.sources.files.indices().map(|file| Lines::new(survey.file(file).text().clone())).collect();
        Some(View { program, survey, load_errors, type_errors: Vec::new(), lines, matched: OnceCell::new() })
    }

    pub fn typed(mut self, lenient: bool) -> View {
        if self.load_errors.iter().all(|error| error.family() != LIMITS) {
            let errors = irisc_checker::type_only(&mut self.program, lenient);
            self.type_errors = errors.into_iter().filter_map(|error| self.survey.about_written(error)).collect();
        }
        self
    }

    /// Those of its errors that a full check would report too.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        let is_checked = self.load_errors.iter().all(|error| error.number == UNKNOWN_NAME);
        self.load_errors.iter().chain(self.type_errors.iter().filter(move |_| is_checked))
    }

    pub fn all_errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.load_errors.iter().chain(&self.type_errors)
    }

    pub fn root(&self) -> &FileSurvey {
        self.survey.file(ROOT)
    }

    pub fn lines(&self, file: FileId) -> &Lines {
        &self.lines[file.index()]
    }

    pub fn range(&self, span: Span) -> Range {
        self.lines(span.file).range(span)
    }

    /// A range of the root file.
    pub fn span(&self, range: Range) -> Option<Span> {
        let [start, end] = [range.start, range.end].map(|position| self.lines(ROOT).offset(position));
        Some(Span { file: ROOT, start: start?, end: end?.max(start?) })
    }

    /// The same for a file in every view that has it.
    pub fn identity(&self, file: FileId, files: &dyn Files) -> PathBuf {
        let source = &self.program.sources.files[file];
        source.path.as_ref().map_or_else(|| format!("<{}>", source.name).into(), |path| files.identity(path))
    }

    /// The root and the files that it imports itself.
    pub fn files_in_scope(&self) -> impl Iterator<Item = FileId> {
        self.root().imports.iter().filter_map(|import| import.file).chain([ROOT])
    }

    /// A function that writes types as the user would, with the names of the record types in scope.
    pub fn speller(&self) -> impl Fn(&[TypeId]) -> Vec<String> {
        let name_records = self.survey.record_namer(&self.program, true);
        move |types| self.program.type_texts(types).into_iter().map(&name_records).collect()
    }
}
