//! `irisc test`, `fmt` and `repl`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use crate::support::{Folder, IRISC, Outcome, finish};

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

fn repl(folder: &Folder, input: &str) -> Outcome {
    finish(folder.command(IRISC).arg("repl"), input)
}

#[test]
fn the_repl_keeps_and_replaces_declarations() {
    let input =
        "let k = 2\nlet scale n = n * k\nscale 21\nlet k = 3\nlet x = 1 in scale x\n:type scale\n:list\n:quit\n1\n";
    repl(&Folder::new(), input)
        .prints("k : Int\nscale : Int -> Int\n42\nk : Int\n3\nInt -> Int\nlet scale n = n * k\nlet k = 3\n");
}

#[test]
fn a_value_in_the_repl_builds_on_the_one_it_replaces() {
    let input = "let n = 1\nlet n = (n + 1) * 3\nlet n : String = show n\nstr_len n + str_to_int n\n";
    repl(&Folder::new(), input).prints("n : Int\nn : Int\nn : String\n7\n");
}

#[test]
fn the_repl_reads_entries_of_several_lines() {
    let input =
        "type T = A\n  | B\nlet f t =\n  match t with\n  | A -> 1\n  | B -> 2\n(f A,\nf B)\nlet x = 5 in\n  x + 1";
    repl(&Folder::new(), input).prints("f : T -> Int\n(1, 2)\n6\n");
}

#[test]
fn the_repl_replaces_no_more_than_is_declared_again() {
    let input = "let rec up n = if n == 0 then \"up\" else down (n - 1)\nand down n = up (n - 1)\n\
                 let down n : Int -> String = \"new\"\nup 3\nlet a = 1 and b = 2\nlet a = a + b\n(a, b)\n\
                 type One = Same | First\ntype Two = Same | Second\ntype First = Int\n(First, Second)\n";
    let outcome = repl(&Folder::new(), input).exits(0).shows("\nnew\n").shows("\n(3, 2)\n(First, Second)\n");
    assert!(!outcome.stderr.contains("error"), "{}", outcome.stderr);
}

#[test]
fn the_repl_reads_a_string_of_several_lines() {
    let input = "let s = \"a\n\n:quit\nb\"\nstr_len s -- \"\nstr_len \"\n\"\n'\"'\n";
    repl(&Folder::new(), input).prints("s : String\n10\n1\n34\n");
}

#[test]
fn the_repl_skips_an_entry_that_is_not_utf8() {
    let folder = Folder::new();
    folder.write("input", b"let s = \"ok\"\nlet s =\n  \"caf\xE9\"\ns\n");
    let outcome = finish(folder.command("sh").args(["-c", "exec \"$0\" repl <input", IRISC]), "");
    outcome.prints("s : String\nok\n").complains("not UTF-8");
}

#[test]
fn the_repl_survives_errors() {
    let input = "let a = 1\nlet a = nothing\n1 + )\n1 / (a - 1)\n:what\nlet rec f n = 1 + f n in f 0\na\n";
    let outcome = repl(&Folder::new(), input).prints("a : Int\n1\n");
    outcome.complains("error[E02").complains("error[E01").complains("zero").complains(":what").complains("stack");
}

#[test]
fn the_repl_loads_files() {
    let folder = Folder::with_main("let double n = n * 2");
    let outcome = repl(
        &folder,
        ":load absent.iris\n:load main.iris\n:load main.iris\ndouble (Main.double 2)\n:reset\ndouble 1\n",
    );
    outcome
        .prints("loaded main.iris as Main\nloaded main.iris as Main\n8\n")
        .complains("absent.iris")
        .complains("`double`");
}
