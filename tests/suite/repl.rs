//! `irisc repl`.

use crate::support::{Folder, IRISC, Outcome, finish};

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
fn a_kept_value_has_the_names_that_a_later_entry_asks_for() {
    let input = "type P = { x: Int, y: Int }\ntype Z = { y: Int, k: Int }\nlet ps : List<P> = zip [1] [7]\n\
                 list_len ps\n(ps : Any)[0].y\n";
    repl(&Folder::new(), input).shows("1\n7\n");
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
    let outcome = folder.irisc_after("exec <input", &["repl"]);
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

/// What the entries print, without the types of declarations.
fn printed(outcome: &Outcome) -> Vec<&str> {
    outcome.stdout.lines().filter(|line| !line.contains(" : ")).collect()
}

#[test]
fn a_value_is_computed_once_until_it_or_what_it_rests_on_is_declared_again() {
    let input = "let draw name = let _ = print name in random_int 1 1000000000000\nlet n = draw \"n\"\nlet twice = let _ = print \"twice\" in 2 * n\n\
                 let other = draw \"other\"\nn\n(n, twice / 2)\nlet n = n + 1\n(n - 1, twice / 2 - 1)\nlet n = draw \"n\"\nother == other\n";
    let outcome = repl(&Folder::new(), input).exits(0).complains("`twice` has been computed again");
    let (lines, n) = (printed(&outcome), printed(&outcome)[3]);
    let pair = &format!("({n}, {n})");
    assert_eq!(lines, ["n", "twice", "other", n, pair, "twice", pair, "n", "true"]);
}

#[test]
fn a_value_that_fails_is_not_declared() {
    let input = "let n = str_len \"ab\"\nlet n = 1 / (n - 2)\nlet m = let _ = exit 4 in 1\nn\n:list\n";
    repl(&Folder::new(), input).prints("n : Int\n2\nlet n = str_len \"ab\"\n").complains("zero").complains("status 4");
}

#[test]
fn cells_handles_and_threads_last() {
    let input = "let cell = ref_new 1\nlet file = file_open \"out\" 1\nlet worker = thread_spawn (\\_ -> show (recv_message \"job\") ++ show (ref_get cell))\n\
                 ref_set cell (ref_get cell + 1)\nlet _ = file_write_bytes file \"kept\"\ntype Late = Late(Int)\nsend_message \"job\" (Late(7))\n\
                 (thread_join worker, file_close file, file_read \"out\")\nrecv_message \"job\"\n";
    let outcome = repl(&Folder::new(), input).exits(0).complains("deadlock");
    assert_eq!(printed(&outcome), ["()", "()", "(\"Late(7)2\", (), \"kept\")"]);
}

#[test]
fn kept_values_mean_the_same_after_other_declarations_come_before_them() {
    let folder = Folder::with_main(
        "type Early = A | B(Int)\ntype Pair = { p: Int, q: Int }\nexception First\nport Idle { rest : Unit -> Int }\nlet early = B(1)",
    );
    let input = "type Shape = Dot | Box(Int)\ntype Point = { x: Int, y: Int }\nexception Odd(Int)\nport Ask { ask : Unit -> Int }\n\
                 let kept = let seen = ref_new 0 in (Box(random_int 3 3), { x = 1, y = 2 }, \\n -> raise Odd(n + Ask.ask ()), \\n -> n / ref_get seen, seen)\n\
                 :load main.iris\n(match kept.0 with | Dot -> 0 | Box(n) -> n, inspect kept.1, kept.0, early)\n\
                 inject (handler Ask { ask u = 2 }) in try kept.2 1 catch | Odd(n) -> n\nkept.3 1\nlet _ = ref_set kept.4 2\nkept.3 8\n";
    let outcome = repl(&folder, input).exits(0).complains("division by zero\n  at <repl>:5:").complains("in `kept`");
    assert_eq!(printed(&outcome)[1..], ["(3, \"{ x = 1, y = 2 }\", Box(3), B(1))", "3", "4"], "{}", outcome.stderr);
}

#[test]
fn an_entry_assumes_nothing_of_what_others_have_put_into_a_cell() {
    let input = "type A = { x: Int, y: Int }\ntype B = { y: Int, z: Int }\nlet all = ref_new []\nlet count = ref_new 0\n\
                 ref_set all [{ x = 1, y = 2 }]\nref_set count 1.5\nlet first = (ref_get all)[0]\nlet now = ref_get count\n(first.y, now)\n";
    let outcome = repl(&Folder::new(), input).exits(0);
    assert_eq!(printed(&outcome), ["()", "()", "(2, 1.5)"], "{}", outcome.stderr);
}

#[test]
fn a_crash_costs_the_values_and_not_the_declarations() {
    let input = "extern \"libc\" _exit : Int32 -> Unit\nlet n = let _ = print \"computed\" in 1\n_exit 7\nn\n";
    let outcome = repl(&Folder::new(), input).exits(0).complains("computed again");
    assert_eq!(printed(&outcome), ["computed", "computed", "1"]);
}

/// Types each entry at a terminal, and then Ctrl-C once it has printed `busy`.
const INTERRUPTS: &str = r#"
import os, pty, sys
child, terminal = pty.fork()
if child == 0:
    os.execve(sys.argv[1], ["irisc", "repl"], {**os.environ, "TERM": "dumb", "HOME": "."})
def until(text):
    seen = b""
    while text not in seen:
        seen += os.read(terminal, 1)
until(b"iris> ")
os.write(terminal, b"let cell = ref_new 40\n")
for endless in sys.argv[2:]:
    until(b"iris> ")
    os.write(terminal, b'let _ = ref_set cell (ref_get cell + 1) in let _ = print ("bu" ++ "sy") in ' + endless.encode() + b"\n")
    until(b"busy")
    os.write(terminal, b"\x03")
    until(b"interrupted")
until(b"iris> ")
os.write(terminal, b'"<" ++ show (ref_get cell) ++ ">"\n')
until(b"\n<")
print(os.read(terminal, 2).decode())
os.write(terminal, b":quit\n")
os.waitpid(child, 0)
"#;

#[test]
fn an_interrupt_stops_an_entry_and_keeps_the_values() {
    let endless = [
        "let rec spin n = spin (n + 1) in spin 0",
        "do { var x = 1; for i in 0..max_int { x := x * 3 + i; } x }",
        "sleep_ms 1000000",
    ];
    finish(Folder::new().command("python3").args(["-c", INTERRUPTS, IRISC]).args(endless), "").prints("43\n");
}
