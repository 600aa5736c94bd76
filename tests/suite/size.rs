//! Large programs work on every engine, and a program past a limit gets its error.

use crate::support::{Engine, Folder, numbered};

/// Runs `source` on the argument 3, which keeps the optimiser from computing it in advance.
#[track_caller]
fn assert_prints(source: &str, expected: impl ToString) {
    let folder = Folder::with_main(source);
    for engine in Engine::chosen() {
        folder.run(engine, "main.iris", &["3"]).prints(&format!("{}\n", expected.to_string()));
    }
}

fn tuple(width: usize, element: impl Fn(usize) -> String) -> String {
    format!("({})", numbered(width, |at| element(at) + ", "))
}

#[test]
fn a_literal_of_100_000_elements() {
    assert_prints(&format!("let main k = fold k (+) [{}]", numbered(100_000, |n| format!("{n}, "))), 4_999_950_003u64);
}

#[test]
fn a_chain_of_10_000_lets() {
    let lets = numbered(10_000, |n| format!("let x{} = x{n} * 3 + {n} in\n", n + 1));
    let expected = (0..10_000).fold(3i64, |x, n| x.wrapping_mul(3).wrapping_add(n));
    assert_prints(&format!("let main x0 =\n{lets}x10000"), expected);
}

#[test]
fn a_chain_of_10_000_additions() {
    assert_prints(&format!("let main k = k{}", " + k".repeat(10_000)), 30_003);
}

#[test]
fn a_chain_of_2_000_else_ifs() {
    let tests = numbered(2_000, |n| format!("if k == {} then {} else\n", 2_000 - n, n * n));
    assert_prints(&format!("let main k =\n{tests}0"), 1_997 * 1_997);
}

#[test]
fn a_match_on_tuples_of_24() {
    let pattern = |n| tuple(24, |at| if at == n || at == (n + 7) % 24 { "true" } else { "_" }.into());
    let arms = numbered(24, |n| format!("| {} -> {n}\n", pattern(n)));
    let argument = tuple(24, |at| format!("{at} > k"));
    assert_prints(&format!("let first t = match t with\n{arms}| _ -> -1\nlet main k = first {argument}"), 4);
}

#[test]
fn thirty_lets_that_pair_the_last_with_itself() {
    let pairs = |end| numbered(30, |n| format!("let x{} = (x{n}, x{n}){end}\n", n + 1));
    assert_prints(&format!("let main x0 =\n{}x30{}", pairs(" in"), ".0.1".repeat(15)), 3);
    assert_prints(&format!("let x0 = 1\n{}let main k = k + x30{}", pairs(""), ".1".repeat(30)), 4);
}

#[test]
fn a_function_that_calls_itself_at_ever_larger_types() {
    for signature in ["", ": forall a. Int -> a -> Int"] {
        let body = "if n == 0 then 0 else 1 + depth (n - 1) (Some(x), [x], \\_ -> x)";
        assert_prints(&format!("let rec depth n x {signature} = {body}\nlet main k = depth (k * 1000) k"), 3_000);
    }
}

#[test]
fn limits_give_their_error_under_a_cap_on_memory() {
    let sources = [
        (format!("let main = {}", "(".repeat(1_000_000)), "E0901"),
        (format!("let main = 1{}", " + 1".repeat(100_001)), "E0901"),
        (" ".repeat(17 << 20), "E0902"),
    ];
    for (source, code) in sources {
        Folder::with_main(source).irisc_after("ulimit -v 4000000", &["jit", "main.iris"]).exits(1).complains(code);
    }
}

#[test]
fn a_match_that_encodes_a_puzzle_is_refused_unless_it_has_a_catch_all() {
    // Each value either leaves one of 11 guests without a seat, or gives two of them the same one of 10 seats.
    let (guests, seats) = (11, 10);
    let arm = |columns: Vec<usize>, value: &str| {
        let fields: Vec<&str> = (0..guests * seats).map(|at| if columns.contains(&at) { value } else { "_" }).collect();
        format!("  | ({}) -> 0\n", fields.join(", "))
    };
    let mut source = "let f plan = match plan with\n".to_string();
    for guest in 0..guests {
        source += &arm((0..seats).map(|seat| guest * seats + seat).collect(), "false");
        for (other, seat) in (0..guest).flat_map(|other| (0..seats).map(move |seat| (other, seat))) {
            source += &arm(vec![guest * seats + seat, other * seats + seat], "true");
        }
    }
    Folder::with_main(&source).irisc(&["check", "main.iris"]).exits(1).complains("error[E0930]");
    Folder::with_main(source + "  | _ -> 1").irisc(&["check", "main.iris"]).exits(0);
}
