//! The test programs of each release are still among the cases, as they were. So `cases::programs` runs them unchanged.

use std::collections::HashSet;

use irisc_graph::hash::Digest;

use crate::cases::case::Case;
use crate::support::{project_files, project_text};

const LIST: &str = "tests/programs/released.txt";

/// A case's line in the list.
fn line(case: &Case) -> String {
    let file = case.origin.strip_prefix("tests/programs").unwrap().with_extension("");
    format!("{:.12} {}: {}", Digest::of(case.text.trim().as_bytes()), file.display(), case.name)
}

#[test]
fn released_programs_are_unchanged() {
    let cases = project_files("tests/programs", "cases").into_iter().flat_map(|file| Case::listed_in(&file));
    let present: HashSet<String> = cases.map(|case| line(&case)).collect();
    let list = project_text(LIST);
    let released: Vec<&str> = list.lines().filter(|line| !line.starts_with('#')).collect();
    let title = |line: &str| line.split_once(' ').map(|(_, title)| title.to_owned());
    let changes: Vec<String> = (released.iter().filter(|line| !present.contains(**line)))
        .map(|old| match present.iter().find(|new| title(new) == title(old)) {
            Some(new) => format!("changed: {new}"),
            None => format!("removed: {old}"),
        })
        .collect();
    assert!(!released.is_empty());
    assert!(
        changes.is_empty(),
        "A released case changes only to correct a wrong result or a false verdict, or as a syntax error gains a meaning. \
         If these are such, put their new lines in {LIST}:\n{}",
        changes.join("\n")
    );
}
