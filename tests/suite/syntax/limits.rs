//! Large programs stay small in the graph, and those past a limit get its error.

use crate::support::library::{load_text, on_large_stack};
use crate::support::numbered;

fn nested(open: &str, innermost: &str, close: &str, depth: usize) -> String {
    format!("{}{innermost}{}", open.repeat(depth), close.repeat(depth))
}

fn nestings(depth: usize) -> Vec<String> {
    let expressions = [
        nested("(", "1", ")", depth),
        nested("(1, ", "1", ")", depth),
        nested("[", "1", "]", depth),
        nested("Some(", "1", ")", depth),
        nested("{ a = ", "1", " }", depth),
        nested("\\_ -> ", "1", "", depth),
        nested("if ", "true", " then true else false", depth),
        nested("let _ = ", "1", " in 1", depth),
        nested("match 1 with | _ -> ", "1", "", depth),
        format!("do {{ {} }}", nested("if true { ", "", " }", depth)),
        format!("(() : {})", nested("List<", "Int", ">", depth)),
        format!("\\{} -> 1", nested("(", "_", ",)", depth)),
    ];
    expressions.iter().map(|expression| format!("let main = {expression}")).collect()
}

#[track_caller]
fn assert_lowers_linearly(source: &str) {
    let (program, diagnostics) = load_text(source);
    assert_eq!(diagnostics.first(), None, "{:.60}", source);
    assert!(program.nodes.len() <= source.len(), "{} nodes for {:.60}", program.nodes.len(), source);
}

#[track_caller]
fn assert_refused(source: &str, code: &str) {
    let codes: Vec<String> = load_text(source).1.iter().map(|diagnostic| diagnostic.code()).collect();
    assert_eq!(codes, [code], "{:.60}", source);
}

#[test]
fn nesting_is_limited() {
    on_large_stack(|| {
        nestings(4_990).iter().for_each(|source| assert_lowers_linearly(source));
        nestings(5_010).iter().for_each(|source| assert_refused(source, "E0901"));
        assert_refused(&format!("let main = {}", "(".repeat(100_000)), "E0901");
    });
}

#[test]
fn chains_are_not_nesting() {
    on_large_stack(|| {
        let sources = [
            format!("let main = {}0", "let x = 1 in ".repeat(10_000)),
            format!("let main = 0{}", " + 1".repeat(10_000)),
            format!("let main = 0{}", " |> abs".repeat(10_000)),
            format!("let main n = {}0", "if n == 1 then 1 else ".repeat(6_000)),
            format!("let main c = do {{ var x = 0; {} x }}", "if c { x := x + 1; } ".repeat(6_000)),
            format!("let main c = do {{ var x = 0; {} x }}", "while c { x := 1; if c { return x; } } ".repeat(2_000)),
        ];
        sources.iter().for_each(|source| assert_lowers_linearly(source));
        assert_refused(&format!("let main = {}1", "!".repeat(100_001)), "E0901");
    });
}

#[test]
fn sizes_are_limited() {
    on_large_stack(|| {
        assert_refused(&" ".repeat((16 << 20) + 1), "E0902");
        assert_refused(&format!("let main = {}1", "!".repeat(1_002_000)), "E0902");
        assert_refused(&format!("type T = {}", numbered(60_000, |n| format!("|C{n}"))), "E0902");
    });
}

#[test]
fn aliases_of_pairs_stay_small() {
    let pairs = numbered(60, |n| format!("type P{} = (P{n}, P{n})\n", n + 1));
    assert_lowers_linearly(&format!("type P0 = Int\n{pairs}let same x : P60 -> P60 = x"));
    assert_refused(&format!("type P0 = Int\n{pairs}let main = do {{ var x : P60; }}"), "E0394");
}

#[test]
fn a_large_file_is_split_only_between_declarations() {
    on_large_stack(|| {
        let misleading = |n| {
            format!(
                "let a{n} =\nlet local = \"\nlet quoted = 1\nlet too = 2\n\" in\nlet b = 2 in do {{ var x = b; x := {n}; x }}\n"
            )
        };
        for count in 450..456 {
            let source = numbered(count, misleading);
            let (program, diagnostics) = load_text(&source);
            assert_eq!(diagnostics, []);
            assert!(program.definitions.iter().map(|it| it.name.to_string()).eq((0..count).map(|n| format!("a{n}"))));
        }
        let source = numbered(4_000, |n| format!("let a{n} = {}\n", if n % 1_000 == 900 { "1 1 )" } else { "1" }));
        let (program, diagnostics) = load_text(&source);
        let lines: Vec<u32> = diagnostics.iter().map(|it| program.sources.place(it.span.unwrap()).line).collect();
        assert_eq!((lines, program.definitions.len()), (vec![901, 1_901, 2_901, 3_901], 3_996));
    });
}
