//! `irisc test` and `fmt`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::support::{Folder, IRISC, finish};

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
fn fmt_rewrites_a_file_unless_it_only_checks() {
    let folder = Folder::with_main("let  main=1+2");
    folder.irisc(&["fmt", "--check", "."]).exits(1).shows("main.iris");
    assert_eq!(folder.read("main.iris"), "let  main=1+2");
    folder.write("broken.iris", "let  main=(");
    folder.irisc(&["fmt", "."]).exits(1).complains("broken.iris:1:");
    assert_eq!(
        (folder.read("main.iris"), folder.read("broken.iris")),
        ("let main = 1 + 2\n".into(), "let  main=(".into())
    );
    folder.irisc(&["fmt", "--check", "main.iris"]).prints("");
}

#[test]
fn fmt_keeps_a_comment_between_empty_brackets() {
    let source = "let none = [\n  -- 1, 2\n]\nlet unit = ( -- why\n)\nallow [\n  -- Print\n]\nlet main = 1\n";
    Folder::with_main(source).irisc(&["fmt", "--check", "main.iris"]).prints("");
}

#[test]
fn a_linked_file_finds_its_imports_beside_its_real_path() {
    let folder = Folder::new();
    folder.write("real/part.iris", "import \"place\" as Place\nlet found = Place.name");
    folder.write("real/place.iris", "let name = \"real\"");
    folder.write("place.iris", "let name = \"beside the link\"");
    std::os::unix::fs::symlink("real/part.iris", folder.path("link.iris")).unwrap();
    for [first, second] in [["link", "real/part"], ["real/part", "link"]] {
        folder.write("main.iris", format!("import \"{first}\" as A\nimport \"{second}\" as B\nlet main = A.found"));
        folder.irisc(&["interp", "main.iris"]).prints("real\n");
    }
    folder.irisc(&["interp", "link.iris"]).prints("real\n");
    fs::remove_file(folder.path("real/place.iris")).unwrap();
    folder.irisc(&["interp", "link.iris"]).exits(1).complains("cannot read `real/place");

    std::os::unix::fs::symlink("place.iris", folder.path("real/place.iris")).unwrap();
    folder.irisc(&["interp", "link.iris"]).exits(1).complains("`real/place.iris`").complains("symbolic link");
}

#[test]
fn fmt_keeps_links_permissions_encodings_and_line_ends() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let folder = Folder::with_main(utf16("\u{FEFF}-- é\r\nlet  main=1\r\n"));
    fs::set_permissions(folder.path("main.iris"), Permissions::from_mode(0o750)).unwrap();
    std::os::unix::fs::symlink("main.iris", folder.path("link.iris")).unwrap();
    folder.irisc(&["fmt", "link.iris"]).prints("");
    assert_eq!(fs::read(folder.path("main.iris")).unwrap(), utf16("\u{FEFF}-- é\r\nlet main = 1\r\n"));
    assert_eq!(fs::metadata(folder.path("main.iris")).unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn fmt_keeps_the_owner_and_hard_links() {
    let folder = Folder::with_main("let  main=1+2   ");
    folder.write("lone.iris", "let  main=1");
    fs::hard_link(folder.path("main.iris"), folder.path("other name")).unwrap();
    let owner = |name| fs::metadata(folder.path(name)).map(|file| (file.uid(), file.gid())).unwrap();
    // Only root may give a file away.
    let _ = std::os::unix::fs::chown(folder.path("lone.iris"), Some(4321), Some(8765));
    let before = owner("lone.iris");
    folder.irisc(&["fmt"]).prints("");
    assert_eq!((folder.read("lone.iris"), owner("lone.iris")), ("let main = 1\n".into(), before));
    assert_eq!(folder.read("other name"), "let main = 1 + 2\n");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn fmt_keeps_extended_attributes() {
    let folder = Folder::with_main("let  main=1");
    let path = folder.path("main.iris");
    // Not every file system has them.
    let is_set = rustix::fs::setxattr(&path, "user.note", b"kept", rustix::fs::XattrFlags::empty()).is_ok();
    folder.irisc(&["fmt"]).prints("");
    assert_eq!(folder.read("main.iris"), "let main = 1\n");
    assert_eq!(rustix::fs::getxattr(&path, "user.note", &mut [0_u8; 8]).is_ok(), is_set);
}

#[test]
fn fmt_loses_nothing_if_the_new_text_does_not_fit() {
    // It is under the limit of 512 bytes, until it is formatted.
    let source = format!("let main=[{}]", "1,".repeat(240));
    let folder = Folder::with_main(&source);
    folder.write("linked.iris", &source);
    fs::hard_link(folder.path("linked.iris"), folder.path("other name")).unwrap();
    for name in ["main.iris", "linked.iris"] {
        let mut limited = folder.command("sh");
        limited.args(["-c", "ulimit -f 1 && exec \"$0\" fmt \"$1\"", IRISC, name]);
        finish(&mut limited, "").exits(1).complains("cannot write");
        assert_eq!(folder.read(name), source);
    }
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}
