//! The upper bound of the growth analysis holds against the interpreter's count of steps, on generated programs.

use std::sync::Arc;

use fastrand::Rng;
use irisc_checker::{Detail, Options};
use irisc_graph::Program;
use irisc_interpreter::{Sandbox, Stopped};
use irisc_runtime::Value;
use rayon::prelude::*;

use crate::support::library::{NoTrials, load_text, on_large_stack};
use crate::support::rounds;

/// The steps at the first size predict those at the second.
const SIZES: [i64; 2] = [20, 160];
/// Well below the ratio of the sizes, which is what one more power would add.
const TOLERANCE: f64 = 3.0;
const FUEL: u64 = 3_000_000;

const PRELUDE: &str = "type Tree = Tip | Fork(Tree, Tree)
let rec chain n = if n <= 0 then Tip else Fork (chain (n - 1)) Tip
let half x = x / 2
let same a b = a == b
let span a b = fold 0 (+) (list_range a b)
let rec down k = if k == 0 then 0 else 1 + down (k - 1)
let count_up a = \\b -> fold 0 (+) (b - a)
";

/// Each capital stands for an expression: `I` an Int, `L` a list, `S` a string, `W` some work, `K` a small number,
/// `C` a condition on `@`, and `N` its next value. `@` is a new Int variable, which is in scope after the `^`.
/// No lambda may capture a `var`, so `$` brings its copy `c@` into scope.
const INTS: &[&str] = &[
    "I + I",
    "I - I",
    "0 - I",
    "I * K",
    "I * I",
    "I / K",
    "I % K",
    "min I I",
    "max I I",
    "abs I",
    "half I",
    "list_len L",
    "str_len S",
    "if I < I then I else I",
    "bitand I I",
    "shr I 1",
    "list_len (filter (\\@ -> ^@ > K~) L)",
];
const LISTS: &[&str] = &[
    "list_range I I",
    "list_drop L I",
    "list_take L I",
    "list_concat (list_range 0 K) L",
    "map (\\@ -> ^I~) L",
    "[I; K]",
    "[I, I]",
    "fold [] (\\ys @ -> ^list_append ys I~) L",
    "fold [] (\\ys y -> list_concat ys L) I",
    "list_sort (map abs L)",
    "fold [] (\\ys @ -> if @ % 2 == 0 then list_append ys @ else ys) I",
    "map (\\p -> p.0) (zip L L)",
];
const STRINGS: &[&str] = &[
    "str_replace S \"a\" S",
    "str_slice S I I",
    "show L",
    "str_join (str_chars S) S",
    "str_concat (str_upper S) S",
    "fold \"\" (\\text y -> str_concat text S) I",
];
const CONDITIONS: &[&str] = &[
    "@ < I",
    "@ <= I",
    "@ > I",
    "@ >= I",
    "@ != I",
    "@ != 0",
    "@ > 0",
    "@ < I && @ < I",
    "@ < I || @ < I",
    "!(@ >= I)",
];
const STEPS: &[&str] = &[
    "@ + 1",
    "@ + 1",
    "@ + K",
    "@ - 1",
    "@ - 1",
    "@ - K",
    "@ * 2",
    "2 * @ + 1",
    "@ / 2",
    "half @",
    "(@ + 1) / 2",
    "@ + I",
    "if @ % 2 == 0 then @ / 2 else @ - 1",
    "shr @ 1",
    "@ / 2 + 1",
    "@ - @ / 3",
];
const WORK: &[&str] = &[
    "fold 0 (\\a @ -> ^a + W~) I",
    "fold 0 (\\a @ -> ^a + W~) L",
    "fold I (\\@ y -> ^bitand W 1 + N~) I",
    "let @ = fold I (\\a y -> a + I) I in ^W",
    "let @ = fold 0 (\\a y -> max a y) L in ^W",
    "let @ = I in ^W + W",
    "if I < I then W else W",
    "do { var t@ = 0; for @ in I..I { ^t@ := t@ + W; } t@ }",
    "do { var t@ = 0; for @ in L { ^t@ := t@ + W; } t@ }",
    "do { var t@ = 0; var @ = I; while C { let c@ = @; $t@ := t@ + W; @ := N; } t@ }",
    "do { var t@ = 0; var @ = I; while C { let c@ = @; $if I < I { @ := N; } else { @ := N; } t@ := t@ + W; } t@ }",
    "do { var @ = I; for j@ in 0..I { while C { @ := N; } } let c@ = @; $W }",
    "do { var @ = I; for j@ in 0..I { @ := N; } let c@ = @; $W }",
    "do { var l@ = []; for j@ in I..I { l@ := list_append l@ j@; } let @ = list_len l@; ^W }",
    "do { var l@ = I; var h@ = I; while l@ < h@ { let m@ = (l@ + h@) / 2; if m@ < I { l@ := m@ + 1; } else { h@ := m@; } } l@ }",
    "let rec g@ @ = if C then g@ N + ^W else W in ~g@ I",
    "let rec g@ @ = if C then g@ N + g@ N + ^W else 0 in ~g@ I",
    "let rec g@ l = if list_len l == 0 then 0 else g@ (list_drop l I) + W in g@ L",
    "let rec g@ u = match u with | Tip -> 0 | Fork(l, r) -> g@ l + g@ r + W in g@ t",
    "let rec g@ u = match u with | Fork(Fork(l, m), r) -> g@ l + g@ (Fork l m) | _ -> 0 in g@ t",
    "let rec g@ u = match u with | Fork(Fork(l, m), r) -> g@ l + g@ m + g@ r | _ -> 0 in g@ t",
    "let l@ = (L, 1) in bool_to_int (same l@ l@)",
    "let l@ = [L; I] in bool_to_int (l@ == l@)",
    "bool_to_int (t == t)",
    "list_len (str_chars S)",
    "fold 0 (\\a w -> a + list_len (str_chars w)) (str_split S \"b\")",
    "fold 0 (\\a row -> fold a (\\b @ -> ^b + W~) row) (map (\\y -> L) L)",
    "do { var t@ = 0; for row@ in [L; I] { t@ := t@ + fold 0 (+) row@; } t@ }",
    "span I I",
    "down I",
    "count_up I I",
];

struct Writer {
    random: Rng,
    variables: Vec<String>,
    names: usize,
}

impl Writer {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.random.usize(..choices.len())]
    }

    /// Fills in a template whose `@` is `variable`. A `~` ends the scope that a `^` began.
    fn fill(&mut self, template: &str, variable: &str, depth: u32) -> String {
        let (outer, mut text, mut letters) = (self.variables.len(), String::new(), template.chars().peekable());
        while let Some(letter) = letters.next() {
            match letter {
                _ if letter.is_uppercase() && letters.peek().is_some_and(char::is_ascii_lowercase) => text.push(letter),
                'C' | 'N' => {
                    let template = self.pick(if letter == 'C' { CONDITIONS } else { STEPS });
                    text += &self.fill(template, variable, depth.min(1));
                }
                'I' | 'L' | 'S' | 'W' | 'K' => text += &self.expression(letter, depth),
                '@' => text += variable,
                '^' => self.variables.push(variable.to_owned()),
                '$' => self.variables.push(format!("c{variable}")),
                '~' => self.variables.truncate(outer),
                _ => text.push(letter),
            }
        }
        self.variables.truncate(outer);
        format!("({text})")
    }

    fn expression(&mut self, kind: char, depth: u32) -> String {
        let is_leaf = depth == 0 || (kind != 'W' && self.random.u8(..10) < 6);
        let templates = match (kind, is_leaf) {
            ('K', _) => return self.random.u8(1..4).to_string(),
            ('I', true) if self.random.u8(..3) == 0 => return self.random.u8(..3).to_string(),
            ('I', true) => return self.variables[self.random.usize(..self.variables.len())].clone(),
            ('L', true) => return "xs".into(),
            ('S', true) => return "s".into(),
            (_, true) => return "1".into(),
            ('I', _) => INTS,
            ('L', _) => LISTS,
            ('S', _) => STRINGS,
            _ => WORK,
        };
        self.names += 1;
        let (template, variable) = (self.pick(templates), format!("v{}", self.names));
        self.fill(template, &variable, depth - 1)
    }
}

fn program(seed: u64) -> String {
    let mut writer =
        Writer { random: Rng::with_seed(seed), variables: ["n", "n", "k"].map(String::from).into(), names: 0 };
    let depth = writer.random.u32(1..4);
    let body = writer.expression('W', depth);
    format!(
        "{PRELUDE}let f n k xs s t : Nat -> Int -> List<Int> -> String -> Tree -> Int = {body}
let main n k : Nat -> Int -> Int = f n k (map (\\i -> i % 3) (list_range 0 n)) (str_join [\"a\"; n] \"\") (chain n)
let setup n k : Nat -> Int -> Int = let _ = (map (\\i -> i % 3) (list_range 0 n), str_join [\"a\"; n] \"\", chain n) in 0\n"
    )
}

/// The value of a class, as the report writes it, where every parameter has the size `n`. A class without a bound has none.
fn value_of(class: &str, n: f64) -> Option<f64> {
    let (name, rest) = class.split_once('(').unwrap_or((class, ")"));
    let inside = rest.strip_suffix(')')?;
    let mut depth = 0;
    let is_between = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    let parts: Vec<&str> = inside.split(is_between).map(str::trim).collect();
    Some(match name {
        "Zero" | "Const" => 1.0,
        "Log" => n.ln(),
        "Linear" => n,
        "NLogN" => n * n.ln(),
        "Polynomial" => n.powi(parts[1].parse().ok()?),
        "Mul" => value_of(parts[0], n)? * value_of(parts[1], n)?,
        "Sum" | "Sup" => value_of(parts[0], n)?.max(value_of(parts[1], n)?),
        _ => return None,
    })
}

/// The most steps that `f` takes at sizes near `n`, or `None` if some call takes more than `fuel`.
fn steps(program: &Arc<Program>, sizes: std::ops::Range<i64>, fuel: u64) -> Option<u64> {
    let mut sandbox = Sandbox::new(program.clone());
    let mut count = |name: &str, n, k, fuel| {
        let definition = program.definitions.position(|definition| *definition.name == *name).unwrap();
        let outcome = sandbox.call(definition, vec![Value::int(n), Value::int(k)], fuel);
        (outcome.err() != Some(Stopped::Inconclusive)).then(|| fuel - sandbox.fuel_left())
    };
    sizes.flat_map(|n| [(n, n), (n, -n)]).try_fold(0, |most, (n, k)| {
        let setup = count("setup", n, k, FUEL)?;
        Some(count("main", n, k, setup + fuel)?.saturating_sub(setup).max(most))
    })
}

/// Whether the program has a bound that was put to the test.
fn keeps_its_bound(seed: u64) -> Result<bool, String> {
    let source = program(seed);
    let (mut program, diagnostics) = load_text(&source);
    assert!(diagnostics.iter().all(|it| !it.is_error()), "{diagnostics:?}\n{source}");
    let report =
        irisc_checker::check(&mut program, Options { detail: Detail::Fragments, ..Options::default() }, &NoTrials);
    assert!(!report.has_errors(), "{:?}\n{source}", report.diagnostics);
    let class = &report.fragments.iter().find(|fragment| *fragment.name == *"f").unwrap().cost.found;
    let [Some(small), Some(large)] = SIZES.map(|n| value_of(class, n as f64)) else { return Ok(false) };
    if large > (SIZES[1] as f64).powi(2) {
        return Ok(false);
    }
    let (program, fault) = (Arc::new(program), |what| format!("seed {seed}: `f` is {class}, but {what}\n{source}"));
    let measured = steps(&program, SIZES[0]..SIZES[0] + 4, FUEL).ok_or_else(|| fault("does not end".into()))?;
    let allowed = (measured.max(20) as f64 * TOLERANCE * large / small) as u64;
    let too_many = || fault(format!("takes {measured} steps at the first size, and over {allowed} at the second"));
    steps(&program, SIZES[1]..SIZES[1] + 1, allowed).map(|_| true).ok_or_else(too_many)
}

#[test]
fn upper_bounds_hold_at_growing_sizes() {
    on_large_stack(|| {
        let (count, threads) = (rounds(80), rayon::ThreadPoolBuilder::new().stack_size(256 << 20).build().unwrap());
        let outcomes: Vec<_> = threads.install(|| (0..count).into_par_iter().map(keeps_its_bound).collect());
        let faults: Vec<&str> =
            outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).map(String::as_str).collect();
        assert!(faults.is_empty(), "{}", faults.join("\n").replace(PRELUDE, ""));
        let tested = outcomes.iter().filter(|outcome| **outcome == Ok(true)).count() as u64;
        println!("{tested} of {count} programs had a bound of at most a square");
        assert!(tested > count / 3, "only {tested} of {count} programs had a bound");
    });
}
