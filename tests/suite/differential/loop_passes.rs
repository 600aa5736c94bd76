//! Programs of nothing but generated loops must agree too, and each pass for loops must find work in them.

use super::{TAPE_LENGTH, Verdict, compare_engines, loops};
use crate::support::{Folder, rounds};

const LOOPS_EACH: usize = 4;
const MAX_SEEDS: u64 = 20;

/// The passes, by the stage at which their work shows.
const PASSES: [(&str, &[&str]); 2] =
    [("ir", &["expand", "divide", "blend", "stride"]), ("clif", &["carry", "vectorise", "unroll"])];

fn program(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    loops::definitions((0..TAPE_LENGTH).map(|_| random.u16(..)), LOOPS_EACH) + "let main n z x s = loops z\n"
}

#[test]
fn engines_agree_on_generated_loops() {
    let mut finished = 0;
    for seed in 0..rounds(5) {
        let source = program(seed);
        match compare_engines(&source, seed % 10 == 0 && super::can_build()) {
            Verdict::Agreed(status) => finished += u64::from(status == 0),
            Verdict::Hang(engine) => panic!("seed {seed} hangs on {engine}:\n{source}"),
            Verdict::Rejected(fault) | Verdict::Fault(fault) => panic!("seed {seed}:\n{source}\n{fault}"),
        }
    }
    println!("{finished} of {} ran to their end", rounds(5));
    assert!(3 * finished >= rounds(5), "too few programs run to their end");
}

#[test]
fn each_pass_for_loops_rewrites_generated_ones() {
    for (stage, passes) in PASSES {
        let (mut idle, mut seeds) = (passes.to_vec(), 0..MAX_SEEDS);
        while !idle.is_empty() {
            let folder = Folder::with_main(program(seeds.next().unwrap_or_else(|| panic!("{idle:?} find no work"))));
            let code =
                |options: &[&str]| folder.irisc(&[&["emit", stage], options, &["main.iris"]].concat()).exits(0).stdout;
            let with_all = code(&[]);
            idle.retain(|pass| code(&["--disable-pass", pass]) == with_all);
        }
    }
}
