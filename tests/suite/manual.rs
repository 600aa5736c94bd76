//! The manual is complete, and keeps to its style. `cases::manual` runs its examples.

use std::collections::BTreeSet;
use std::fs;

use regex_lite::Regex;

use crate::cases::case::Case;
use crate::support::{Folder, project_files, project_text};

/// The diagnostics that no short program can cause.
const WITHOUT_EXAMPLES: &[&str] = &["0102", "0901", "0930", "0931", "0932"];

/// Every diagnostic's number is a `u16` constant in the front end, the checker or the lints.
#[test]
fn every_diagnostic_has_a_page_and_every_page_a_diagnostic() {
    let constant = Regex::new(r"const \w+: u16 = ([1-9]\d\d);").unwrap();
    let mut numbers = BTreeSet::new();
    for path in
        [project_files("frontend/src", "rs"), project_files("checker/src", "rs"), project_files("src/lint", "rs")]
            .concat()
    {
        numbers
            .extend(constant.captures_iter(&fs::read_to_string(path).unwrap()).map(|found| format!("0{}", &found[1])));
    }
    let pages =
        project_files("docs/errors", "md").into_iter().map(|page| page.file_stem().unwrap().display().to_string());
    let unmatched: Vec<String> = numbers.symmetric_difference(&pages.collect()).cloned().collect();
    assert!(!numbers.is_empty() && unmatched.is_empty(), "only in the code, or only in docs/errors: {unmatched:?}");
}

#[test]
fn every_page_is_explained_with_a_wrong_and_a_mended_example() {
    let (folder, mut lacking) = (Folder::new(), Vec::new());
    for page in project_files("docs/errors", "md") {
        let (number, text) = (page.file_stem().unwrap().to_str().unwrap(), fs::read_to_string(&page).unwrap());
        folder.irisc(&["explain", &format!("E{number}")]).exits(0).shows(&text.lines().next().unwrap()["# ".len()..]);
        let is_wrong = |case: &Case| !(case.said("error").is_empty() && case.said("warns").is_empty());
        let (wrong, mended): (Vec<Case>, Vec<Case>) = Case::fenced_in(&page).into_iter().partition(is_wrong);
        if (wrong.is_empty() || mended.is_empty()) && !WITHOUT_EXAMPLES.contains(&number) {
            lacking.push(number.to_owned());
        }
    }
    assert!(lacking.is_empty(), "these need a wrong and a mended example: {lacking:?}");
}

/// The snapshots hold the diagnostics of all the cases.
#[test]
fn every_hint_is_made_of_sentences() {
    let hint = Regex::new(r"(?m)^ *= hint: (.*(?:\n +\S.*)*)").unwrap();
    let mut lines = BTreeSet::new();
    for snapshot in project_files("tests", "snap") {
        for found in hint.captures_iter(&fs::read_to_string(snapshot).unwrap()) {
            lines.extend(found[1].lines().map(|line| line.trim().to_owned()));
        }
    }
    let sentences = Regex::new(r"^[A-Z`].*[.?]$").unwrap();
    let others: Vec<&String> = lines.iter().filter(|line| !sentences.is_match(line)).collect();
    assert!(
        lines.len() > 100 && others.is_empty(),
        "a hint starts with a capital or code, and ends with `.` or `?`: {others:#?}"
    );
}

#[test]
fn every_page_opens_with_an_example() {
    const OPENING_LINES: usize = 12;
    for page in project_files("docs", "md").iter().filter(|page| page.parent().unwrap().ends_with("docs")) {
        let text = fs::read_to_string(page).unwrap();
        assert!(text.lines().take(OPENING_LINES).any(|line| line.starts_with("```")), "{}", page.display());
    }
}

/// How a link names a line that is a heading.
fn anchor_of(line: &str) -> Option<String> {
    let title = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    Some(title.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), ""))
}

#[test]
fn links_lead_somewhere_and_the_readme_lists_every_page() {
    let link = Regex::new(r"\]\(([\w./-]*)(?:#([\w-]+))?\)").unwrap();
    let readme = project_text("README.md");
    for page in [project_files("README.md", "md"), project_files("docs", "md")].concat() {
        let (folder, text) = (page.parent().unwrap(), fs::read_to_string(&page).unwrap());
        let prose: String = text.split('`').step_by(2).collect();
        for found in link.captures_iter(&prose) {
            let target = if found[1].is_empty() { page.clone() } else { folder.join(&found[1]) };
            let has_heading = |anchor: &str| {
                fs::read_to_string(&target).unwrap().lines().any(|line| anchor_of(line).as_deref() == Some(anchor))
            };
            let is_there = target.exists() && found.get(2).is_none_or(|anchor| has_heading(anchor.as_str()));
            assert!(is_there, "{} has the link {}", page.display(), &found[0]);
        }
        let listed = format!("(docs/{})", page.file_name().unwrap().display());
        assert!(!folder.ends_with("docs") || readme.contains(&listed), "the README lacks {listed}");
    }
}

#[test]
fn the_sources_that_the_architecture_names_exist() {
    let folders = ["src", "frontend", "checker", "codegen", "runtime", "tests"];
    let mut files: Vec<_> = folders.into_iter().flat_map(|folder| project_files(folder, "rs")).collect();
    files.extend(
        [project_files("build.rs", "rs"), project_files("docs", "md"), project_files("frontend", "iris")].concat(),
    );
    let path = Regex::new(r"`([\w/]+(?:\.rs|/))`").unwrap();
    let page = project_text("docs/architecture.md");
    let named: Vec<String> = path.captures_iter(&page).map(|found| format!("/{}", &found[1])).collect();
    let exists = |part: &&String| files.iter().any(|file| file.to_str().unwrap().contains(*part));
    let missing: Vec<&String> = named.iter().filter(|part| !exists(part)).collect();
    assert!(!named.is_empty() && missing.is_empty(), "{missing:?}");
}
