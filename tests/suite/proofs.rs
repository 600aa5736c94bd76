//! Proof files: what replays, and what is refused.

use std::path::Path;

use irisc_checker::proof::replay;
use irisc_checker::{Detail, Options, Report};
use irisc_graph::Program;
use irisc_graph::hash::Digest;

use crate::cases::case::{Case, FILE};
use crate::support::library::{NoTrials, load, on_large_stack};
use crate::support::{Folder, Outcome, PROJECT, project_files};

/// The program of the stored proof, which uses each part of the format.
const SAMPLE: &str = "tests/proofs/shop.iris";

fn check(program: &Program, options: Options) -> Report {
    irisc_checker::check(&mut program.clone(), options, &NoTrials)
}

fn proof_of(program: &Program) -> Vec<u8> {
    check(program, Options { detail: Detail::Proof, ..Options::default() }).proof.expect("the program is accepted")
}

#[test]
fn every_accepted_program_replays_and_trusts_only_its_placeholders() {
    on_large_stack(|| {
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

const ANEW: &str = "proved anew";

/// Each stored program, with what `replay` says of it.
const STORED: [(&str, &str); 3] = [
    ("shop", "3 proved, 2 open; trust steps: 1"),
    ("loops", "21 proved, 0 open; trust steps: 0"),
    ("library", "0 open; trust steps: 0"),
];

/// `form` names the version, and the edition where there are several.
fn replay_stored(name: &str, form: &str, program: &str) -> Outcome {
    let path = |file: String| format!("{PROJECT}/tests/proofs/{file}");
    let (proof, program) = (path(format!("{name}.{form}.proof")), path(format!("{program}.iris")));
    Folder::new().irisc(&["replay", &proof, &program])
}

#[test]
fn stored_proofs_of_version_1_are_migrated() {
    for (name, counts) in STORED {
        replay_stored(name, "v1", name).exits(0).shows(counts).complains("format version 1").complains(ANEW);
    }
    replay_stored("shop", "v1", "loops").exits(1).complains("another program");
    replay_stored("false", "v1", "false").exits(1).complains("its claims do not hold");
}

#[test]
fn stored_proofs_of_earlier_editions_are_migrated() {
    for edition in ["v2e1", "v2e2"] {
        for (name, counts) in STORED {
            replay_stored(name, edition, name).exits(0).shows(counts).complains("other rules").complains(ANEW);
        }
        replay_stored("shop", edition, "loops").exits(1).complains("another program");
    }
}

/// If this fails, raise `EDITION`, keep these files for a test of the migration, and store new ones.
#[test]
fn stored_proofs_of_this_edition_replay_as_they_stand() {
    for (name, counts) in STORED {
        assert_eq!(replay_stored(name, "v2e3", name).exits(0).shows(counts).stderr, "");
    }
}

#[test]
fn a_proof_outlives_unreached_library_code_and_is_migrated_after_other_changes() {
    let folder = Folder::with_main("import \"stdlib/sizes\"\nlet side n : Int -> Nat = size n");
    let size = "let size n : Int -> Nat = max 0 (min n 9)\n";
    folder.write("stdlib/sizes.iris", format!("{size}let spare = 1"));
    folder.irisc(&["check", "main.iris", "--proof", "proof"]).exits(0);
    let replay_with = |library: &str| {
        folder.write("stdlib/sizes.iris", library);
        folder.irisc(&["replay", "proof", "main.iris"])
    };
    let more =
        "import \"stdlib/math\"\ntype Shape = Dot | Line\ntype Pair = { x: Int }\nexception Odd\nlet other = Dot\n";
    let run = replay_with(&format!("{more}{size}"));
    assert_eq!(run.exits(0).shows("2 theorems").stderr, "");
    replay_with(&size.replace('9', "8")).exits(0).shows("0 open").complains("library code").complains(ANEW);
    replay_with("let size n : Int -> Int = str_len (show n)").exits(1).complains("leaves more of it unproved");
    replay_with("let size n : Int -> Int = n").exits(1).complains("its claims do not hold");
}

#[test]
fn a_proof_covers_the_predicates_of_unused_and_generic_aliases() {
    let aliases = [
        "type Positive = {f: Int -> Int | f 0 > 0}\n",
        "type Point = { x: Int }\ntype Right = {p: Point | p.x > 0}\n",
        "type Filled<T> = {items: List<T> | list_len items > 0}\nlet one items : Filled<Int> -> Int = 1\n",
    ];
    let folder = Folder::with_main(aliases.concat());
    folder.irisc(&["check", "main.iris", "--proof", "proof"]).exits(0);
    let replay_of = |text: String| {
        folder.write("main.iris", text);
        folder.irisc(&["replay", "proof", "main.iris"])
    };
    assert_eq!(replay_of(aliases.concat()).exits(0).stderr, "");
    assert_eq!(replay_of(aliases.into_iter().rev().collect()).exits(0).stderr, "");
    replay_of(aliases[1..].concat()).exits(0).complains(ANEW);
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

/// The run finds such a field by its name, so a proof about a position would be about another program.
#[test]
fn a_field_of_a_dynamic_value_cannot_be_given_a_position() {
    const LOOKUP: u8 = 17;
    const FIELD: u8 = 6;
    for body in ["v.x", "do { var r = v; r.x := 1; r }"] {
        let source = format!("type Point = {{ x: Int, y: Int }}\nlet f v : Any -> Any = {body}");
        let program = load(&Folder::with_main(source).path("main.iris"));
        let proof = proof_of(&program);
        let content = &proof[..proof.len() - size_of::<Digest>()];
        // An edit is its tag, its node, and here a list of the one position 0.
        let at = content.windows(4).rposition(|edit| matches!(edit, [LOOKUP, _, 1, 0])).expect("the edit");
        let mut forged = content.to_vec();
        forged[at] = FIELD;
        forged.extend(Digest::of(&forged).0);
        let refusal = replay(&forged, program).expect_err("a forged proof").message;
        assert!(!refusal.contains("does not derive"), "only a hash, which anyone can make, stops it: {refusal}");
    }
}

/// With a correct checksum, the kernel and the checker of certificates are all that stand in the way.
#[test]
fn a_resealed_change_is_refused_or_proves_no_more() {
    on_large_stack(|| {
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
