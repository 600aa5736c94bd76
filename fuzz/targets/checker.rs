//! The checker gives a verdict on any graph, and the kernel alone confirms the proof of each one that it accepts.
#![no_main]

use irisc_checker::{Options, proof};

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    irisc_fuzz::words::mutate(data, size, max_size, seed)
});

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    irisc_fuzz::on_large_stack(|| {
        let Some(program) = irisc_fuzz::load(source) else { return };
        let options = Options { strict: source.len() % 8 == 0, lenient: source.len() % 8 == 1, ..Options::default() };
        let report = irisc_fuzz::check(&mut program.clone(), options);
        for diagnostic in &report.diagnostics {
            assert!(!format!("{diagnostic:?}").contains("a fault in irisc"), "{diagnostic:?}");
        }
        if let Some(written) = report.proof {
            proof::replay(&written, program).unwrap();
        }
    })
});
