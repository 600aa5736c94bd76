//! `irisc doc`: an HTML page for each module, from its signatures, contracts and comments.

mod html;
mod page;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use irisc_checker::{Detail, Options};
use irisc_frontend::survey::Survey;
use irisc_frontend::{Disk, Files, Trees};

use crate::files;
use crate::pipeline::{self, Analysis, Checking};
use crate::status::{Failure, Outcome};

const INDEX: &str = "index.html";

#[derive(clap::Args)]
pub struct Doc {
    /// Source files, or folders of them
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
    /// The folder for the pages, which is made if it is missing
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    #[command(flatten)]
    checking: Checking,
}

/// An accepted source file.
struct Module {
    identity: PathBuf,
    /// Its path from the folder that holds all the modules, without the extension.
    title: String,
    /// The name of its page's file.
    page: String,
    analysis: Analysis,
    survey: Survey,
}

impl Doc {
    pub fn run(self) -> Outcome {
        let mut seen = HashSet::new();
        let mut sources = files::sources(&self.paths)?;
        sources.retain(|path| seen.insert(Disk.identity(path)));
        if sources.is_empty() {
            return Err(Failure::Usage.because("there is no .iris file to document"));
        }
        // All errors are shown, and nothing is written, unless every module is accepted.
        let (titles, mut taken) = (titles(&sources), HashSet::from([INDEX.to_owned()]));
        let modules: Vec<_> =
            sources.iter().zip(titles).map(|(path, title)| self.module(path, title, &mut taken)).collect();
        let modules = modules.into_iter().collect::<Outcome<Vec<Module>>>()?;

        let pages = modules.iter().map(|module| (module.page.as_str(), page::of_module(module, &modules)));
        let pages: Vec<(&str, String)> = pages.chain([(INDEX, page::index(&modules))]).collect();
        let inputs = || modules.iter().flat_map(|module| pipeline::paths(&module.analysis.program));
        pages.iter().try_for_each(|(name, _)| files::refuse_source(&self.output.join(name), inputs()))?;
        std::fs::create_dir_all(&self.output)
            .map_err(|error| files::cannot("make the folder", &self.output, &error))?;
        pages.iter().try_for_each(|(name, text)| files::write(&self.output.join(name), text.as_bytes(), files::PLAIN))
    }

    /// Its page gets a name that is not yet `taken`, in any case of the letters.
    fn module(&self, path: &Path, title: String, taken: &mut HashSet<String>) -> Outcome<Module> {
        let (program, diagnostics, survey) = irisc_frontend::load_surveyed(path, &Disk, &mut Trees::default());
        let wanted = Options { detail: Detail::Fragments, ..Options::default() };
        let analysis = self.checking.check_loaded(program, diagnostics, wanted);
        if analysis.report.has_errors() {
            let errors: Vec<_> = analysis.report.errors().cloned().collect();
            return Err(pipeline::reject(&analysis.program.sources, &errors));
        }
        let stem = title.replace('/', ".");
        let mut names = [format!("{stem}.html")].into_iter().chain((2..).map(|number| format!("{stem}-{number}.html")));
        let page = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        Ok(Module { identity: Disk.identity(path), title, page, analysis, survey })
    }
}

fn titles(sources: &[PathBuf]) -> Vec<String> {
    let real_folder = |path: &PathBuf| Disk.identity(&path.with_file_name("."));
    let paths: Vec<PathBuf> =
        sources.iter().map(|path| real_folder(path).join(path.file_name().unwrap_or_default())).collect();
    let holds_all = |folder: &&Path| paths.iter().all(|path| path.starts_with(folder));
    let top = paths[0].ancestors().skip(1).find(holds_all).unwrap_or(Path::new(""));
    let title = |path: &PathBuf| {
        let name = path.strip_prefix(top).unwrap_or(path).to_string_lossy();
        name.strip_suffix(".iris").unwrap_or(&name).to_owned()
    };
    paths.iter().map(title).collect()
}
