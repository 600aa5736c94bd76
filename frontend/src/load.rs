//! Reads a file and all that it imports.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use irisc_graph::{Diagnostic, FileId, ModuleId, Program, Span, wording};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::files::{Files, without_dots};
use crate::survey::Survey;
use crate::survey::notes::Notes;
use crate::syntax::tree::{DeclarationKind, File, Ident, Text};
use crate::trees::{Tree, Trees};
use crate::unit::Unit;
use crate::{codes, decode, limits, lower, reach, stdlib, syntax};

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// An expression in the file's scope, which becomes the entry.
    pub expression: Option<String>,
    pub library: Library,
}

/// What is loaded of the imported modules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Library {
    #[default]
    Whole,
    /// Only the declarations that the program may reach, which are what its proof covers.
    Reached,
    /// All, with the standard modules of the first release, which a proof of version 1 covers.
    First,
}

/// Lowers the file at `path` and its imports to a graph that is not yet checked.
///
/// With errors, the program holds what could be made out: a faulty expression is `(() : Any)`.
pub fn load(path: &Path, files: &dyn Files, options: LoadOptions) -> (Program, Vec<Diagnostic>) {
    load_into(None, path, files, options, &mut Trees::default())
}

/// The same for an editor. A declaration with a syntax error is not left out, but mended by a guess.
pub fn load_surveyed(path: &Path, files: &dyn Files, trees: &mut Trees) -> (Program, Vec<Diagnostic>, Survey) {
    let mut survey = Survey::default();
    let (program, diagnostics) = load_into(Some(&mut survey), path, files, LoadOptions::default(), trees);
    (program, diagnostics.into_iter().filter_map(|it| survey.about_written(it)).collect(), survey)
}

fn load_into(
    survey: Option<&mut Survey>,
    path: &Path,
    files: &dyn Files,
    options: LoadOptions,
    trees: &mut Trees,
) -> (Program, Vec<Diagnostic>) {
    let (kept, mut notes) = (Kept::default(), survey.is_some().then(Notes::default));
    let (program, diagnostics, units, loaded, importers) = Default::default();
    let (library, mends) = (options.library, survey.is_some());
    let mut loader =
        Loader { files, library, trees, mends, kept: &kept, program, diagnostics, units, loaded, importers };
    match files.read(path) {
        Ok(bytes) => {
            loader.module(Origin::File(path.to_owned()), &bytes);
        }
        Err(error) => {
            let message = format!("cannot read `{}`: {}", path.display(), cause(&error));
            return (loader.program, vec![Diagnostic::error(codes::UNREADABLE, None, message)]);
        }
    }
    let Loader { mut program, mut diagnostics, mut units, trees, .. } = loader;
    if library == Library::Reached {
        reach::drop_unreached(&mut units, &program.sources);
    }
    let expression = options.expression.as_ref().and_then(|text| {
        let file = program.sources.add("<expression>".into(), text.clone());
        let parsed = syntax::parse_expression(text, file, &[]).and_then(|(_, tree)| {
            let root = &units[units.len() - 1];
            let rivals = tree.declared_rivals(Some(&root.tree), &imported_trees(&units, &root.imports));
            syntax::parse_expression(text, file, &rivals)
        });
        parsed.map_err(|error| diagnostics.push(error)).ok()
    });
    lower::lower(&units, expression.as_ref(), &mut program, &mut diagnostics, notes.as_mut());
    if let Some((survey, notes)) = survey.zip(notes) {
        *survey = Survey::of(notes, &units, trees, &program);
    }

    // A generic alias is lowered for each use, and would repeat its errors.
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.span, diagnostic.message.clone())));
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    (program, diagnostics)
}

fn imported_trees<'u, 's>(units: &'u [Unit<'s>], imports: &[(Option<Ident>, Option<ModuleId>)]) -> Vec<&'u File<'s>> {
    imports.iter().filter_map(|import| Some(&*units[import.1?.index()].tree)).collect()
}

/// Holds the trees that the units borrow from, and grows while they are borrowed.
#[derive(Default)]
struct Kept(OnceCell<(Rc<Tree>, Box<Kept>)>);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Origin {
    File(PathBuf),
    Builtin(String),
}

struct Loader<'s> {
    files: &'s dyn Files,
    library: Library,
    trees: &'s mut Trees,
    mends: bool,
    /// The empty end of the chain.
    kept: &'s Kept,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    units: Vec<Unit<'s>>,
    loaded: FxHashMap<Origin, ModuleId>,
    /// The files whose imports are being loaded, outermost first.
    importers: Vec<(Origin, FileId)>,
}

impl Loader<'_> {
    fn identity(&self, origin: &Origin) -> Origin {
        match origin {
            Origin::File(path) => Origin::File(self.files.identity(path)),
            builtin => builtin.clone(),
        }
    }

    fn module(&mut self, origin: Origin, bytes: &[u8]) -> ModuleId {
        let (text, fault) = decode::decode_lossy(bytes);
        let (name, path) = match &origin {
            Origin::File(path) => (path.display().to_string(), Some(path.clone())),
            Origin::Builtin(name) => (format!("stdlib/{name}.iris"), None),
        };
        let file = self.program.sources.add(name, text.clone());
        self.program.sources.files[file].is_standard = path.is_none() || stdlib::module_with(&text).is_some();
        self.program.sources.files[file].path = path;

        let is_readable = fault.is_none();
        let parsed = self.trees.parse(if is_readable { &text } else { "" }, file, self.mends);
        let (kept, rest) = self.kept.0.get_or_init(|| (parsed, Box::default()));
        self.kept = rest;
        self.program.sources.files[file].text.push_str(kept.parsed().mended.continuation());
        let (mut tree, mut errors) = (Cow::Borrowed(&kept.parsed().file), kept.parsed().errors.clone());
        let in_file = |fault: Diagnostic| Diagnostic { span: fault.span.map(|span| Span { file, ..span }), ..fault };
        self.diagnostics.extend(fault.map(in_file));

        let identity = self.identity(&origin);
        self.importers.push((identity.clone(), file));
        let mut imports = Vec::new();
        for declaration in &tree.declarations {
            if let DeclarationKind::Import { path, alias } = &declaration.kind {
                imports.push((*alias, self.import(&origin, path).map_err(|error| self.diagnostics.push(error)).ok()));
            }
        }
        self.importers.pop();
        if let rivals @ [_, ..] = &tree.declared_rivals(None, &imported_trees(&self.units, &imports))[..] {
            let again = syntax::parse(kept.written(), file, rivals);
            (tree, errors) = (Cow::Owned(again.0), again.1);
        }
        self.diagnostics.extend(errors);
        let module = ModuleId::new(self.units.len());
        self.units.push(Unit { file, tree, imports, is_readable });
        self.loaded.insert(identity, module);
        module
    }

    fn import(&mut self, importer: &Origin, path: &Text) -> Result<ModuleId, Diagnostic> {
        let (origin, bytes) = self.find(importer, path)?;
        let identity = self.identity(&origin);
        if let Some(module) = self.loaded.get(&identity) {
            return Ok(*module);
        }
        if let Some(first) = self.importers.iter().position(|(importer, _)| *importer == identity) {
            let cycle = self.importers[first..].iter().chain([&self.importers[first]]);
            let names: Vec<&str> = cycle.map(|(_, file)| self.program.sources.files[*file].name.as_str()).collect();
            let message = format!("these imports form a cycle: {}", names.join(" -> "));
            let error = Diagnostic::error(codes::IMPORT_CYCLE, path.span, message);
            return Err(error.with_hint("Move what the files share into a file that imports none of them."));
        }
        if self.program.sources.files.len() >= limits::FILES {
            let message = format!("this program has more than the limit of {} files", limits::FILES);
            return Err(Diagnostic::error(codes::TOO_LARGE, path.span, message).with_hint("Merge some of them."));
        }
        Ok(self.module(origin, &bytes))
    }

    /// The folder that `file` really lies in. Unless it is a link, that is spelled as in `file`, for the messages.
    fn real_folder(&self, file: &Path) -> PathBuf {
        let (spelled, here) = (file.parent().unwrap_or(Path::new("")), self.files.identity(Path::new(".")));
        let real = self.files.identity(file);
        // A text that is not on the disk has no real path, and its identity is only its name.
        match real.parent().filter(|_| real != without_dots(file)) {
            Some(real) if real != self.files.identity(&spelled.join(".")) => {
                real.strip_prefix(here).unwrap_or(real).to_owned()
            }
            _ => spelled.to_owned(),
        }
    }

    /// Looks beside the importer, and then in the standard library.
    fn find(&self, importer: &Origin, path: &Text) -> Result<(Origin, Vec<u8>), Diagnostic> {
        let written = path.value.as_str();
        let mut library_name = written.strip_prefix("stdlib/");
        let mut failure = format!("there is no module `{written}`");
        match importer {
            Origin::Builtin(_) => library_name = library_name.or(Some(written)),
            Origin::File(importer) => {
                let (folder, mut is_explained) = (self.real_folder(importer), false);
                let with_extension = (!written.ends_with(".iris")).then(|| format!("{written}.iris"));
                for candidate in with_extension.as_deref().into_iter().chain([written]) {
                    let candidate = folder.join(candidate.trim_start_matches("./"));
                    match self.files.read(&candidate) {
                        Ok(bytes) => return Ok((Origin::File(candidate), bytes)),
                        Err(_) if library_name.is_some() || is_explained => {}
                        Err(error) => {
                            // That the next spelling is missing must not hide why this one cannot be read.
                            is_explained = error.kind() != io::ErrorKind::NotFound;
                            failure = format!("cannot read `{}`: {}", candidate.display(), cause(&error));
                        }
                    }
                }
            }
        }
        let stem = |name: &'_ str| name.strip_suffix(".iris").unwrap_or(name).to_owned();
        let source = if self.library == Library::First { stdlib::first_source } else { stdlib::source };
        if let Some(name) = library_name.map(stem)
            && let Some(text) = source(&name)
        {
            return Ok((Origin::Builtin(name), text.into()));
        }
        let names = || stdlib::MODULES.iter().map(|module| module.0);
        let wanted = stem(written.rsplit('/').next().unwrap_or(written));
        let hint = match names().find(|name| *name == wanted).or_else(|| wording::closest(&wanted, names())) {
            Some(name) => wording::did_you_mean(&format!("stdlib/{name}")),
            None if library_name.is_some() => format!("The standard library has {}.", wording::listed(names())),
            None => "The path is relative to the file that imports it.".to_owned(),
        };
        Err(Diagnostic::error(codes::UNREADABLE, path.span, failure).with_hint(hint))
    }
}

fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string(),
    }
}
