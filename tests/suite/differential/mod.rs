//! Generated programs must do the same on every engine, with and without optimisation, and leak nothing.
//!
//! `IRISC_DIFFERENTIAL_SEEDS=FROM..TO` picks the programs.

#[rustfmt::skip]
mod flat;
mod generate;
#[rustfmt::skip]
mod idioms;
mod loop_passes;
#[rustfmt::skip]
mod loops;
mod recovery;
#[rustfmt::skip]
mod rules;
#[rustfmt::skip]
mod structures;

use std::ops::Range;

use generate::Generator;
use idioms::EDGES;

use crate::support::{Engine, Folder, Outcome, finish};

/// One program in this many ends with an edge. They take turns, and the quick run has each of them.
const EDGE_EVERY: usize = 4;
const QUICK_SEEDS: Range<u64> = 0..(EDGE_EVERY * EDGES.len()) as u64;
const ARGUMENTS: [&str; 4] = ["3", "0", "2.5", "dyn"];
/// One program in this many is also built as an executable.
const BUILD_EVERY: u64 = 200;
const TAPE_LENGTH: usize = 600;
const MAX_SHRINK_TRIALS: usize = 300;
const MAX_FAULTS: usize = 5;
const KILLED: i32 = -9;

enum Verdict {
    Rejected(String),
    /// All engines ended with this status.
    Agreed(i32),
    Fault(String),
    /// This engine was killed, though every generated loop ends.
    Hang(&'static str),
}

fn run(folder: &Folder, engine: Engine, options: &[&str]) -> Outcome {
    let outcome = run_with(folder, engine, options, engine == Engine::Interp);
    // With every check on, each call in a chain of tail calls is held to an open postcondition, and not just the first.
    let is_stricter = engine == Engine::Interp && outcome.stderr.contains("contract broken by the function");
    if is_stricter { run_with(folder, engine, options, false) } else { outcome }
}

fn run_with(folder: &Folder, engine: Engine, options: &[&str], checks_proved: bool) -> Outcome {
    let mut program = folder.program(engine, options, "main.iris");
    // The reference trusts no proof, so a false one shows as a difference.
    if let (true, Ok(program)) = (checks_proved, &mut program) {
        program.env("IRISC_CHECK_PROVED", "1");
    }
    let outcome = program.map_or_else(|failed| failed, |mut program| finish(program.args(ARGUMENTS), ""));
    Outcome { stderr: outcome.comparable_errors(), ..outcome }
}

fn can_build() -> bool {
    Engine::chosen().contains(&Engine::Build)
}

fn compare_engines(source: &str, builds: bool) -> Verdict {
    let folder = Folder::with_main(source);
    let expected = run(&folder, Engine::Interp, &[]);
    match expected.status {
        0 | 3 => {}
        1 if expected.stderr.starts_with("error[") => return Verdict::Rejected(expected.stderr),
        2 if expected.stderr.starts_with("error: the argument") => return Verdict::Rejected(expected.stderr),
        KILLED => return Verdict::Hang("interp"),
        _ => return Verdict::Fault(format!("interp: {expected:#?}")),
    }
    let rivals = [(Engine::Jit, &[][..]), (Engine::Jit, &["--disable-pass", "all"]), (Engine::Build, &[])];
    for (engine, options) in rivals.into_iter().filter(|rival| builds || rival.0 != Engine::Build) {
        let outcome = run(&folder, engine, options);
        if outcome.status == KILLED {
            return Verdict::Hang(engine.name());
        }
        if outcome != expected {
            return Verdict::Fault(format!("interp: {expected:#?}\n{} {options:?}: {outcome:#?}", engine.name()));
        }
    }
    Verdict::Agreed(expected.status)
}

fn agreed_status(seed: u64, source: &str) -> i32 {
    match compare_engines(source, false) {
        Verdict::Agreed(status) => status,
        Verdict::Hang(engine) => panic!("seed {seed} hangs on {engine}:\n{source}"),
        Verdict::Fault(fault) | Verdict::Rejected(fault) => panic!("seed {seed}:\n{source}\n{fault}"),
    }
}

/// Cuts out and zeroes ever shorter runs of choices, as long as the fault stays.
fn shrink(mut tape: Vec<u16>, edge: Option<&str>, mut fault: String, builds: bool) -> String {
    let (mut source, mut trials) = (Generator::program(&tape, edge), 0);
    for length in (0..9).rev().map(|power| 1 << power) {
        for start in (0..tape.len()).step_by(length).rev() {
            for zeros in [length, 0] {
                let mut shorter = tape.clone();
                shorter.splice(start.min(tape.len())..(start + length).min(tape.len()), vec![0; zeros]);
                let candidate = Generator::program(&shorter, edge);
                if candidate.len() < source.len() && trials < MAX_SHRINK_TRIALS {
                    trials += 1;
                    if let Verdict::Fault(found) = compare_engines(&candidate, builds) {
                        (tape, source, fault) = (shorter, candidate, found);
                    }
                }
            }
        }
    }
    format!("{source}\n{fault}")
}

#[test]
fn engines_agree_on_generated_programs() {
    let chosen = std::env::var("IRISC_DIFFERENTIAL_SEEDS").ok().map(|text| {
        let (from, to) = text.split_once("..").expect("FROM..TO");
        from.parse().unwrap()..to.parse().unwrap()
    });
    let seeds = chosen.unwrap_or(QUICK_SEEDS);
    let (mut finished, mut failed, mut rejected, mut faults) = (0, 0, 0, 0);
    for seed in seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let tape: Vec<u16> = (0..TAPE_LENGTH).map(|_| random.u16(..)).collect();
        let builds = can_build() && seed % BUILD_EVERY == 0;
        let (turn, rest) = (seed as usize / EDGE_EVERY, seed as usize % EDGE_EVERY);
        let edge = (rest == 0).then(|| EDGES[turn % EDGES.len()]);
        let source = Generator::program(&tape, edge);
        match compare_engines(&source, builds) {
            Verdict::Rejected(error) => {
                rejected += 1;
                println!("seed {seed} is rejected: {error}");
            }
            Verdict::Agreed(0) => finished += 1,
            Verdict::Agreed(_) => failed += 1,
            Verdict::Fault(fault) => {
                faults += 1;
                println!("seed {seed}:\n{}\n", shrink(tape, edge, fault, builds));
            }
            // Shrinking would wait as long again for each trial.
            Verdict::Hang(engine) => {
                faults += 1;
                println!("seed {seed} hangs on {engine}:\n{source}\n");
            }
        }
        if faults == MAX_FAULTS {
            break;
        }
    }
    println!("{finished} ran to their end, {failed} failed alike, {rejected} were rejected");
    assert_eq!(faults, 0, "the engines disagree, or hang");
    assert!(finished > 2 * (failed + rejected), "too few programs run to their end");
}

#[test]
fn engines_agree_on_lists_of_small_tuples() {
    let (rounds, mut finished) = (crate::support::rounds(3), 0);
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let source =
            flat::definitions(std::iter::repeat_with(|| random.u16(..)), 2) + "let main n z x s = flat_lists z\n";
        finished += u64::from(agreed_status(seed, &source) == 0);
    }
    assert!(10 * finished > 9 * rounds, "too few programs run to their end");
}

#[test]
fn engines_agree_on_long_functions_and_wide_records() {
    for seed in 0..crate::support::rounds(1) {
        let source = structures::long_program(&mut fastrand::Rng::with_seed(seed));
        agreed_status(seed, &source);
    }
}
