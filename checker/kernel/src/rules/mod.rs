//! The twenty rules. `e : T @ k` says that evaluating `e` costs `k` and gives a value of type `T`.

mod binding;
mod control;
mod equality;
mod induction;
mod node;
mod weakening;

use std::rc::Rc;

use irisc_graph::Cost;

use crate::theorem::Call;
use crate::{Derived, Refusal};

fn wrong_kind<T>() -> Derived<T> {
    Err(Refusal("the rule is for another kind of node"))
}

/// What it costs to give a function some arguments, and what is then known of calling the result.
fn call(mut function: Option<Rc<Call>>, mut arguments: usize) -> (Cost, Option<Rc<Call>>) {
    let mut total = Cost::Zero;
    while arguments > 0 {
        let Some(known) = function else { return (Cost::Unknown, None) };
        if arguments < known.arity {
            let rest = Call { arity: known.arity - arguments, cost: known.cost.clone(), then: known.then.clone() };
            return (total, Some(Rc::new(rest)));
        }
        (total, arguments, function) = (total.sum(known.cost.clone()), arguments - known.arity, known.then.clone());
    }
    (total, function)
}
