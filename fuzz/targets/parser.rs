//! Any bytes give a graph or an error. What parses can be formatted, once and for all, and is then accepted as before.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    irisc_fuzz::on_large_stack(|| {
        let is_accepted = irisc_fuzz::load(source).is_some();
        if let Ok(formatted) = irisc_frontend::decode(source).and_then(|text| irisc_frontend::format(&text)) {
            assert_eq!(irisc_frontend::format(&formatted).as_ref(), Ok(&formatted));
            assert_eq!(irisc_fuzz::load(formatted.as_bytes()).is_some(), is_accepted, "{formatted}");
        }
    })
});
