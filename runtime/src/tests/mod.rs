//! Tests of what no program can see directly: that updates happen in place, and that all memory comes back.

mod casts;
mod models;
mod values;

use std::sync::Arc;

use irisc_graph::{Builtin, Program};

use crate::{Image, Outcome, Value, builtins, heap};

/// Runs a test on the small stack of the test's own thread, and checks that it frees all that it allocates.
fn without_leaks(program: Program, test: impl FnOnce()) {
    let _image = Arc::new(Image::new(&Arc::new(program))).enter();
    let before = heap::words_in_use();
    test();
    // What the thread remembers on purpose is no leak.
    builtins::checked::forget_passed();
    assert_eq!(heap::words_in_use(), before, "words in use");
}

fn call<const N: usize>(builtin: Builtin, mut arguments: [Value; N]) -> Outcome {
    builtins::lookup(builtin).unwrap()(&mut arguments)
}

fn text(value: &Value) -> String {
    let mut bytes = Vec::new();
    crate::show::write(value, &mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}
