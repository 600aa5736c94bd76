//! Each optimisation does its work, stops when it is switched off, and never changes a result.

use crate::support::{Engine, Folder, finish};

/// How a pass changes the number of times that some text stands in `irisc emit`.
enum Mark {
    Adds(&'static str),
    Removes(&'static str),
    /// It only moves code, which shows at this stage.
    Changes(&'static str),
}
use Mark::*;

const SUM_TO: &str = "let rec sum n = if n == 0 then 0 else n + sum (n - 1)\nlet main n = sum n";
const TREE: &str = "type Tree = Leaf | Node(Tree, Tree)
    let rec make n = if n == 0 then Leaf else Node(make (n - 1), make (n - 1))
    let rec flip t = match t with | Leaf -> Leaf | Node(l, r) -> Node(flip r, flip l)
    let rec size t = match t with | Leaf -> 1 | Node(l, r) -> size l + size r
    let main n = size (flip (make n))";
const FILL: &str = "let main n : Nat -> Int = do {
    var seen = [false; n]; var count = 0;
    for i in 0..n { if i % 3 == 0 { seen[i] := true; } }
    for i in 0..n { if seen[i] { count := count + 1; } }
    count }";
const SWAP: &str = "let main n = do { var a = list_range 0 n; for i in 1..n { a[i] := a[i] + a[i - 1]; } a }";

const CHAIN: &str =
    "let rec even n : Int -> Int ensures result * result < 9 = if n <= 0 then bitand n 1 else odd (n - 1)
and odd n : Int -> Int ensures result * result < 4 = if n <= 0 then bitand (bitnot n) 1 else even (n - 1)
let main n = even n";
const COUNTER: &str = "port Counter { get : Unit -> Int, add : Int -> Unit }
let main n = let cell = ref_new 0 in
  inject handler Counter { get _ = ref_get cell, add k = ref_set cell (ref_get cell + k) } in
  fold 0 (\\sum i -> let _ = Counter.add i in sum + Counter.get ()) n";
/// In a program, `STEPS` stands for some hundreds of statements.
const LONG: &str = "let main n = do { var x = n; STEPS x }";

/// Each pass, its mark, and a program that takes a number.
const PASSES: &[(&str, Mark, &str)] = &[
    ("fuse", Removes("push"), "let main n = n |> map (\\x -> x * x) |> filter (\\x -> x > 9) |> fold 0 (+)"),
    (
        "spread",
        Removes("variant"),
        "let rec find n = if n < 2 then Some((n, 1)) else if n > 50 then None else match find (n - 1) with | Some((a, b)) -> Some((b, a + b)) | None -> find 1\nlet main n = match find n with | Some((a, _)) -> a | None -> 0",
    ),
    ("flatten", Adds("flat_push"), "let main n = map (\\i -> (i, 0.5)) n"),
    ("chains", Removes("__check_later"), CHAIN),
    ("split", Adds("function main"), LONG),
    ("inline", Removes("call twice"), "let twice x = x + x\nlet main n = twice n * twice (n + 1)"),
    ("accumulate", Removes("call sum"), SUM_TO),
    ("peel", Adds("branch"), TREE),
    ("simplify", Removes("mul"), "let main n = n * n + n * n"),
    (
        "unbox",
        Removes("variant"),
        "type Size = Big(Int) | Small\nlet main n = match (if n > 3 then Big(n) else Small) with | Big(k) -> k | Small -> 0",
    ),
    (
        "members",
        Removes("builtin show"),
        "import \"stdlib/set_ops\"\nlet main n = fold set_empty (\\set i -> set_insert set (i % 3, 1)) n",
    ),
    ("ports", Removes("set_scope"), COUNTER),
    ("pack", Adds("storebyte"), FILL),
    (
        "fields",
        Adds("store_fields"),
        "let main n = fold (map (\\i -> (show i, 0)) n) (\\a i -> let p = list_nth a i in list_set a i (p.0, p.1 + 1)) n",
    ),
    ("expand", Removes("branch"), "let main n = fold n (\\product i -> product * (n + i)) 3"),
    ("hoist", Changes("ir"), "let main n = fold 0 (\\sum i -> sum + bitxor i (n * n)) n"),
    ("ranges", Adds("unsignedrem"), "let main n = fold 0 (\\sum i -> sum + i % 7) n"),
    ("divide", Removes("rem "), "let main n = fold 0 (\\count i -> if (i - 3) % 6 == 0 then count + 1 else count) n"),
    ("select", Adds("select"), "let main n = fold 0 (\\a i -> if a > i then a - i else a + 2) n"),
    (
        "shorten",
        Adds("cold"),
        "let main n = let xs = list_dedup (list_range 0 n) in fold 0 (\\sum i -> sum + list_nth xs i) n",
    ),
    (
        "blend",
        Adds("select"),
        "let main n = fold () (\\ys x -> if x < 3 then list_append ys 3 else list_append ys (x + 1)) (list_dedup (list_range 0 n))",
    ),
    (
        "stride",
        Adds("select"),
        "let main n = let k = list_len (list_range 2 n) in fold 0 (\\sum i -> sum * 3 + i % k) n",
    ),
    ("delay", Removes("retain"), "let main n = fold ((), 0) (\\s i -> (list_append s.0 i, s.1 + list_len s.0)) n"),
    ("vacate", Adds("store"), "let main n = fold [[0]; n] (\\g i -> list_set g i (list_append (list_nth g i) i)) n"),
    (
        "cells",
        Adds("clear_cell"),
        "let main n = let c = ref_new [0] in let _ = map (\\i -> ref_set c (list_append (ref_get c) i)) n in ref_get c",
    ),
    ("reserve", Adds("reserve"), "let main n = fold () (\\xs i -> list_append xs (i * i)) n"),
    ("borrow", Adds("(&"), TREE),
    (
        "unpack",
        Adds("unpack"),
        "type Box = Box(Int, Box) | End\nlet rec wrap n = if n == 0 then End else Box(n, wrap (n - 1))\nlet main n = match wrap n with | Box(_, rest) -> rest | End -> End",
    ),
    ("rotate", Changes("asm"), SWAP),
    ("version", Changes("asm"), SWAP),
    ("carry", Changes("clif"), SWAP),
    ("vectorise", Changes("clif"), "let main n = map (\\i -> int_to_float i / 3.0) (list_range 0 (5 * n))"),
    ("unroll", Changes("clif"), "let main n = fold 0 (\\hash i -> hash * 31 + i) n"),
    ("cranelift", Changes("asm"), SUM_TO),
];

#[test]
fn each_pass_works_until_it_is_switched_off() {
    for (pass, mark, source) in PASSES {
        let folder = Folder::with_main(source.replace("STEPS", &"x := x * x * x + n * x - x;\n".repeat(620)));
        let stage = if let Changes(stage) = mark { stage } else { "ir" };
        let switches: [&[&str]; 2] = [&[], &["--disable-pass", pass]];
        let [on, off] = switches.map(|it| folder.emit(stage, it));
        let has_mark = match mark {
            Adds(text) => on.matches(text).count() > off.matches(text).count(),
            Removes(text) => on.matches(text).count() < off.matches(text).count(),
            Changes(_) => on != off,
        };
        assert!(has_mark, "with {pass}:\n{on}\nwithout:\n{off}");

        let expected = folder.run(Engine::Interp, "main.iris", &["7"]).exits(0);
        for options in switches {
            let mut program = folder.program(Engine::Jit, options, "main.iris").unwrap();
            assert_eq!(finish(program.arg("7"), ""), expected, "{pass} {options:?}");
        }
    }
}

#[test]
fn every_pass_has_a_program_here() {
    assert_eq!(PASSES.iter().map(|entry| entry.0).collect::<Vec<_>>(), irisc_codegen::Options::PASSES);
}

fn code_of(source: &str) -> String {
    Folder::with_main(source).emit("ir", &[])
}

#[test]
fn loose_code_is_compiled_to_plain_numbers() {
    let source = "let step state i = ((state.0.0 + i, state.0.1 * 0.5), state.1 + 1)
        let main n : Int -> Int = (fold ((0, 1.0), 0) step n).0.0";
    let code = code_of(source);
    assert!(code.contains(" = add "), "{code}");
    for boxed in ["tuple", "closure", "builtin", "apply", "retain"] {
        assert!(!code.contains(boxed), "{boxed} in\n{code}");
    }
}

#[test]
fn showing_is_fused_with_an_effect_unless_it_may_meet_a_cell() {
    let lists = |shown: &str| {
        let source = format!(
            "let main n = let cell = ref_new 0 in
              n |> map (\\i -> show (i, {shown})) |> fold () (\\_ text -> print (text, cell))"
        );
        code_of(&source).matches("new_list").count()
    };
    assert_eq!([lists("Some(1.5)"), lists("Some(cell)")], [0, 1]);
}

#[test]
fn a_function_that_cannot_raise_is_not_tested_for_it() {
    let code = |leaf: &str| {
        let source = format!(
            "exception Stop\nlet rec walk n = if n < 2 then {leaf} else walk (n - 1) - walk (n - 2)
            let main n = try (if n < 0 then raise Stop else walk n) catch | Stop -> 0"
        );
        let code = code_of(&source);
        code.split("function ").find(|function| function.starts_with("walk")).unwrap().to_owned()
    };
    assert!(!code("n").contains("raising"));
    assert!(code("(if n < 0 then raise Stop else n)").contains("raising"));
}

#[test]
fn a_list_of_records_of_numbers_is_built_updated_and_read_without_tuples() {
    let code = code_of(
        "type Spot = { x: Float, y: Float }
let main n : Int -> Float = do {
  var spots = map (\\i -> { x = int_to_float i, y = 0.5 }) (list_range 0 n);
  for i in 0..n { spots := list_append spots { x = 1.5, y = int_to_float i }; }
  for i in 0..list_len spots { spots[i].y := spots[i].x * 2.0; }
  fold 0.0 (\\sum spot -> sum + spot.y) spots }",
    );
    assert!(code.contains("flat_store [1]") && !code.contains("tuple") && !code.contains("pointers"), "{code}");
}

#[test]
fn a_known_method_is_inlined() {
    let code = code_of(COUNTER);
    assert!(code.contains("write_cell") && !code.contains("apply") && !code.contains("call main.lambda"), "{code}");
}

#[test]
fn a_cell_is_emptied_before_a_call_unless_the_program_may_outlive_a_failure() {
    let is_emptied = |entry: &str| {
        let source = format!(
            "type Bag = {{ items: List<Int>, count: Int }}
let rec bump xs i = if i <= 0 then xs else let ys = bump xs (i / 2) in bump (list_set ys i 1) (i / 3)
let cell = ref_new {{ items = [0; 99], count = 0 }}
let work n = let bag = ref_get cell in ref_set cell {{ bag with items = bump bag.items n }}
let main n = {entry}"
        );
        code_of(&source).contains("clear_cell")
    };
    assert_eq!([is_emptied("work n"), is_emptied("recover (\\_ -> work n)")], [true, false]);
}

#[test]
fn a_caught_exception_keeps_its_shape() {
    let source =
        "exception Stop(Int)\nlet rec walk n = if n > 9 then raise (Stop n) else 1 + walk (n + 1) - walk (n + 2)
let main n : Int -> Int = (try walk n catch | Stop(k) -> k) * n";
    assert!(!code_of(source).contains("builtin"), "{}", code_of(source));
}
