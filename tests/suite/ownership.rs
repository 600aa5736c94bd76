//! Compares the ownership check with an enumeration of the paths through generated blocks.

use std::collections::BTreeSet;

use crate::support::{Folder, rounds};

const PRELUDE: &str = "type Key = Key(Int)
exception Jam
let cut n : Int -> %Key = Key n
let look k : &Key -> Int = match k with | Key(n) -> n
let turn k : %Key -> Int = match k with | Key(n) -> n
let turn_by k n : %Key -> Int -> Int = turn k + n
let rec turn_all ks : List<%Key> -> Int = match ks with | [] -> 0 | [k, ..more] -> turn k + turn_all more
let some c : (Unit -> Bool) -> List<Int> = if c () then [1] else []
";

/// The ways to write each statement. In those for `if`, the two blocks go in the places of `THEN` and `ELSE`.
const USES: &[&str] = &[
    "turn k;",
    "turn k;",
    "k |> turn_by _ 1;",
    "\"\\{turn k:>3}\";",
    "[..some c, turn k] ++ [1];",
    "(\\(x : %Key) -> turn x) k;",
    "match k with | Key(0 | 1) -> 0 | Key(n as m) -> n + m;",
    "match [k] with | [x, ..more] -> turn x + turn_all more | [] -> 0;",
    "let held = k in let @t = turn held in @(t);",
    "let go : (%Key -> Int [effects:]) = turn in go k;",
];
const LOANS: &[&str] =
    &["look &k;", "let r = &k in look r + look r;", "\"\\{look &k}\" ++ \"!\";", "[look &k, 1][1..];", "&k |> look;"];
const ASSIGNMENTS: &[&str] =
    &["k := cut 1;", "(k, n) := (cut 1, n + 1);", "match c () with | true -> k := cut 1 | false -> k := cut 2;"];
const RENEWALS: &[&str] = &["turn k; k := cut 1;", "(k, n) := (cut 1, turn k);", "(n, k) := (n, k);"];
const BRANCHES: &[&str] = &[
    "if c () { THEN} else { ELSE}",
    "match some c with | [] -> do { THEN} | [_, ..] -> do { ELSE};",
    "match some c with | [] | [0, ..] as all -> do { THEN} | _ -> do { ELSE};",
];
const LOOPS: &[&str] = &["while c ()", "for _ in \"ab\"", "for _ in some c"];

/// A statement about the linear `var` `k`.
enum Statement {
    Use,
    Lend,
    Assign,
    /// Uses it up, and assigns it again.
    Renew,
    /// Uses it up while a named borrow of it lasts.
    UseWhileLent,
    Return,
    Break,
    Continue,
    /// The `else` of a `let`, which leaves.
    Unless(Vec<Statement>),
    Raise,
    If(Vec<Statement>, Vec<Statement>),
    While(Vec<Statement>),
}

/// With `simple` there is no loop and no `raise`, and the check is then exact.
fn block(random: &mut fastrand::Rng, depth: u32, simple: bool, in_loop: bool) -> Vec<Statement> {
    let mut statements = Vec::new();
    for _ in 0..random.usize(..4) {
        let mut inner = random.fork();
        match random.u32(..if depth == 0 { 7 } else { 12 }) {
            0 => statements.push(Statement::Use),
            1 => statements.push(Statement::Assign),
            2 => statements.push(Statement::Renew),
            3 => statements.extend([Statement::Use, Statement::Return]),
            4 if in_loop => statements.push(if inner.bool() { Statement::Break } else { Statement::Continue }),
            6 if inner.u8(..8) == 0 => statements.push(Statement::UseWhileLent),
            9 => {
                let mut otherwise = block(&mut inner, depth - 1, simple, in_loop);
                match in_loop && inner.bool() {
                    true => otherwise.push(Statement::Continue),
                    false => otherwise.extend([Statement::Use, Statement::Return]),
                }
                statements.push(Statement::Unless(otherwise));
            }
            5 if !simple => statements.push(Statement::Raise),
            4..7 => statements.push(Statement::Lend),
            7 | 8 if !simple => statements.push(Statement::While(block(&mut inner, depth - 1, simple, true))),
            _ => {
                let mut branch = || block(&mut inner, depth - 1, simple, in_loop);
                statements.push(Statement::If(branch(), branch()));
            }
        }
    }
    statements
}

fn text(statements: &[Statement], random: &mut fastrand::Rng) -> String {
    let one = |statement: &Statement| {
        let way = random.usize(..);
        let among = |ways: &[&str]| ways[way % ways.len()].to_owned();
        let written = match statement {
            Statement::Use => among(USES),
            Statement::Lend => among(LOANS),
            Statement::Assign => among(ASSIGNMENTS),
            Statement::Renew => among(RENEWALS),
            Statement::UseWhileLent => "let r = &k in turn k + look r;".into(),
            Statement::Return => "return;".into(),
            Statement::Break => "break;".into(),
            Statement::Continue => "continue;".into(),
            Statement::Raise => "raise Jam;".into(),
            Statement::Unless(otherwise) => format!("let [_] = some c else {{ {}}};", text(otherwise, random)),
            Statement::If(then, otherwise) => {
                among(BRANCHES).replace("THEN", &text(then, random)).replace("ELSE", &text(otherwise, random))
            }
            Statement::While(body) => format!("{} {{ {}}}", among(LOOPS), text(body, random)),
        };
        written + " "
    };
    statements.iter().map(one).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    /// `k` holds an unused value.
    full: bool,
    /// An unused value was overwritten, which only a later `raise` excuses.
    lost: bool,
}

/// The states of all the paths that come to some place.
type States = BTreeSet<State>;

/// The states in which paths leave one pass of a loop early.
#[derive(Default)]
struct Jumps {
    breaks: States,
    continues: States,
}

/// The states after `statements`, or `None` if some path misuses `k`.
fn follow(statements: &[Statement], mut states: States, jumps: &mut Jumps) -> Option<States> {
    for statement in statements {
        let each = |step: fn(State) -> Option<State>| states.iter().copied().map(step).collect::<Option<States>>();
        states = match statement {
            Statement::Use => each(|state| state.full.then_some(State { full: false, ..state }))?,
            Statement::UseWhileLent => each(|_| None)?,
            Statement::Lend | Statement::Renew => each(|state| state.full.then_some(state))?,
            Statement::Assign => each(|state| Some(State { full: true, lost: state.lost || state.full }))?,
            Statement::Return => states.iter().all(|state| !state.full && !state.lost).then(States::new)?,
            Statement::Raise => States::new(),
            Statement::Break => {
                jumps.breaks.extend(&states);
                States::new()
            }
            Statement::Continue => {
                jumps.continues.extend(&states);
                States::new()
            }
            Statement::Unless(otherwise) => follow(otherwise, states.clone(), jumps).map(|_| states)?,
            Statement::If(then, otherwise) => {
                &follow(then, states.clone(), jumps)? | &follow(otherwise, states, jumps)?
            }
            Statement::While(body) => {
                let (mut exits, mut known) = (Jumps::default(), 0);
                while std::mem::replace(&mut known, states.len()) < states.len() {
                    states.extend(follow(body, states.clone(), &mut exits)?);
                    states.extend(&exits.continues);
                }
                &states | &exits.breaks
            }
        };
    }
    Some(states)
}

#[test]
fn the_check_agrees_with_an_enumeration_of_paths() {
    let mut random = fastrand::Rng::with_seed(11);
    let mut programs = Vec::new();
    let mut source = PRELUDE.to_owned();
    for number in 0..rounds(600) {
        let simple = number % 2 == 0;
        let mut body = block(&mut random, 3, simple, false);
        body.extend([Statement::Use, Statement::Return]);
        let is_right =
            follow(&body, States::from([State { full: true, lost: false }]), &mut Jumps::default()).is_some();
        let body = text(&body, &mut random);
        source += &format!("let f{number} c : (Unit -> Bool) -> Unit = do {{ var (k, n) = (cut 0, 0); {body}}}\n");
        programs.push((simple, is_right));
    }
    let outcome = Folder::with_main(&source).irisc(&["check", "--json", "main.iris"]).exits(1);
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let mut rejected = BTreeSet::new();
    for diagnostic in report["diagnostics"].as_array().unwrap().iter().filter(|found| found["severity"] == "error") {
        assert!(
            diagnostic["code"].as_str().unwrap().starts_with("E082"),
            "{diagnostic}\n{:?}",
            diagnostic["line"].as_u64().map(|line| source.lines().nth(line as usize - 1))
        );
        rejected.insert(diagnostic["line"].as_u64().unwrap() as usize);
    }
    let lines = source.lines().zip(1..).skip(PRELUDE.lines().count());
    for ((line, number), (simple, is_right)) in lines.zip(programs) {
        assert!(is_right || rejected.contains(&number), "accepted: {line}");
        assert!(!(simple && is_right && rejected.contains(&number)), "rejected: {line}");
    }
    assert!((rounds(100)..rounds(500)).contains(&(rejected.len() as u64)), "{} rejected", rejected.len());
}
