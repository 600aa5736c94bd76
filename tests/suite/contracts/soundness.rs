//! Nothing that is proved fails when it is checked all the same.

use std::sync::Arc;

use fastrand::Rng;
use irisc_checker::{Detail, Options};
use irisc_graph::{Literal, NodeKind, Op, Program};
use irisc_interpreter::{Sandbox, Stopped};
use irisc_runtime::Value;

use super::functional::functions_body_and_claim;
use super::generator::{BOUNDARIES, Generator, PRELUDE};
use crate::support::library::{NoTrials, load, on_large_stack};
use crate::support::{Folder, rounds};

const FUEL: u64 = 3000;
const INPUTS: usize = 40;

#[derive(Clone, Debug)]
struct Input {
    numbers: [Literal; 2],
    list: Vec<i64>,
}

impl Input {
    /// Code without a signature also gets numbers that are no Ints.
    fn random(random: &mut Rng, only_ints: bool) -> Input {
        let int = |random: &mut Rng| match random.u32(0..10) {
            0 => BOUNDARIES[random.usize(..BOUNDARIES.len())],
            1 | 2 => random.i64(-5..0),
            _ => random.i64(0..5),
        };
        let numbers = [(); 2].map(|()| match random.u32(0..if only_ints { 1 } else { 6 }) {
            3 => Literal::Float64([0.5, -0.5, f64::NAN, 2.0][random.usize(..4)]),
            4 => Literal::Int32(int(random).clamp(i32::MIN.into(), i32::MAX.into()) as i32),
            5 => Literal::Bool(random.bool()),
            _ => Literal::Int(int(random)),
        });
        Input { numbers, list: (0..random.usize(..6)).map(|_| int(random)).collect() }
    }

    fn values(&self) -> Vec<Value> {
        let list = self.list.iter().map(|item| Value::literal(&Literal::Int(*item)));
        self.numbers.iter().map(Value::literal).chain([Value::tuple(list)]).collect()
    }

    /// The predicate that only this input meets.
    fn exactly(&self) -> String {
        let [Literal::Int(a), Literal::Int(b)] = self.numbers else { unreachable!("only Ints are pinned") };
        let items = self.list.iter().enumerate().map(|(at, item)| format!(" && xs[{at}] == {item}"));
        format!("a == {a} && b == {b} && list_len xs == {}{}", self.list.len(), items.collect::<String>())
    }
}

#[derive(Debug, Default)]
struct Tally {
    accepted: usize,
    proved: usize,
    returned: usize,
    /// The runs that broke an open obligation.
    broken: usize,
    /// The runs that failed in any way.
    failed: usize,
}

/// A program in which every check is made.
struct Subject {
    source: String,
    program: Arc<Program>,
    /// No obligation of `main` is open.
    is_proved: bool,
}

impl Subject {
    fn of(main: &str, tally: &mut Tally) -> Option<Subject> {
        let is_used =
            |line: &&str| line.split(['(', ' ']).nth(1).is_some_and(|name| name == "Stop" || main.contains(name));
        let main = [PRELUDE.lines().filter(is_used).collect(), vec![main]].concat().join("\n");
        let folder = Folder::with_main(&main);
        let mut program = load(&folder.path("main.iris"));
        let options = Options { distrustful: true, runs: true, detail: Detail::Fragments, ..Options::default() };
        let report = irisc_checker::check(&mut program, options, &NoTrials);
        let internal = report.diagnostics.iter().find(|diagnostic| diagnostic.code().starts_with("E09"));
        assert!(internal.is_none(), "{internal:?}\n{main}");
        (!report.has_errors()).then(|| {
            tally.accepted += 1;
            tally.proved += report.fragments.last().map_or(0, |fragment| fragment.proved);
            let is_proved = report.fragments.last().is_some_and(|fragment| fragment.open.is_empty());
            Subject { source: main, program: Arc::new(program), is_proved }
        })
    }

    /// The inputs on which it gives an Int, with that Int.
    fn run(&self, inputs: &[Input], tally: &mut Tally) -> Vec<(Input, i64)> {
        let (mut sandbox, mut results) = (Sandbox::new(self.program.clone()), Vec::new());
        for input in inputs {
            match sandbox.call(self.program.entry.unwrap(), input.values(), FUEL) {
                Ok(result) => results.extend(result.as_int().map(|result| (input.clone(), result))),
                Err(Stopped::Failed(node)) => {
                    tally.failed += 1;
                    if let NodeKind::Prim { op: Op::Require(message), .. } = &self.program[node].kind {
                        assert!(!message.contains("proved"), "{message}, for {input:?}, in\n{}", self.source);
                        tally.broken += usize::from(message.starts_with("contract broken"));
                    }
                }
                Err(Stopped::Inconclusive) => {}
            }
        }
        tally.returned += results.len();
        results
    }
}

fn try_program(seed: u64, tally: &mut Tally) {
    let (mut generator, mut random) = (Generator::new(seed), Rng::with_seed(seed));
    let (claim, body) = (generator.claim("result"), generator.body());
    let signature = [
        "",
        ": Int -> Int -> [Int] -> Int",
        ": Int -> Int -> [Int] -> Int",
        ": Nat -> {p: Int | p >= -3 && p <= 9} -> [Nat] -> Int",
    ][seed as usize % 4];
    let inputs: Vec<Input> = (0..INPUTS).map(|_| Input::random(&mut random, !signature.is_empty())).collect();
    let mut run = |clauses: &str, inputs: &[Input]| {
        let subject = Subject::of(&format!("let main a b xs {signature} {clauses} = {body}"), tally);
        subject.map_or(Vec::new(), |subject| subject.run(inputs, tally))
    };
    let results = run("", &inputs);
    if signature.is_empty() || results.is_empty() {
        return;
    }
    run(&format!("ensures {claim}"), &inputs);
    // The sharpest false claim: that an input does not give the result which it was seen to give.
    let (input, result) = &results[random.usize(..results.len())];
    let denial = format!("requires {} ensures result != {result}", input.exactly());
    assert!(run(&denial, std::slice::from_ref(input)).is_empty(), "`{denial}` is not checked in\n{body}");
}

#[test]
fn nothing_that_is_proved_fails() {
    on_large_stack(|| {
        let count = rounds(60) as usize;
        let mut tally = Tally::default();
        (0..count as u64).for_each(|seed| try_program(seed, &mut tally));
        println!("{tally:?}");
        assert!(tally.accepted > count && tally.proved > count && tally.returned > count && tally.broken > count);
    });
}

/// Of a claim and its negation one is false, and on a single input the prover can often tell which.
fn try_functional_claim(seed: u64, tally: &mut Tally) {
    let mut random = Rng::with_seed(seed);
    let [functions, body, claim] = functions_body_and_claim(&mut random);
    let inputs: Vec<Input> = (0..INPUTS).map(|_| Input::random(&mut random, true)).collect();
    let (clause, inputs) = match seed % 3 {
        0 => (String::new(), &inputs[..]),
        _ => (format!("requires {}", inputs[0].exactly()), &inputs[..1]),
    };
    let main =
        |claim: &str| format!("{functions}let main a b xs : Int -> Int -> [Int] -> Int {clause} {claim} = {body}");
    let Some(bare) = Subject::of(&main(""), tally) else { return };
    let inputs: Vec<Input> = bare.run(inputs, tally).into_iter().map(|(input, _)| input).collect();
    for claim in [format!("ensures {claim}"), format!("ensures !({claim})")] {
        let (Some(subject), failed) = (Subject::of(&main(&claim), tally), tally.failed) else { continue };
        subject.run(&inputs, tally);
        assert!(!subject.is_proved || tally.failed == failed, "a proved predicate fails in\n{}", subject.source);
    }
}

#[test]
fn no_proved_claim_with_quantifiers_or_calls_fails() {
    on_large_stack(|| {
        let count = rounds(30) as usize;
        let mut tally = Tally::default();
        (0..count as u64).for_each(|seed| try_functional_claim(seed, &mut tally));
        println!("{tally:?}");
        assert!(
            tally.accepted > count && tally.proved > count / 2 && tally.returned > count && tally.broken > count / 2
        );
    });
}
