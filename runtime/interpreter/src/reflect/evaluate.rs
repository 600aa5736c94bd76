//! `graph_eval`. It is a dynamic caller, so it goes through the cast and the contract that the checker has put there.

use std::sync::Arc;

use irisc_graph::{Definition, Program, Type, TypeId};
use irisc_runtime::{Fault, Outcome, Value, cast, function};

use super::Reflected;
use crate::engine::Engine;
use crate::prepare;
use crate::term::Unit;

/// All that a Program needs to run.
pub(super) struct Runnable(Arc<Unit>);

impl Runnable {
    pub fn of(engine: &Engine, Reflected { definition, edits, .. }: &Reflected) -> Outcome<Runnable> {
        let unit = if edits.is_empty() {
            engine.unit(*definition).cloned()
        } else {
            prepare::definition(engine, *definition, edits)
        };
        unit.map(Runnable)
    }

    pub fn run(&self, engine: &Engine, arguments: &Value) -> Outcome {
        let (program, id) = (&*engine.program, self.0.definition);
        let mut arguments = spread(program, &program[id], arguments).map_err(|(wanted, given)| {
            Fault::error(format!("the Program `{}` has {wanted} parameters, but was given {given}", program[id].name))
        })?;
        let outside = program.outside.get(&id).ok_or_else(|| Fault::error("the Program has not been checked"))?;
        let mut callee = engine.evaluate(&self.0)?;
        if let Some(contract) = outside.contract {
            callee = engine.call(contract, vec![callee])?;
        }
        let (mut ty, place) = (outside.ty, program.sources.place(program[id].span));
        for argument in &mut arguments {
            let parameter;
            (parameter, ty) = split_arrow(program, ty);
            *argument = cast::cast(std::mem::take(argument), parameter, place)?;
        }
        cast::cast(function::call(&callee, &mut arguments)?, ty, place)
    }
}

/// A tuple is spread over the parameters, unless there is just one and the tuple has another length.
/// Fails with the numbers of parameters and of arguments.
fn spread(program: &Program, definition: &Definition, arguments: &Value) -> Result<Vec<Value>, (usize, usize)> {
    let lambdas = std::iter::successors(program.as_lambda(definition.body), |lambda| program.as_lambda(lambda.body));
    let arities: Vec<usize> = lambdas.map(|lambda| lambda.parameters.len()).collect();
    // The first lambda also has the parameters of those that are written directly inside it.
    let written = Some(definition.parameters.len()).filter(|count| *count > 0);
    let (least, most) = (written.or(arities.first().copied()).unwrap_or(0), arities.iter().sum::<usize>());
    let spread = match arguments.as_sequence() {
        Some(elements) if least != 1 || elements.len() == most => elements.values().collect(),
        _ => vec![arguments.clone()],
    };
    if spread.len() < least { Err((least, spread.len())) } else { Ok(spread) }
}

/// The parameter and the result of a function type, or `Any` for both.
fn split_arrow(program: &Program, ty: TypeId) -> (TypeId, TypeId) {
    match program.tables.types[ty] {
        Type::Forall(_, inner) => split_arrow(program, inner),
        Type::Arrow(parameter, result) => (parameter, result),
        _ => (TypeId::ANY, TypeId::ANY),
    }
}
