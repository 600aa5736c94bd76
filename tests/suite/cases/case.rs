//! A case: a program whose comments say what must happen. `docs/testing.md` lists the comments.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Folder, PROJECT};

/// The name under which the program is saved.
pub const FILE: &str = "case.iris";

pub struct Case {
    /// The file that it comes from, relative to the project.
    pub origin: PathBuf,
    pub name: String,
    pub text: String,
    /// The files beside an example, which it may import or read.
    neighbours: Option<PathBuf>,
}

impl Case {
    /// The programs of a `.cases` file, each after a line `=== name`.
    pub fn listed_in(path: &Path) -> Vec<Case> {
        let text = fs::read_to_string(path).unwrap();
        sections(&text, "=== ").1.into_iter().map(|(name, text)| Case::new(path, name, text)).collect()
    }

    /// The fenced blocks of a Markdown page that are marked `iris`.
    pub fn fenced_in(path: &Path) -> Vec<Case> {
        let text = fs::read_to_string(path).unwrap();
        let mut lines = text.lines().zip(1..);
        let mut cases = Vec::new();
        while let Some((fence, number)) = lines.find(|(line, _)| line.trim() == "```iris") {
            let indent = fence.len() - fence.trim_start().len();
            let block = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
            let text: String = block.flat_map(|line| [line.get(indent..).unwrap_or(""), "\n"]).collect();
            cases.push(Case::new(path, &format!("line {number}"), &text));
        }
        cases
    }

    pub fn example(path: &Path) -> Case {
        let neighbours = path.parent().map(Path::to_owned);
        Case { neighbours, ..Case::new(path, "example", &fs::read_to_string(path).unwrap()) }
    }

    pub fn generated(generator: &str, name: &str, text: &str) -> Case {
        Case::new(&Path::new(PROJECT).join(generator), name, text)
    }

    fn new(path: &Path, name: &str, text: &str) -> Case {
        let origin = path.strip_prefix(PROJECT).unwrap().to_owned();
        Case { origin, name: name.to_owned(), text: text.to_owned(), neighbours: None }
    }

    pub fn title(&self) -> String {
        format!("{}: {}", self.origin.display(), self.name)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text before the first `-- file:` line.
    pub fn program(&self) -> &str {
        sections(&self.text, "-- file: ").0
    }

    /// What follows each `-- key:` in the case.
    pub fn said(&self, key: &str) -> Vec<&str> {
        said(&self.text, key)
    }

    /// Whether the program has the line `-- word`.
    pub fn is(&self, word: &str) -> bool {
        self.program().lines().any(|line| line.strip_prefix("-- ") == Some(word))
    }

    /// What follows each `-- key:`, split as a shell would.
    pub fn words(&self, key: &str) -> Vec<String> {
        shlex::split(&self.said(key).join(" ")).unwrap_or_else(|| panic!("{}: a quote is not closed", self.title()))
    }

    /// A new folder with the files of the case.
    pub fn folder(&self) -> Folder {
        let folder = Folder::new();
        if let Some(neighbours) = &self.neighbours {
            copy(neighbours, &folder.path(""));
        }
        let (program, others) = sections(&self.text, "-- file: ");
        folder.write(FILE, program);
        others.into_iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }
}

pub fn said<'a>(text: &'a str, key: &str) -> Vec<&'a str> {
    let marker = format!("-- {key}:");
    text.lines().filter_map(|line| line.split_once(&marker)).map(|(_, it)| it.strip_prefix(' ').unwrap_or(it)).collect()
}

/// Splits `text` at the lines that start with `marker`: what comes first, and then each heading with its text.
fn sections<'a>(text: &'a str, marker: &str) -> (&'a str, Vec<(&'a str, &'a str)>) {
    let at_line_start = |at: &usize| *at == 0 || text.as_bytes()[at - 1] == b'\n';
    let starts: Vec<usize> =
        text.match_indices(marker).map(|(at, _)| at).filter(at_line_start).chain([text.len()]).collect();
    let section = |bounds: &[usize]| {
        let section = &text[bounds[0] + marker.len()..bounds[1]];
        section.split_once('\n').unwrap_or((section, ""))
    };
    (&text[..starts[0]], starts.windows(2).map(section).collect())
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for name in fs::read_dir(from).unwrap().map(|entry| entry.unwrap().file_name()) {
            copy(&from.join(&name), &to.join(&name));
        }
    } else {
        fs::copy(from, to).unwrap();
    }
}
