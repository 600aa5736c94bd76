//! Spreads the definitions over all cores, where there are enough of them to pay for the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

const ITEMS_PER_THREAD: usize = 16;
/// The walk recurses as deeply as a program nests. Only what is used of it takes memory.
const STACK_BYTES: usize = 1 << 30;

/// Each item with its result, in any order. `worker` is called once on each thread.
pub(super) fn map<Item: Copy + Send + Sync, Output: Send, Work: FnMut(Item) -> Output>(
    items: &[Item],
    worker: impl Fn() -> Work + Sync,
) -> Vec<(Item, Output)> {
    let next = AtomicUsize::new(0);
    let run = || {
        let (mut work, own) = (worker(), std::iter::from_fn(|| items.get(next.fetch_add(1, Relaxed))));
        own.map(|item| (*item, work(*item))).collect::<Vec<_>>()
    };
    let threads = match items.len() / ITEMS_PER_THREAD {
        0 | 1 => return run(),
        most => thread::available_parallelism().map_or(1, |cores| most.min(cores.get())),
    };
    thread::scope(|scope| {
        // A thread that cannot be started leaves its share to the others.
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run).ok();
        let others: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut results = run();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}
