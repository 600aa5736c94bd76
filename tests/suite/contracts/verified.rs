//! Each verified example has a twin with a planted bug, which is refuted with inputs.

use rayon::prelude::*;

use crate::support::{Folder, finish, project_files, project_text};

/// The example, and the text that the bug replaces.
const BUGS: [(&str, &str, &str); 10] = [
    ("binary_search", "{ high := middle; }", "{ high := max low (middle - 1); }"),
    ("dutch_flag", "flag[blues] := colour;", "flag[blues] := colour; next := min blues (next + 1);"),
    ("euclid", "gcd b (a % b)", "gcd (a % b) b"),
    ("insertion_sort", "if item <= x then Cons(item, xs)", "if item == x then xs else if item < x then Cons(item, xs)"),
    ("insertion_sort_in_place", "while at > 0 &&", "while at > 1 &&"),
    ("merge_sort", "if x <= y then Cons(x, merge", "if x >= y then Cons(x, merge"),
    ("reversal", "xs[last - k] := kept;", "xs[last - k] := xs[k];"),
    ("run_length", "Run(item, times + 1, more)", "Run(item, times, more)"),
    ("search_tree", "Node(Leaf, key, Leaf)", "Node(Leaf, low, Leaf)"),
    ("simplifier", "| (Number(1), _) -> b", "| (Number(1), _) -> a"),
];

#[test]
fn each_planted_bug_is_refuted_with_inputs() {
    assert_eq!(project_files("examples/verified", "iris").len(), BUGS.len());
    BUGS.par_iter().for_each(|(name, right, wrong)| {
        let source = project_text(&format!("examples/verified/{name}.iris"));
        assert_eq!(source.matches(right).count(), 1, "{name}");
        let outcome = Folder::with_main(source.replace(right, wrong)).irisc(&["check", "main.iris"]).exits(1);
        let has_inputs = |line: &str| line.starts_with("error[E050") && line.contains(", for ");
        assert!(outcome.stderr.lines().any(has_inputs), "{name}: {}", outcome.stderr);
    });
}

#[test]
fn z3_gives_the_same_answers_on_instances_and_unfoldings() {
    project_files("examples/verified", "iris").par_iter().for_each(|path| {
        let folder = Folder::new();
        let script = folder.irisc(&["emit", "smt", path.to_str().unwrap()]).exits(0).stdout;
        folder.write("questions.smt2", &script);
        let theirs = finish(folder.command("z3").arg("questions.smt2"), "").exits(0).stdout;
        let ours: Vec<&str> = script.lines().filter_map(|line| line.strip_prefix("; irisc: ")).collect();
        assert!(ours.contains(&"unsat") && ours.contains(&"sat"), "{}", path.display());
        assert_eq!(ours, theirs.lines().collect::<Vec<_>>(), "{}", path.display());
    });
}
