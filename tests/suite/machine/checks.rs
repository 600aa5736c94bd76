//! An index or a divisor loses its check by the code generator's own analysis, and by nothing else.

use std::sync::Arc;

use irisc_codegen::{Jit, Options, Root};
use irisc_graph::{NodeKind, Target};
use irisc_runtime::{Image, session};

use crate::support::library::load_text;
use crate::support::{Engine, Folder, IRISC, finish, project_text};

/// How many checks of indices and divisors are left on the usual paths.
fn checks(source: &str, options: &[&str]) -> usize {
    let code = Folder::with_main(source).emit("ir", options);
    assert!(code.contains("function "));
    let mut is_cold = false;
    let is_check = |line: &&str| {
        is_cold = if line.starts_with(' ') { is_cold } else { line.ends_with("cold") };
        !is_cold && (line.contains("check index") || line.contains("check divisor"))
    };
    code.lines().filter(is_check).count()
}

/// A function of a list, about which nothing is known, and of a number.
fn with_list(body: &str) -> String {
    format!(
        "let f xs k = {body}
        let main n : Int -> Any = f (list_dedup (list_range 0 n)) (str_to_int (show n))"
    )
}

#[test]
fn a_proof_removes_no_check() {
    let source = "let main n i : Nat -> Nat -> Int requires i < n = (list_range 0 n)[i] / (n - i)";
    assert_eq!(checks(source, &["--strict", "--disable-pass", "all"]), 2);
}

/// `Folder::program` does this for every case.
#[test]
fn an_index_and_a_divisor_that_are_falsely_marked_as_proved_still_fail() {
    for (body, error) in [("list_nth xs (k * 99999999)", "out of range"), ("k / (k - list_len xs)", "zero")] {
        let folder = Folder::with_main(with_list(body));
        let marks = |environment: &[(&str, &str)]| {
            let mut emit = folder.command(IRISC);
            let graph = finish(emit.envs(environment.iter().copied()).args(["emit", "graph", "main.iris"]), "");
            graph.exits(0).stdout.matches("(proved)").count()
        };
        assert!(marks(&[("IRISC_MARK_PROVED", "1")]) > marks(&[]));
        for engine in Engine::chosen() {
            folder.run(engine, "main.iris", &["5"]).exits(3).complains(error);
        }
    }
}

#[test]
fn code_that_is_taken_for_unreachable_fails_in_words() {
    // No source gives this graph: the entry uses a variable of another function.
    let (mut program, _) = load_text("let other x = x\nlet main = 1");
    let (entry, stray) = (program.entry.unwrap(), program.variables.indices().next().unwrap());
    let body = program[entry].body;
    program[body].kind = NodeKind::Ref(Target::Local(stray));
    let program = Arc::new(program);
    let image = Arc::new(Image::new(&program));
    let run = || {
        let code = Jit::compile(&program, &[Root { definition: entry, arguments: &[] }], &Options::default()).unwrap();
        code.call(0, Vec::new()).err().map(|fault| fault.render(&image))
    };
    assert!(session::on_program_thread(image.clone(), run).unwrap().unwrap().contains("took for unreachable"));
}

#[test]
fn ranges_remove_a_check_just_where_it_cannot_fail() {
    let search = |high: &str, middle: &str| {
        format!(
            "do {{ var low = 0; var high = {high}; while low < high {{
                let middle = {middle}; if xs[middle] < k {{ low := middle + 1; }} else {{ high := middle; }} }} low }}"
        )
    };
    let twins = [
        ("if k >= 0 && k < list_len xs - @ then xs[k + 1] else 0".to_owned(), ["1", "0"]),
        ("if k > @ && k <= list_len xs then xs[list_len xs - k] else 0".to_owned(), ["0", "-1"]),
        ("if k > @ then 100 / k else 0".to_owned(), ["0", "-1"]),
        ("if k < 0 || k > 999 then 0 else let ys = [k; k + 1] in ys[k + @]".to_owned(), ["0", "k % 2"]),
        ("fold 0 (\\s i -> s + xs[i]) (@ k (list_len xs))".to_owned(), ["min", "max"]),
        ("do { var i = list_len xs - @; while i >= 0 { print xs[i]; i := i - 1; } }".to_owned(), ["1", "k % 2"]),
        ("do { var i = 0; while i != list_len xs { print xs[i]; i := i + @; } }".to_owned(), ["1", "2"]),
        (search("list_len xs + @", "(low + high) / 2"), ["0", "1"]),
        (search("list_len xs", "low + (high - low + @) / 2"), ["0", "1"]),
    ];
    for (template, [safe, risky]) in twins {
        let left = |hole| checks(&with_list(&template.replace('@', hole)), &["--disable-pass", "shorten"]);
        assert_eq!([left(safe), left(risky)], [0, 1], "{template}");
    }
}

#[test]
fn the_classic_loops_are_strict_and_have_no_check() {
    let programs = [
        ("binary-search", "Bool = search (list_range 0 n) n == None"),
        ("insertion-sort", "[Int] = sort (list_range 0 n)"),
        ("sieve", "Int = primes_below n"),
        ("matrix-product", "[[Int]] = product n n n [[1; n]; n] [[2; n]; n]"),
    ];
    for (name, main) in programs {
        let source = project_text(&format!("examples/{name}.iris"));
        let (functions, _) = source.split_once("let main").unwrap();
        assert_eq!(checks(&format!("{functions}let main n : Nat -> {main}"), &["--strict"]), 0, "{name}");
    }
}
