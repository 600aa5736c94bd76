//! `irisc fix`: writes the true signatures into old code.

use std::path::{Path, PathBuf};

use irisc_checker::Detail;
use irisc_frontend::Disk;

use crate::overlay::Overlay;
use crate::pipeline::{Analysis, Checking};
use crate::status::{Failure, Outcome};
use crate::{files, rewrite, terminal};

/// A mended signature can show that its callers' are wrong too, so mending goes in rounds.
const MOST_ROUNDS: usize = 20;

#[derive(clap::Args)]
pub struct Fix {
    /// Source files, or folders of them. The files that they import are left alone
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
}

impl Fix {
    pub fn run(self) -> Outcome {
        let mut sources = files::sources(&self.paths)?;
        // A file loads more files than any that it imports, so those are mended before it.
        sources.sort_by_cached_key(|path| irisc_frontend::load(path, &Disk, Default::default()).0.sources.files.len());
        files::for_each_source(&sources, fix)
    }
}

fn fix(path: &Path) -> Outcome {
    let bytes = files::read(path)?;
    let lenient = Checking { lenient: true, ..Checking::default() };
    let mut analysis = lenient.analyse(path, &Overlay::default(), None, Detail::Fragments);
    let (mut mended, mut changes) = (None, String::new());
    for _ in 0..MOST_ROUNDS {
        let Some(text) = apply_fixes(&analysis, &mut changes) else { break };
        analysis = lenient.analyse(path, &Overlay::of(path, text.clone()), None, Detail::Fragments);
        mended = Some(text);
    }
    if analysis.report.has_errors() {
        let errors = analysis.report.errors();
        terminal::diagnostics(&analysis.program.sources, errors);
        return Err(Failure::Rejected
            .because(format!("cannot fix {}, so it is unchanged: it has other errors", path.display())));
    }
    let files = mended.clone().map_or_else(Overlay::default, |text| Overlay::of(path, text));
    let verdict = Checking::default().analyse(path, &files, None, Detail::Diagnostics);
    if verdict.report.has_errors() {
        terminal::diagnostics(&verdict.program.sources, verdict.report.errors());
        return Err(cannot_fix(path, &analysis, mended.is_some()));
    }
    match mended {
        Some(text) => rewrite::source(path, &bytes, &text).and_then(|()| terminal::print(changes)),
        None => terminal::print(format!("{}: nothing to fix\n", path.display())),
    }
}

/// Reports why `check` rejects a file in which the `lenient` analysis finds nothing more to mend.
fn cannot_fix(path: &Path, lenient: &Analysis, is_mended: bool) -> Failure {
    let Analysis { program, report } = lenient;
    let mut imports: Vec<&str> = Vec::new();
    for file in report.fixes.iter().map(|fix| fix.span.file).filter(|file| *file != program[program.root()].file) {
        let name = program.sources.files[file].name.as_str();
        imports.extend((!imports.contains(&name)).then_some(name));
    }
    let hint = match imports.is_empty() {
        true => "Mend the errors above by hand, or run it with `--lenient`.".to_owned(),
        false => {
            format!(
                "The signatures in {} are wrong too: fix those first, or run it with `--lenient`.",
                imports.join(", ")
            )
        }
    };
    let state = if is_mended { "even with its true signatures" } else { "and no signature in it is to blame" };
    let cause = format!("cannot fix {}, so it is unchanged: `check` rejects it, {state}", path.display());
    Failure::Rejected.with_hint(cause, hint)
}

/// The root file's text with its fixes, if it has any. Each is described in `changes`.
fn apply_fixes(Analysis { program, report }: &Analysis, changes: &mut String) -> Option<String> {
    let (root, sources) = (program.modules.last()?.file, &program.sources);
    let file = &sources.files[root];
    let mut fixes: Vec<_> = report.fixes.iter().filter(|fix| fix.span.file == root).collect();
    fixes.sort_by_key(|fix| fix.span);
    let (mut text, mut copied) = (String::new(), 0);
    for fix in fixes {
        let old = sources.text(fix.span);
        if fix.span.start as usize >= copied && old != fix.replacement {
            text.extend([&file.text[copied..fix.span.start as usize], &fix.replacement]);
            copied = fix.span.end as usize;
            *changes +=
                &format!("{}:{}: `{old}` is now `{}`\n", file.name, sources.place(fix.span).line, fix.replacement);
        }
    }
    (copied > 0).then(|| text + &file.text[copied..])
}
