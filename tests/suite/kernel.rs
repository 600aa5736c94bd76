//! What "proved" rests on stays small, and apart from inference and search.

use crate::support::{PROJECT, project_files};

/// `docs/proofs.md` states it.
const MOST_LINES: usize = 6_800;

#[test]
fn the_kernel_stays_within_its_size() {
    let is_code = |line: &&str| !line.trim().is_empty() && !line.trim().starts_with("//");
    let mut files = project_files("checker/kernel/src", "rs");
    files.retain(|path| !path.parent().is_some_and(|folder| folder.ends_with("src/tests")));
    let lines: usize =
        files.iter().map(|path| std::fs::read_to_string(path).unwrap().lines().filter(is_code).count()).sum();
    assert!((MOST_LINES * 9 / 10..=MOST_LINES).contains(&lines), "it has {lines} lines");
    let manual = std::fs::read_to_string(format!("{PROJECT}/docs/proofs.md")).unwrap();
    assert!(manual.contains(&format!("{},{:03} lines", MOST_LINES / 1000, MOST_LINES % 1000)));
}

#[test]
fn the_kernel_depends_on_the_graph_alone() {
    for (folder, allowed) in [("checker/kernel", &["irisc-graph"][..]), ("frontend/graph", &[])] {
        let manifest = std::fs::read_to_string(format!("{PROJECT}/{folder}/Cargo.toml")).unwrap();
        let own =
            manifest.lines().filter(|line| line.starts_with("irisc")).filter_map(|line| line.split(['.', ' ']).next());
        assert_eq!(own.collect::<Vec<_>>(), allowed, "{folder}");
    }
}
