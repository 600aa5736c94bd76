//! A changed proof file with a correct checksum is refused, or proves no more than the genuine one.
#![no_main]

use std::sync::LazyLock;

use irisc_checker::proof::{self, Replayed};
use irisc_graph::Program;
use irisc_graph::hash::Digest;

static PROGRAM: LazyLock<Program> =
    LazyLock::new(|| irisc_fuzz::load(include_bytes!("../../tests/proofs/shop.iris")).unwrap());
static GENUINE: LazyLock<Replayed> =
    LazyLock::new(|| proof::replay(include_bytes!("../../tests/proofs/shop.v2e3.proof"), PROGRAM.clone()).unwrap());

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    irisc_fuzz::on_large_stack(|| {
        let content = &file[..file.len().saturating_sub(size_of::<Digest>())];
        if let Ok(replayed) = proof::replay(&[content, &Digest::of(content).0].concat(), PROGRAM.clone()) {
            assert!(replayed.theorems == GENUINE.theorems && replayed.open >= GENUINE.open, "{replayed:?}");
        }
    })
});
