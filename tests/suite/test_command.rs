//! `irisc test`.

use crate::support::Folder;

const TESTS: &str = "let rec deep n = 1 + deep (n + 1)
let test_true = 1 < 2
let test_zero _ = 0
let test_unit () = assert (1 < 2)
let test_gets_zero n = n == 0
let test_false = 1 > 2
let test_negative u = -1
let test_lambda = \\_ -> false
let test_unequal = assert_eq (1 + 1) 3
let test_stack = deep 0
let test_needs xs : [Int; 2] -> Int = xs[1]
let test_last = let _ = print \"still running\" in true
let helper = false
";

#[test]
fn each_test_passes_or_fails_on_its_own() {
    let ran = Folder::with_main(TESTS).irisc(&["test"]).exits(1).shows("still running\nok   main.iris: test_last\n");
    let failed: Vec<&str> = ran.stdout.lines().filter_map(|line| line.strip_prefix("FAIL main.iris: test_")).collect();
    assert_eq!(failed, ["false", "negative", "lambda", "unequal", "stack", "needs"]);
    assert_eq!(ran.stdout.lines().last(), Some("5 passed, 6 failed"));
    ran.shows("main.iris:9:20");
}

#[test]
fn tests_are_found_in_folders_and_filtered_by_name() {
    let folder = Folder::with_main(TESTS);
    folder.write("more/a.iris", "import \"../main.iris\" as Main\nlet test_zero_too = true");
    folder.write("more/no_tests.iris", "let broken = (");
    folder.write(".hidden/a.iris", "let test_zero = false");
    folder.irisc(&["test", "--filter", "zero"]).exits(0).shows("3 passed, 0 failed");
    folder.irisc(&["test", "zero"]).exits(1).complains("--filter");
    folder.irisc(&["test", "more"]).exits(0).shows("1 passed, 0 failed");
    folder.write("more/b.iris", "let test_broken = (");
    folder.irisc(&["test", "more"]).exits(1).shows("1 passed, 1 failed").complains("error[E01");
}

/// `check` accepts all of these, as its own trials are too few and too plain.
const CONTRACTS: &str =
    "let plain s : String -> String ensures !(str_contains result \"\\t\") = str_replace s \"\\n\" \" \"
let head xs : [Int] -> Int = xs[0]
let longest xs : [Int] -> Int ensures result < 20 = str_len (str_join (map (\\_ -> \"x\") xs) \"\")
let mixed a : Bool -> Int ensures result > 3 = str_len (show a)
let loud n : Int -> Int ensures result >= 0 = let _ = print n in bitand n 7 * bitand n 3 + str_to_int \"0\"
let proved n : Int -> Int ensures result >= n = max n 0
let unsigned xs = xs[3]
let twice f n : (Int -> Int) -> Int -> Int ensures result >= 0 = f (f n)
let picky s : String -> Int ensures result >= 0 = if s == \"\" then exit 1 else if str_starts_with s \"\\t/\" then -1 else 0
let few m : Map<Int> -> Int ensures result < 1 = map_size m
let trusting f : (Int -> {n: Int | n > 50}) -> Int ensures result > 1 = str_len (show (f 0))
";

#[test]
fn open_contracts_are_tried_on_generated_inputs() {
    let folder = Folder::with_main(CONTRACTS);
    folder.irisc(&["test"]).prints("0 passed, 0 failed\n");
    let ran = folder.irisc(&["test", "--contracts"]).exits(1).shows("1 passed, 6 failed");
    let ran = ran.shows("FAIL main.iris: the contract of plain\n").shows(", for s = \"\\t\"\n       at main.iris:1:");
    let ran = ran.shows("`xs[0]` is out of range, for xs = []\n").shows("0, 0, 0, … 20 in all]");
    let ran =
        ran.shows("ok   main.iris: the contract of mixed, on 2 inputs\n").shows("skip main.iris: the contract of loud");
    let ran = ran.shows("for f = (\\_ -> -1), n = 0\n").shows("skip main.iris: the contract of trusting");
    let ran = ran.shows("for s = \"\\t/\"\n").shows("for m = {\"\": 0}\n");
    assert!(!ran.stdout.contains("proved") && !ran.stdout.contains("unsigned"), "{}", ran.stdout);
}

#[test]
fn exit_in_a_test_ends_only_that_test() {
    let folder = Folder::with_main("let test_leaves = recover (\\_ -> exit 0)\nlet test_stays = true");
    folder
        .irisc(&["test", "main.iris"])
        .exits(1)
        .shows("`exit` was called with the status 0")
        .shows("1 passed, 1 failed");
}
