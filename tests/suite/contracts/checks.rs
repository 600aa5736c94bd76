//! A contract that is proved has no check in the compiled code, and one that is open has one.

use crate::support::{Engine, Folder, finish};

/// The optimiser finds some ranges by itself, so it is turned off to see what the proofs do.
const UNOPTIMISED: &[&str] = &["--disable-pass", "all"];

/// The checks that `irisc emit ir` shows, each as its kind and its line.
fn checks(source: &str, options: &[&str]) -> Vec<String> {
    let code = Folder::with_main(source).emit("ir", options);
    assert!(code.contains("function "));
    let checks = code.lines().filter_map(|line| line.split_once("check ")?.1.split_once(':'));
    checks.map(|(check, _)| check.to_owned()).collect()
}

/// `template` has `check` if `FACT` in it is the weak fact, and no check at all if it is the strong one.
/// Its first line is for the entry's preconditions, which are always checked.
#[track_caller]
fn the_fact_removes(check: &str, template: &str, [weak, strong]: [&str; 2]) {
    for options in [&[], UNOPTIMISED] {
        let [open, proved] = [weak, strong].map(|fact| {
            let mut checks = checks(&template.replace("FACT", fact), options);
            checks.retain(|found| found != "contract at 1");
            checks
        });
        assert!(proved.is_empty(), "{proved:?} with {options:?} in\n{template}");
        assert!(open.iter().any(|found| found.starts_with(check)), "{open:?} with {options:?} in\n{template}");
    }
}

#[test]
fn a_proved_obligation_has_no_check() {
    let obligations = [
        "let f n : Int -> Int ensures result >= 0 = scramble n",
        "let f n : Int -> Nat = scramble n",
        "let f n : Int -> Int = let m : Nat = scramble n in m",
        "let f n : Int -> Int = natural (scramble n)",
        "let f n : Int -> Int = required (scramble n)",
        "let f n : Int -> Int = do { var s = 0; for i in 0..n invariant s >= 0 { s := scramble (i - n); } s }",
    ];
    for obligation in obligations {
        let template = format!(
            "let main n : Int -> Int =
              f n + 1
            {obligation}
            let rec scramble n : Int -> Int FACT = if n < 0 then scramble (n / 2) / 3 else n
            let natural n : Nat -> Int = n
            let required n : Int -> Int requires n >= 0 = n"
        );
        the_fact_removes("contract", &template, ["", "ensures result >= 0"]);
    }
}

#[test]
fn no_contracts_leaves_out_open_checks_but_not_those_of_indices_or_of_the_entry() {
    let folder = Folder::with_main(
        "let at xs i : [Int] -> Int -> Int requires i != 1 = list_nth xs i
         let main i : Int -> Int requires i >= 0 = at [7, 8] (if timestamp () > 0 then i else 0)",
    );
    for engine in Engine::chosen() {
        let run =
            |flags: &[&str], index: &str| finish(folder.program(engine, flags, "main.iris").unwrap().arg(index), "");
        run(&[], "1").exits(3).complains("requires i != 1");
        run(&["--no-contracts"], "1").prints("8\n");
        run(&["--no-contracts"], "2").exits(3).complains("out of range");
        run(&["--no-contracts"], "-1").exits(2);
    }
}
