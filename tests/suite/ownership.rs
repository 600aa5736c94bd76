//! Compares the ownership check with an enumeration of the paths through generated blocks.

use std::collections::BTreeSet;

use crate::support::{Folder, rounds};

const PRELUDE: &str = "type Key = Key(Int)
exception Jam
let cut n : Int -> %Key = Key n
let look k : &Key -> Int = match k with | Key(n) -> n
let turn k : %Key -> Int = match k with | Key(n) -> n
";

/// A statement about the linear `var` `k`.
enum Statement {
    Use,
    Lend,
    Assign,
    Return,
    Break,
    Raise,
    If(Vec<Statement>, Vec<Statement>),
    While(Vec<Statement>),
}

/// With `simple` there is no loop and no `raise`, and the check is then exact.
fn block(random: &mut fastrand::Rng, depth: u32, simple: bool, in_loop: bool) -> Vec<Statement> {
    let mut statements = Vec::new();
    for _ in 0..random.usize(..4) {
        let mut inner = random.fork();
        match random.u32(..if depth == 0 { 7 } else { 11 }) {
            0 => statements.push(Statement::Use),
            1 => statements.push(Statement::Assign),
            2 => statements.extend([Statement::Use, Statement::Assign]),
            3 => statements.extend([Statement::Use, Statement::Return]),
            4 if in_loop => statements.push(Statement::Break),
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

fn text(statements: &[Statement]) -> String {
    let one = |statement: &Statement| match statement {
        Statement::Use => "turn k; ".into(),
        Statement::Lend => "look &k; ".into(),
        Statement::Assign => "k := cut 1; ".into(),
        Statement::Return => "return; ".into(),
        Statement::Break => "break; ".into(),
        Statement::Raise => "raise Jam; ".into(),
        Statement::If(then, otherwise) => format!("if c () {{ {}}} else {{ {}}} ", text(then), text(otherwise)),
        Statement::While(body) => format!("while c () {{ {}}} ", text(body)),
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

/// The states after `statements`, or `None` if some path misuses `k`.
fn follow(statements: &[Statement], mut states: States, breaks: &mut States) -> Option<States> {
    for statement in statements {
        let each = |step: fn(State) -> Option<State>| states.iter().copied().map(step).collect::<Option<States>>();
        states = match statement {
            Statement::Use => each(|state| state.full.then_some(State { full: false, ..state }))?,
            Statement::Lend => each(|state| state.full.then_some(state))?,
            Statement::Assign => each(|state| Some(State { full: true, lost: state.lost || state.full }))?,
            Statement::Return => states.iter().all(|state| !state.full && !state.lost).then(States::new)?,
            Statement::Raise => States::new(),
            Statement::Break => {
                breaks.extend(&states);
                States::new()
            }
            Statement::If(then, otherwise) => {
                &follow(then, states.clone(), breaks)? | &follow(otherwise, states, breaks)?
            }
            Statement::While(body) => {
                let (mut exits, mut known) = (States::new(), 0);
                while std::mem::replace(&mut known, states.len()) < states.len() {
                    states.extend(follow(body, states.clone(), &mut exits)?);
                }
                &states | &exits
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
        let is_right = follow(&body, States::from([State { full: true, lost: false }]), &mut States::new()).is_some();
        source += &format!("let f{number} c : (Unit -> Bool) -> Unit = do {{ var k = cut 0; {}}}\n", text(&body));
        programs.push((simple, is_right));
    }
    let outcome = Folder::with_main(&source).irisc(&["check", "--json", "main.iris"]).exits(1);
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let mut rejected = BTreeSet::new();
    for diagnostic in report["diagnostics"].as_array().unwrap().iter().filter(|found| found["severity"] == "error") {
        assert!(diagnostic["code"].as_str().unwrap().starts_with("E082"), "{diagnostic}");
        rejected.insert(diagnostic["line"].as_u64().unwrap() as usize);
    }
    let lines = source.lines().zip(1..).skip(PRELUDE.lines().count());
    for ((line, number), (simple, is_right)) in lines.zip(programs) {
        assert!(is_right || rejected.contains(&number), "accepted: {line}");
        assert!(!(simple && is_right && rejected.contains(&number)), "rejected: {line}");
    }
    assert!((rounds(100)..rounds(500)).contains(&(rejected.len() as u64)), "{} rejected", rejected.len());
}
