//! Content addresses, the report, and proof files.

use std::collections::HashMap;
use std::path::Path;

use irisc_checker::proof::replay;
use irisc_checker::{Detail, Options, Report};
use irisc_graph::Program;
use irisc_graph::hash::{Digest, Hashes};
use serde_json::Value;

use crate::cases::case::{Case, FILE};
use crate::contracts::in_process::{NoTrials, load, on_a_large_stack};
use crate::support::{Folder, PROJECT, project_files};

/// The program of the stored proof, which uses each part of the format.
const SAMPLE: &str = "tests/proofs/shop.iris";

fn check(program: &Program, options: Options) -> Report {
    irisc_checker::check(&mut program.clone(), options, &NoTrials)
}

fn proof_of(program: &Program) -> Vec<u8> {
    check(program, Options { detail: Detail::Proof, ..Options::default() }).proof.expect("the program is accepted")
}

fn json(source: &str) -> Value {
    serde_json::from_str(&Folder::with_main(source).irisc(&["check", "--json", "main.iris"]).stdout).unwrap()
}

/// One field of each fragment, by name.
fn field(source: &str, field: &str) -> HashMap<String, Value> {
    let report = json(source);
    let fragments = report["fragments"].as_array().unwrap().iter();
    fragments.map(|fragment| (fragment["name"].as_str().unwrap().into(), fragment[field].clone())).collect()
}

#[test]
fn json_has_the_documented_fields() {
    let report = json(
        "let pick xs i : List<Int> -> Nat -> Nat [cost: Const(9)] = let _ = print xs[i] in i\n\
         let wrong : Int = \"text\"",
    );
    let [mut fragment] = <[Value; 1]>::try_from(report["fragments"].as_array().unwrap().clone()).unwrap();
    for hash in ["hash", "proof"] {
        assert_eq!(fragment[hash].take().as_str().unwrap().len(), 64);
    }
    let expected = serde_json::json!({
        "name": "pick", "type": "List<Int> -> Nat -> Nat", "tier": 2, "cost": "Const(9)", "effects": ["Print"],
        "trusted": 0, "proved": 1, "open": 1, "hash": null, "proof": null,
    });
    assert_eq!(fragment, expected);
    let error = &report["diagnostics"][0];
    assert!(error["code"].as_str().unwrap().starts_with("E03") && error["message"].is_string());
    let place = ["severity", "file", "line", "column"].map(|key| error[key].to_string());
    assert_eq!(place, ["\"error\"", "\"main.iris\"", "2", "19"]);
}

#[test]
fn hashes_ignore_names_comments_layout_and_order() {
    let first = "type Tree<T> = Tip | Fork(Tree<T>, T)\n\
        let even n = if n == 0 then true else odd (n - 1)\n\
        let odd n = if n == 0 then false else even (n - 1)\n\
        let top t d : forall a. Tree<a> -> a -> a = match t with | Tip -> d | Fork(_, v) -> v\n\
        let next n : {k: Int | k > 0 && k < 9} -> Nat [cost: Linear(n)] = n + 1";
    let second = "let d count : {c: Int | c > 0 && c < 9} -> Nat [cost: Linear(count)] = (count + 1)\n\
        let c x y : forall z. Stack<z> -> z -> z =\n  match x with\n  | Tip -> y -- empty\n  | Fork(_, w) -> w\n\
        let b m = if m == 0 then false else a (m - 1)\n\
        let a k = if k == 0 then true else b (k - 1)\n\
        type Stack<E> = Tip | Fork(Stack<E>, E)";
    for key in ["hash", "proof"] {
        let (first, second) = (field(first, key), field(second, key));
        for (one, other) in [("even", "a"), ("odd", "b"), ("top", "c"), ("next", "d")] {
            assert_eq!(first[one], second[other], "the {key} of {one}");
        }
        assert_ne!(first["even"], first["odd"]);
    }
}

#[test]
fn hashes_cover_what_a_definition_means() {
    let variants = [
        "let f a b = a - b",
        "let f a b = b - a",
        "let f a b = a + b",
        "let f a b : Int -> Int -> Int = a - b",
        "let f a b requires a > b = a - b",
        "let f a b [effects:] = a - b",
        "let f a b = let _ = print a in print b",
        "let f a b = let _ = print b in print a",
        "let g = 1\nlet f = g",
        "let g = 2\nlet f = g",
        "let g = 1.0\nlet f = g",
        "let f n = g n\nlet g n = h (n - 1)\nlet h n = if n > 0 then f n else 0",
        "let f n = g n\nlet g n = h (n - 2)\nlet h n = if n > 0 then f n else 0",
        "type P = { x: Int, y: Int }\nlet f p = p.x",
        "type P = { y: Int, x: Int }\nlet f p = p.x",
        "type S = A | B\nlet f = A",
        "type S = B | A\nlet f = A",
    ];
    let mut seen = HashMap::new();
    for source in variants {
        assert_eq!(seen.insert(field(source, "hash")["f"].to_string(), source), None, "{source}");
    }
}

#[test]
fn types_of_one_structure_have_one_hash() {
    let folder = Folder::with_main("import \"A.iris\" as A\nimport \"B.iris\" as B\nimport \"C.iris\" as C");
    for (name, element, t) in [("A", "Int", "t"), ("B", "Int", "u"), ("C", "Bool", "t")] {
        let sum = format!("type {name} = Nil | Cons({element}, {name})");
        folder.write(&format!("{name}.iris"), format!("{sum}\nlet f x : forall {t}. ({name}, {t}) -> {t} = x.1"));
    }
    let program = load(&folder.path("main.iris"));
    let hashes = Hashes::of(&program);
    let signatures = program.definitions.iter().filter_map(|definition| definition.signature.as_ref());
    let all: Vec<Digest> = signatures.map(|signature| hashes.ty(&program, signature.value)).collect();
    assert!(all[0] == all[1] && all[0] != all[2]);
}

#[test]
fn a_ring_of_like_functions_has_one_hash_for_each_place_in_its_period() {
    for size in [6, 60] {
        let member = |i: usize| format!("let f{i} n = if n < {} then 0 else f{} (n - 1)\n", i % 3 / 2, (i + 1) % size);
        let hashes = field(&(0..size).map(member).collect::<String>(), "hash");
        assert_eq!(hashes, field(&(0..size).rev().map(member).collect::<String>(), "hash"));
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            assert_eq!(hashes[&format!("f{i}")] == hashes[&format!("f{j}")], i % 3 == j % 3, "{i} and {j}");
        }
    }
}

#[test]
fn every_accepted_program_replays_and_trusts_only_its_placeholders() {
    on_a_large_stack(|| {
        let listed = project_files("tests/programs", "cases").into_iter().flat_map(|path| Case::listed_in(&path));
        let examples = project_files("examples", "iris").into_iter().map(|path| Case::example(&path));
        let mut faults = Vec::new();
        for case in listed.chain(examples).filter(|case| case.said("error").is_empty()) {
            let (folder, lenient) = (case.folder(), case.words("flags").iter().any(|flag| flag == "--lenient"));
            let program = load(&folder.path(FILE));
            let report = check(&program, Options { lenient, detail: Detail::Proof, ..Options::default() });
            // Whether a program is accepted is for its own case to say.
            if report.diagnostics.iter().any(|error| error.is_error() && !error.code().starts_with("E09")) {
                continue;
            }
            let has_placeholders = report.diagnostics.iter().any(|warning| warning.code().starts_with("W03"));
            match replay(report.proof.as_deref().unwrap_or_default(), program) {
                Ok(replayed) if replayed.trusted == 0 || has_placeholders => {}
                Ok(_) => {
                    let steps: Vec<_> = report.fragments.iter().flat_map(|fragment| &fragment.trusted).collect();
                    faults.push(format!("{}: {steps:?}", case.title()));
                }
                Err(refusal) => faults.push(format!("{}: {}", case.title(), refusal.message)),
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    });
}

#[test]
fn stored_proofs_of_version_1_still_replay() {
    // The counts of theorems, proved and open obligations, and trust steps.
    for (name, counts) in [("shop", [14, 3, 2, 1]), ("loops", [9, 21, 0, 0]), ("library", [187, 2, 0, 0])] {
        let stem = Path::new(PROJECT).join("tests/proofs").join(name);
        let proof = std::fs::read(stem.with_extension("v1.proof")).unwrap();
        let replayed = replay(&proof, load(&stem.with_extension("iris"))).expect(name);
        assert_eq!([replayed.theorems, replayed.proved, replayed.open, replayed.trusted], counts, "{name}");
    }
}

#[test]
fn a_proof_is_tied_to_its_program() {
    let program = |limit: &str| format!("import \"limit.iris\" as L\nlet clip n : Int -> Nat = max 0 (min n {limit})");
    let folder = Folder::with_main(program("most"));
    folder.write("limit.iris", "let most = 9");
    folder.irisc(&["check", "main.iris", "--proof", "proof"]).exits(0);
    let replay = || folder.irisc(&["replay", "proof", "main.iris"]);
    replay().exits(0).shows("2 theorems").shows("1 proved, 0 open");

    folder.write("main.iris", format!("-- Clips.\n{}\n", program("L.most").replace("clip", "limited")));
    replay().exits(0);
    folder.write("limit.iris", "let most = 8");
    replay().exits(1).complains("error[E0931]").complains("another program");
    folder.write("limit.iris", "let most = 9");
    folder.write("main.iris", program("(most + 0)"));
    replay().exits(1).complains("another program");
    folder.write("main.iris", format!("deny [Print]\n{}", program("most")));
    replay().exits(1).complains("another program");
}

#[test]
fn a_proof_outlives_a_change_in_the_order_of_declarations() {
    let source = std::fs::read_to_string(Path::new(PROJECT).join(SAMPLE)).unwrap();
    let reversed: Vec<&str> = source.rsplit("\n\n").collect();
    let [before, after] =
        [source.clone(), reversed.join("\n\n")].map(|text| load(&Folder::with_main(text).path("main.iris")));
    replay(&proof_of(&before), after).unwrap();
}

#[test]
fn a_rejected_program_gets_no_proof() {
    let folder = Folder::with_main("let f n : Int -> Nat = n");
    folder.irisc(&["check", "main.iris", "--proof", "proof"]).exits(1);
    assert!(!folder.path("proof").exists());
}

#[test]
fn damage_is_refused() {
    let program = load(&Path::new(PROJECT).join(SAMPLE));
    let proof = proof_of(&program);
    let refusal = |bytes: &[u8]| replay(bytes, program.clone()).expect_err("a damaged proof").message;
    for at in 0..proof.len() {
        let mut flipped = proof.clone();
        flipped[at] ^= 1 << (at % 8);
        refusal(&flipped);
        refusal(&proof[..at]);
    }
    assert!(refusal(&[&proof[..], b"\n"].concat()).contains("damaged"));
    assert!(refusal(b"let main = 1").contains("not a proof"));
    let mut later = proof.clone();
    later[proof.iter().position(|byte| *byte == b'\n').unwrap() - 1] = b'7';
    assert!(refusal(&later).contains("version 7"));
}

#[test]
fn replay_checks_each_certificate() {
    let source = "let total a : [Int] -> Int = do { var s = 0; var i = 0; while i < list_len a { s := s + a[i]; i := i + 2; } s }";
    let program = load(&Folder::with_main(source).path("main.iris"));
    let proof = proof_of(&program);
    let honest = replay(&proof, program.clone()).unwrap();
    assert_eq!((honest.proved, honest.open), (1, 0));

    // The evidence ends where the one theorem's hash starts.
    let content = &proof[..proof.len() - size_of::<Digest>()];
    let end = content.len() - 1 - size_of::<Digest>();
    let refusals = (end - 200..end).filter_map(|at| {
        let mut forged = content.to_vec();
        forged[at] ^= 1;
        forged.extend(Digest::of(&forged).0);
        replay(&forged, program.clone()).inspect(|replayed| assert_eq!(*replayed, honest)).err()
    });
    assert!(refusals.filter(|refusal| refusal.message.contains("does not derive its theorem of `total`")).count() > 20);
}

/// With a correct checksum, the kernel and the checker of certificates are all that stand in the way.
#[test]
fn a_resealed_change_is_refused_or_proves_no_more() {
    on_a_large_stack(|| {
        let program = load(&Path::new(PROJECT).join(SAMPLE));
        let proof = proof_of(&program);
        let (honest, content) = (replay(&proof, program.clone()).unwrap(), &proof[..proof.len() - size_of::<Digest>()]);
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..600 {
            let mut forged = content.to_vec();
            let at = rng.usize(..forged.len());
            forged[at] = if rng.bool() { rng.u8(..) } else { forged[at].wrapping_add(1) };
            forged.extend(Digest::of(&forged).0);
            if let Ok(replayed) = replay(&forged, program.clone()) {
                assert!(replayed == honest || replayed.trusted > honest.trusted, "byte {at}");
            }
        }
    });
}

#[test]
fn a_match_that_encodes_a_puzzle_is_refused_unless_it_has_a_catch_all() {
    // Each value either leaves one of 11 guests without a seat, or gives two of them the same one of 10 seats.
    let (guests, seats) = (11, 10);
    let arm = |columns: Vec<usize>, value: &str| {
        let fields: Vec<&str> = (0..guests * seats).map(|at| if columns.contains(&at) { value } else { "_" }).collect();
        format!("  | ({}) -> 0\n", fields.join(", "))
    };
    let mut source = "let f plan = match plan with\n".to_string();
    for guest in 0..guests {
        source += &arm((0..seats).map(|seat| guest * seats + seat).collect(), "false");
        for (other, seat) in (0..guest).flat_map(|other| (0..seats).map(move |seat| (other, seat))) {
            source += &arm(vec![guest * seats + seat, other * seats + seat], "true");
        }
    }
    Folder::with_main(&source).irisc(&["check", "main.iris"]).exits(1).complains("error[E0930]");
    Folder::with_main(source + "  | _ -> 1").irisc(&["check", "main.iris"]).exits(0);
}
