//! Generated programs that are cut short by an error inside `recover` must agree too, and leak nothing.

use super::{EDGES, Generator, TAPE_LENGTH, Verdict, compare_engines};
use crate::support::rounds;

/// The later calls divide by zero, index out of range or meet a wrong type somewhere in most programs.
const MAIN: &str = "let main n z x s =
  let attempt a b c d = try recover (\\_ -> (generated : Any) a b c d) catch | _ -> Err(\"raised\") in
  (attempt n z x s, attempt z z x s, attempt n s x s, attempt n z s x)
";

#[test]
fn engines_agree_after_errors() {
    let mut agreed = 0;
    for seed in 0..rounds(8) {
        let mut random = fastrand::Rng::with_seed(seed);
        let tape: Vec<u16> = (0..TAPE_LENGTH).map(|_| random.u16(..)).collect();
        let edge = random.choice(EDGES).copied();
        let source = Generator::program(&tape, edge).replace("let main ", "let generated ") + MAIN;
        match compare_engines(&source, false) {
            Verdict::Agreed(status) => agreed += u64::from(status == 0),
            Verdict::Rejected(_) => {}
            Verdict::Hang(engine) => panic!("seed {seed} hangs on {engine}:\n{source}"),
            Verdict::Fault(fault) => panic!("seed {seed}:\n{source}\n{fault}"),
        }
    }
    assert!(2 * agreed > rounds(8), "too few programs run to their end");
}
