//! Compares the solver with `z3` on seeded random formulas. `IRISC_TEST_ROUNDS` multiplies their number.

use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use irisc_kernel::certificate::Linear;

use super::*;

const AMPLE: u64 = 1_000_000;

struct Generator {
    random: Rng,
    variables: u32,
    largest_factor: i128,
    parts: Vec<Part>,
}

impl Generator {
    fn add(&mut self, part: Part) -> u32 {
        self.parts.push(part);
        self.parts.len() as u32 - 1
    }

    fn sum(&mut self) -> Linear {
        let factor = |random: &mut Rng| random.i128(-self.largest_factor..=self.largest_factor);
        let terms = (0..self.variables).filter_map(|variable| {
            let factor = factor(&mut self.random);
            (factor != 0 && self.random.u32(0..self.variables) < 2).then_some((variable, factor))
        });
        let terms = terms.collect();
        let far = [0, 0, 0, 0, 0, 0, 0, 0, i64::MIN, i64::MAX][self.random.usize(0..10)];
        Linear { terms, constant: i128::from(far) + self.random.i128(-12..=12) }
    }

    /// An inequality, an equality, a narrow band or a disequality.
    fn comparison(&mut self) -> u32 {
        let sum = self.sum();
        let mut opposite = sum.negated().unwrap();
        let kind = self.random.u32(0..8);
        opposite.constant += [1, 1, 3, -1, 0, 0, 0, 0][kind as usize];
        let claim = self.add(Part::Holds(sum));
        if kind > 3 {
            return claim;
        }
        let pair = vec![claim, self.add(Part::Holds(opposite))];
        self.add(if kind == 3 { Part::Any(pair) } else { Part::All(pair) })
    }

    fn part(&mut self, depth: u32, conjunction: bool) -> u32 {
        match self.random.u32(0..12) {
            0 if !self.parts.is_empty() => self.random.u32(0..self.parts.len() as u32),
            1..6 if depth > 0 => {
                let operands = (0..self.random.u32(2..4)).map(|_| self.part(depth - 1, !conjunction)).collect();
                self.add(if conjunction { Part::All(operands) } else { Part::Any(operands) })
            }
            _ => self.comparison(),
        }
    }
}

/// The solver's answer, whose certificate the kernel must accept.
fn solve(formula: Formula, budget: &mut Budget) -> Answer {
    let answer = super::solve(&formula, budget);
    assert!(!matches!(&answer, Answer::Unsatisfiable(steps) if !irisc_kernel::certificate::check(&formula, steps)));
    answer
}

fn random_formula(seed: u64) -> Formula {
    let mut random = Rng::with_seed(seed);
    let (variables, largest_factor) = (random.u32(1..=6), [1, 2, 3, 5, 12][random.usize(0..5)]);
    let clauses = random.u32(2..=4 + 2 * variables);
    let mut generator = Generator { random, variables, largest_factor, parts: Vec::new() };
    let clauses = (0..clauses).map(|_| generator.part(2, false)).collect();
    generator.add(Part::All(clauses));
    Formula { parts: generator.parts }
}

fn z3_answers(script: String) -> String {
    let mut command = Command::new("z3");
    let spawned = command.args(["-in", "-t:2000"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut z3 = spawned.expect("this test needs `z3` on the PATH (Debian: apt-get install z3)");
    let mut input = z3.stdin.take().unwrap();
    let writer = std::thread::spawn(move || input.write_all(script.as_bytes()).unwrap());
    let output = z3.wait_with_output().unwrap();
    writer.join().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn agrees_with_z3() {
    let count: u64 = 1000 * std::env::var("IRISC_TEST_ROUNDS").map_or(1, |factor| factor.parse().unwrap());
    let mut script = SMT_LIB_HEADER.to_string();
    let mut ours = Vec::new();
    for formula in (0..count).map(random_formula) {
        write_smt_lib(&formula, &mut script);
        ours.push(match solve(formula, &mut Budget(AMPLE)) {
            Answer::Unsatisfiable(_) => "unsat",
            Answer::Satisfiable(_) => "sat",
            Answer::Unknown => "unknown",
        });
    }
    let output = z3_answers(script);
    let theirs: Vec<&str> = output.lines().collect();
    assert_eq!(theirs.len(), ours.len());
    for (seed, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
        assert!(
            ours == theirs || [*ours, *theirs].contains(&"unknown"),
            "formula {seed}: {ours}, but z3 says {theirs}"
        );
    }
    let tally =
        |answers: &[&str]| ["sat", "unsat", "unknown"].map(|a| answers.iter().filter(|b| **b == a).count() as u64);
    let [sat, unsat, unknown] = tally(&ours);
    println!("sat, unsat, unknown: {:?}, and for z3 {:?}", [sat, unsat, unknown], tally(&theirs));
    assert!(sat > count / 5 && unsat > count / 5 && unknown <= count / 200);
}

/// The conjunction of `a * x + b * y + c >= 0` for each `[a, b, c]`.
fn system(rows: &[[i128; 3]]) -> Formula {
    let claim = |&[a, b, constant]: &[i128; 3]| Part::Holds(Linear { terms: vec![(0, a), (1, b)], constant });
    Formula { parts: rows.iter().map(claim).chain([Part::All((0..rows.len() as u32).collect())]).collect() }
}

#[test]
fn a_region_may_hold_rationals_and_no_integer() {
    let formula = system(&[[11, 13, -27], [-11, -13, 45], [7, -9, 10], [-7, 9, 4]]);
    assert!(matches!(solve(formula, &mut Budget(AMPLE)), Answer::Unsatisfiable(_)));
}

#[test]
fn an_equality_with_large_coefficients_is_solved() {
    let formula = system(&[[1_000_003, -(1 << 40), -1], [-1_000_003, 1 << 40, 1]]);
    let Answer::Satisfiable(model) = solve(formula, &mut Budget(1000)) else { panic!("no model") };
    assert_eq!(1_000_003 * model.get(0) - (1 << 40) * model.get(1), 1);
}

#[test]
fn the_budget_ends_the_search() {
    let formula = system(&[[11, 13, -27], [-11, -13, 45], [7, -9, 10], [-7, 9, 4]]);
    assert!(matches!(solve(formula, &mut Budget(5)), Answer::Unknown));
}
