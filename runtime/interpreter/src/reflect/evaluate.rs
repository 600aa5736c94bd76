//! `graph_eval`. Its arguments are dynamic and its callee may have been edited, so it checks the signature and
//! the contract itself.

use std::sync::Arc;

use irisc_graph::{Definition, NodeId, Program, Type, TypeId, VarId};
use irisc_runtime::{Fault, Outcome, Value, cast, function};

use super::Reflected;
use crate::engine::Engine;
use crate::prepare::{self, Edits};
use crate::term::Unit;

/// All that a Program needs to run.
pub(super) struct Runnable {
    unit: Arc<Unit>,
    /// Each is a function of the parameters, and for `ensures` of the result too.
    requires: Vec<(NodeId, Arc<Unit>)>,
    ensures: Vec<(NodeId, Arc<Unit>)>,
}

impl Runnable {
    pub fn of(engine: &Engine, reflected: &Reflected) -> Outcome<Runnable> {
        let (program, definition) = (&engine.program, reflected.definition);
        let predicates = |nodes: &[NodeId], variables: &[VarId]| {
            let can_run = |node: &&NodeId| program.free_variables([**node]).iter().all(|it| variables.contains(it));
            let prepare =
                |node: &NodeId| Ok((*node, prepare::function(engine, definition, variables, *node, &Edits::new())?));
            nodes.iter().filter(can_run).map(prepare).collect::<Outcome<Vec<_>>>()
        };
        let (parameters, is_edited) = (&program[definition].parameters, !reflected.edits.is_empty());
        let unit = if is_edited {
            prepare::definition(engine, definition, &reflected.edits)?
        } else {
            engine.unit(definition)?.clone()
        };
        let Some(contract) = &program[definition].contract else {
            return Ok(Runnable { unit, requires: Vec::new(), ensures: Vec::new() });
        };
        // What was proved of the original still holds, and what was not is checked in its body.
        let ensures = if is_edited { &contract.ensures[..] } else { &[] };
        let ensures = predicates(ensures, &[&parameters[..], &[contract.result]].concat())?;
        Ok(Runnable { unit, requires: predicates(&contract.requires, parameters)?, ensures })
    }

    pub fn run(&self, engine: &Engine, arguments: &Value) -> Outcome {
        let program = &*engine.program;
        let definition = &program[self.unit.definition];
        let mut arguments = spread(program, definition, arguments).map_err(|(wanted, given)| {
            Fault::error(format!("the Program `{}` has {wanted} parameters, but was given {given}", definition.name))
        })?;
        let place = program.sources.place(definition.span);
        let mut ty = definition.signature.as_ref().map_or(TypeId::ANY, |signature| signature.value);
        for argument in &mut arguments {
            let parameter;
            (parameter, ty) = split_arrow(program, ty);
            *argument = cast::cast(std::mem::take(argument), parameter, place)?;
        }
        let known =
            if self.requires.len() + self.ensures.len() > 0 { &arguments[..definition.parameters.len()] } else { &[] };
        let mut known = known.to_vec();
        check(engine, &self.requires, &known, "requires")?;
        let result = function::call(&engine.evaluate(&self.unit)?, &mut arguments)?;
        if arguments.len() == definition.parameters.len() {
            known.push(result.clone());
            check(engine, &self.ensures, &known, "ensures")?;
        }
        Ok(result)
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

fn check(engine: &Engine, predicates: &[(NodeId, Arc<Unit>)], values: &[Value], clause: &str) -> Outcome<()> {
    for (node, predicate) in predicates {
        if !function::call(&engine.evaluate(predicate)?, &mut values.to_vec())?.to_bool()? {
            let program = &engine.program;
            let (name, text) = (&program[predicate.definition].name, program.sources.text(program[*node].span));
            return Err(Fault::error(format!("the contract of the Program `{name}` is broken: {clause} {text}")));
        }
    }
    Ok(())
}
