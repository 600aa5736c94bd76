//! The large stack that the compiler works on.

use std::thread;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::status::{Failure, Outcome};

/// The compiler's passes recurse over the graph. Only the pages that they touch take memory.
const STACK_BYTES: usize = 2 << 30;

const SMALLEST_STACK_BYTES: usize = 8 << 20;

pub fn large_stack_bytes() -> usize {
    address_space_cap().map_or(STACK_BYTES, |cap| (cap / 8).min(STACK_BYTES))
}

pub fn on_large_stack(work: fn() -> Outcome) -> Outcome {
    let mut bytes = large_stack_bytes();
    loop {
        match thread::Builder::new().stack_size(bytes).spawn(work) {
            Ok(thread) => return thread.join().unwrap_or(Err(Failure::Internal)),
            Err(_) if bytes > SMALLEST_STACK_BYTES => bytes /= 2,
            Err(_) => return on_this_stack(work),
        }
    }
}

/// Where the system grants no thread, the first one does the work, on a stack that may grow as far as it is allowed.
fn on_this_stack(work: fn() -> Outcome) -> Outcome {
    let maximum = getrlimit(Resource::Stack).maximum;
    let current = Some(maximum.unwrap_or(u64::MAX).min(STACK_BYTES as u64));
    _ = setrlimit(Resource::Stack, Rlimit { current, maximum });
    work()
}

fn address_space_cap() -> Option<usize> {
    getrlimit(Resource::As).current?.try_into().ok()
}
