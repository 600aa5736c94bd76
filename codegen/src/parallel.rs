//! Spreads work on functions over all cores, where there is enough of it to pay for the threads.

use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::ir::{Function, Module};

const MIN_FUNCTIONS: usize = 32;

/// `None` if the work is little, or if the system grants no threads. Then the caller's thread does it all.
fn pool_for(functions: usize) -> Option<&'static ThreadPool> {
    static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| ThreadPoolBuilder::new().build().ok());
    if functions < MIN_FUNCTIONS { None } else { POOL.as_ref() }
}

pub(crate) fn for_each_function(module: &mut Module, work: impl Fn(&mut Function) + Sync) {
    let mut functions: Vec<&mut Function> =
        module.functions.iter_mut().filter(|function| function.is_defined()).collect();
    match pool_for(functions.len()) {
        Some(pool) => pool.install(|| functions.par_iter_mut().for_each(|function| work(function))),
        None => functions.into_iter().for_each(work),
    }
}

pub(crate) fn map<T: Sync, U: Send, State>(
    items: &[T],
    new_state: impl Fn() -> State + Sync + Send,
    work: impl Fn(&mut State, &T) -> U + Sync + Send,
) -> Vec<U> {
    if let Some(pool) = pool_for(items.len()) {
        return pool.install(|| items.par_iter().with_min_len(4).map_init(new_state, work).collect());
    }
    let mut state = new_state();
    items.iter().map(|item| work(&mut state, item)).collect()
}
