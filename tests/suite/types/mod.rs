//! Properties of type inference on generated programs, and its behaviour on very large programs.

mod generator;

use std::fmt::Write;

use self::generator::{Style, generate};
use crate::support::{Engine, Folder, Outcome, rounds};

/// Checks `source`, and asserts that it is accepted and that the kernel derives all of it.
#[track_caller]
fn assert_derived(source: &str, options: &[&str]) {
    let outcome = Folder::with_main(source).irisc(&[&["check"], options, &["main.iris"]].concat());
    assert!(
        outcome.status == 0 && !outcome.stdout.contains("trust at"),
        "{source}\n{}{}",
        outcome.stdout,
        outcome.stderr
    );
}

fn run(source: &str, engine: Engine) -> Outcome {
    let outcome = Folder::with_main(source).run(engine, "main.iris", &[]);
    assert_eq!(outcome.status, 0, "on {}:\n{source}\n{}", engine.name(), outcome.stderr);
    outcome
}

#[test]
fn well_typed_programs_are_static_and_never_go_wrong() {
    for seed in 0..rounds(8) {
        let source = generate(seed, Style::Annotated).source;
        assert_derived(&source, &["--strict"]);
        let outputs: Vec<String> = Engine::chosen().into_iter().map(|engine| run(&source, engine).stdout).collect();
        assert!(outputs.windows(2).all(|pair| pair[0] == pair[1]), "{source}\n{outputs:#?}");
    }
}

/// `--strict` accepts `let g : T = f` only if `T` is an instance of the type that was inferred for `f`.
#[test]
fn inferred_types_are_at_least_as_general_as_the_generators() {
    for seed in 0..rounds(20) {
        let mut program = generate(seed, Style::Bare);
        for (name, ty) in &program.signatures {
            writeln!(program.source, "let {name}_instance : {ty} = {name}").unwrap();
        }
        assert_derived(&program.source, &["--strict"]);
    }
}

#[test]
fn removing_annotations_keeps_the_result() {
    let engines = Engine::chosen();
    for (seed, engine) in (0..rounds(12)).zip(engines.iter().cycle()) {
        let expected = run(&generate(seed, Style::Annotated).source, engines[0]).stdout;
        for style in [Style::Bare, Style::Mixed] {
            let source = generate(seed, style).source;
            assert_derived(&source, &[]);
            assert_eq!(run(&source, *engine).stdout, expected, "{source}");
        }
    }
}

#[test]
fn a_planted_type_error_is_caught() {
    for seed in 0..rounds(30) {
        let place = fastrand::Rng::with_seed(seed).usize(..generate(seed, Style::Annotated).places);
        let source = generate(seed, Style::Planted(place)).source;
        let outcome = Folder::with_main(&source).irisc(&["check", "main.iris"]);
        let errors = outcome.stderr.matches("error[").count();
        assert!(
            outcome.status == 1 && outcome.stderr.contains("error[E03") && errors == 1,
            "{source}\n{}",
            outcome.stderr
        );
    }
}

/// `count` lines, each made from its number and the one before.
fn chain(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (1..=count).map(|number| line(number, number - 1) + "\n").collect()
}

/// Each of these has a type that is exponentially large, so a pass that walks it as a tree would never end.
#[test]
fn exponential_types_are_never_unfolded() {
    let pairs = |name: &str| chain(40, |new, old| format!("let {name}{new} = ({name}{old}, {name}{old}) in"));
    let programs = [
        format!("let grow x0 =\n{}x40\nlet main = list_len (grow 1)", pairs("x")),
        format!(
            "let main c = let x0 = 1 in let y0 = \"a\" in\n{}{}list_len (if c then x40 else y40)",
            pairs("x"),
            pairs("y")
        ),
        format!("let main = let x0 = \\v -> v in\n{}list_len (x40 : Tuple)", pairs("x")),
        format!("let f0 x = (x, x)\n{}let main = 0", chain(40, |new, old| format!("let f{new} x = f{old} (f{old} x)"))),
    ];
    for source in programs {
        let outcome = Folder::with_main(&source).irisc(&["check", "main.iris"]).exits(0);
        assert!(outcome.stdout.len() < 100_000, "types are shown in part");
    }
    let wrong = format!("let main : Int = let x0 = 1 in\n{}x40", pairs("x"));
    Folder::with_main(wrong).irisc(&["check", "main.iris"]).exits(1).complains("…");
}

/// What is learnt about one function is followed along a whole chain of callers at once.
#[test]
fn long_chains_of_placeholders_and_dynamic_values_are_followed() {
    let passes = chain(200, |new, old| format!("let f{new} xs : Int -> Int = f{old} xs"));
    let source = format!("let f0 xs : Int -> Int = list_len xs\n{passes}let main = f200 (1, 2)");
    Folder::with_main(source).irisc(&["check", "main.iris"]).exits(0).complains("parameter 1 of `f200`");

    let passes = chain(200, |new, old| format!("let f{new} x = if x == 0 then 0 else f{old} x"));
    let folder = Folder::with_main(format!("let f0 x : Int -> Int = x\n{passes}let main = f200 2.5"));
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &[]).exits(3).complains("main.iris:2:");
    }
}
