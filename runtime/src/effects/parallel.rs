//! The `par_*` built-ins. The caller and a pool claim runs of the list in order, so results and failures keep it.

use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};
use std::thread::JoinHandle;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::claims::Caller;
use super::coordination::uncounted;
use super::scope::Inheritance;
use super::world;
use crate::sync::lock;
use crate::{Fault, Image, Outcome, Shared, SharedFault, Value, function, session};

/// How many runs a list is cut into. It is the same on every machine, so that a sum of floats is too.
const RUNS: usize = 128;

static HELPERS: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get) - 1);

struct Pool {
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
    process: u32,
}

impl Pool {
    /// Without threads if the system refuses them, which leaves all the work to the caller.
    fn start() -> Pool {
        let mut threads = Vec::new();
        let builder = ThreadPoolBuilder::new().num_threads(*HELPERS).spawn_handler(|worker| {
            threads.push(session::spawn(Image::current(), || worker.run())?);
            Ok(())
        });
        Pool { pool: builder.build().ok(), threads, process: std::process::id() }
    }

    /// A host may have forked since the pool started, and its child has none of the threads.
    fn of_this_process(&mut self) -> Option<&ThreadPool> {
        if self.process != std::process::id() {
            std::mem::forget(std::mem::replace(self, Pool::start()));
        }
        self.pool.as_ref()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.pool = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}

/// One run of indices, which ends early once an earlier element has failed.
struct Run<'a> {
    indices: Range<usize>,
    first_failure: &'a AtomicUsize,
}

impl Iterator for Run<'_> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        self.indices.next().filter(|index| *index < self.first_failure.load(Ordering::Relaxed))
    }
}

/// Gives what `work` makes of `operands` for each run of `length` indices, in order, or the first failure.
fn in_runs<const N: usize>(
    operands: [&Value; N],
    length: usize,
    work: impl Fn([&Value; N], Run) -> Outcome + Sync,
) -> Outcome<Vec<Value>> {
    let size = length.div_ceil(RUNS).max(1);
    let first_failure = AtomicUsize::new(usize::MAX);
    let run = |start: usize| Run { indices: start..length.min(start + size), first_failure: &first_failure };

    // The pool serves one call at a time. While it does, the cores are busy, and other calls go on alone.
    let world = world::current();
    let mut pool = (length > 1 && *HELPERS > 0).then(|| world.pool.try_lock().ok()).flatten();
    let pool =
        pool.as_mut().and_then(|pool| pool.get_or_insert_with(|| Box::new(Pool::start())).downcast_mut::<Pool>());
    let Some(pool) = pool.and_then(Pool::of_this_process) else {
        return (0..length).step_by(size).map(|start| work(operands, run(start))).collect();
    };

    let (shared, inheritance) = (operands.map(|operand| Shared::new(operand.clone())), Inheritance::of_this_thread());
    let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::<(usize, Result<Shared, SharedFault>)>::new()));
    let caller = Caller::of_this_thread();
    let take_part = || {
        loop {
            let start = next.fetch_add(size, Ordering::Relaxed);
            if start >= length.min(first_failure.load(Ordering::Relaxed)) {
                break;
            }
            let result = work(shared.each_ref().map(Shared::get), run(start));
            if result.is_err() {
                first_failure.fetch_min(start + size, Ordering::Relaxed);
            }
            let result = result.map(Shared::new).map_err(Fault::share);
            lock(&done).push((start, result));
        }
    };
    pool.in_place_scope(|scope| {
        for _ in 0..(*HELPERS).min(length - 1) {
            scope.spawn(|_| inheritance.run(|| caller.helped_by(|| uncounted(take_part))));
        }
        uncounted(take_part);
    });
    let mut done = std::mem::take(&mut *lock(&done));
    done.sort_unstable_by_key(|(start, _)| *start);
    done.into_iter().map(|(_, result)| result.map(Shared::into_inner).map_err(SharedFault::into_fault)).collect()
}

fn element(list: &Value, index: usize) -> Outcome {
    Ok(list.to_sequence()?.get(index).map_or_else(Value::unit, |element| element.owned()))
}

fn list_of(results: impl Iterator<Item = Outcome>) -> Outcome {
    Ok(Value::list(results.collect::<Result<Vec<_>, _>>()?))
}

fn concatenate(lists: &[Value]) -> Outcome {
    let lists = lists.iter().map(Value::to_sequence).collect::<Result<Vec<_>, _>>()?;
    Ok(Value::list(lists.iter().flat_map(|list| list.iter().map(|element| element.owned()))))
}

pub(super) fn par_map(list: &Value, function: &Value) -> Outcome {
    concatenate(&in_runs([list, function], list.to_sequence()?.len(), |[list, function], run| {
        list_of(run.map(|index| function::call(function, &mut [element(list, index)?])))
    })?)
}

pub(super) fn par_zip_with(left: &Value, right: &Value, function: &Value) -> Outcome {
    let length = left.to_sequence()?.len().min(right.to_sequence()?.len());
    concatenate(&in_runs([left, right, function], length, |[left, right, function], run| {
        list_of(run.map(|index| function::call(function, &mut [element(left, index)?, element(right, index)?])))
    })?)
}

/// Each run starts from its first element, so `initial` counts once and need not be neutral.
pub(super) fn par_fold(list: &Value, initial: &Value, function: &Value) -> Outcome {
    let parts = in_runs([list, function], list.to_sequence()?.len(), |[list, function], mut run| {
        let first = run.next().map_or(Ok(Value::unit()), |index| element(list, index))?;
        run.try_fold(first, |total, index| function::call(function, &mut [total, element(list, index)?]))
    })?;
    parts.into_iter().try_fold(initial.clone(), |total, part| function::call(function, &mut [total, part]))
}
