//! Generated programs must do the same on every engine, with and without optimisation, and leak nothing.
//!
//! `IRISC_DIFFERENTIAL_SEEDS=FROM..TO` picks the programs.

mod generate;
#[rustfmt::skip]
mod rules;

use std::ops::Range;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};

use generate::Generator;

const QUICK_SEEDS: Range<u64> = 0..120;
const ARGUMENTS: [&str; 4] = ["3", "0", "2.5", "dyn"];
/// One program in this many is also built as an executable.
const BUILD_EVERY: u64 = 40;
const MAX_SHRINK_TRIALS: usize = 400;

#[derive(Debug, PartialEq)]
struct Outcome {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn run(folder: &Path, program: &str, args: &[&str]) -> Outcome {
    let mut command = Command::new("timeout");
    let output =
        command.args(["20", program]).args(args).current_dir(folder).env("IRISC_CHECK_LEAKS", "1").output().unwrap();
    let text = |bytes: &[u8]| {
        String::from_utf8_lossy(bytes)
            .lines()
            .filter(|line| !line.starts_with("warning"))
            .collect::<Vec<_>>()
            .join("\n")
    };
    Outcome { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

enum Verdict {
    Rejected,
    Agreed,
    Fault(String),
}

fn judge(source: &str, builds: bool) -> Verdict {
    let (folder, irisc) = (tempfile::tempdir().unwrap(), env!("CARGO_BIN_EXE_irisc"));
    let folder = folder.path();
    std::fs::write(folder.join("main.iris"), source).unwrap();
    let engine = |options: &[&str]| run(folder, irisc, &[options, &["main.iris"], &ARGUMENTS].concat());
    let expected = engine(&["interp"]);
    match expected.status {
        Some(0 | 3) => {}
        Some(1) if !expected.stderr.contains("internal") => return Verdict::Rejected,
        _ => return Verdict::Fault(format!("interp: {expected:#?}")),
    }
    let mut outcomes =
        vec![("jit", engine(&["jit"])), ("jit without passes", engine(&["jit", "--disable-pass", "all"]))];
    if builds {
        let built = run(folder, irisc, &["build", "main.iris", "-o", "main"]);
        outcomes.push(("build", if built.status == Some(0) { run(folder, "./main", &ARGUMENTS) } else { built }));
    }
    match outcomes.into_iter().find(|(_, outcome)| *outcome != expected) {
        Some((engine, outcome)) => Verdict::Fault(format!("interp: {expected:#?}\n{engine}: {outcome:#?}")),
        None => Verdict::Agreed,
    }
}

/// Cuts out and zeroes ever shorter runs of choices, as long as the fault stays.
fn shrink(mut tape: Vec<u16>, mut fault: String, builds: bool) -> String {
    let (mut source, mut trials) = (Generator::program(&tape), 0);
    for length in (0..10).rev().map(|power| 1 << power) {
        for start in (0..tape.len()).step_by(length).rev() {
            for zeros in [length, 0] {
                let mut shorter = tape.clone();
                shorter.splice(start.min(tape.len())..(start + length).min(tape.len()), vec![0; zeros]);
                let candidate = Generator::program(&shorter);
                if candidate.len() < source.len() && trials < MAX_SHRINK_TRIALS {
                    trials += 1;
                    if let Verdict::Fault(found) = judge(&candidate, builds) {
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
    let (agreed, faults) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let workers = std::thread::available_parallelism().map_or(1, usize::from);
    let work = |first: usize| {
        for seed in seeds.clone().skip(first).step_by(workers).take_while(|_| faults.load(Ordering::Relaxed) < 3) {
            let mut random = fastrand::Rng::with_seed(seed);
            let tape: Vec<u16> = (0..1500).map(|_| random.u16(..)).collect();
            let builds = seed % BUILD_EVERY == BUILD_EVERY - 1;
            match judge(&Generator::program(&tape), builds) {
                Verdict::Rejected => {}
                Verdict::Agreed => drop(agreed.fetch_add(1, Ordering::Relaxed)),
                Verdict::Fault(fault) => {
                    faults.fetch_add(1, Ordering::Relaxed);
                    println!("seed {seed}:\n{}\n", shrink(tape, fault, builds));
                }
            }
        }
    };
    std::thread::scope(|scope| (0..workers).for_each(|first| drop(scope.spawn(move || work(first)))));
    let (agreed, total) = (agreed.into_inner(), seeds.count());
    println!("{agreed} of {total} programs were accepted, and ran alike");
    assert_eq!(faults.into_inner(), 0, "the engines disagree");
    assert!(agreed * 10 >= total * 8, "the checker rejects too many generated programs");
}
