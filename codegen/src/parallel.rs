//! Spreads work on functions over all cores, where there is enough of it to pay for the threads.

use rayon::prelude::*;

use crate::ir::{Function, Module};

const MIN_FUNCTIONS: usize = 32;

pub(crate) fn for_each_function(module: &mut Module, work: impl Fn(&mut Function) + Sync) {
    let mut functions: Vec<&mut Function> =
        module.functions.iter_mut().filter(|function| function.is_defined()).collect();
    if functions.len() < MIN_FUNCTIONS {
        functions.into_iter().for_each(work);
    } else {
        functions.par_iter_mut().for_each(|function| work(function));
    }
}

pub(crate) fn map<T: Sync, U: Send, State>(
    items: &[T],
    new_state: impl Fn() -> State + Sync + Send,
    work: impl Fn(&mut State, &T) -> U + Sync + Send,
) -> Vec<U> {
    if items.len() < MIN_FUNCTIONS {
        let mut state = new_state();
        items.iter().map(|item| work(&mut state, item)).collect()
    } else {
        items.par_iter().with_min_len(4).map_init(new_state, work).collect()
    }
}
