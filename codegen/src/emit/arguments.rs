//! The kinds of the arguments that an executable will get.

use std::sync::Arc;

use irisc_graph::{Program, Type, TypeId, Types};
use irisc_runtime::Image;
use irisc_runtime::native::Argument;
use irisc_runtime::session::Parameter;

pub(crate) fn likely_arguments(program: &Arc<Program>) -> Vec<Argument> {
    arguments(program, true)
}

/// A declared type settles an argument's kind. Without one, inference gives a hint.
pub(super) fn arguments(program: &Arc<Program>, guesses: bool) -> Vec<Argument> {
    let kind = |ty| argument_kind(&program.tables.types, ty);
    let variables = program
        .entry
        .and_then(|entry| program.as_lambda(program[entry].body))
        .map_or(&[][..], |lambda| &lambda.parameters);
    let argument = |(position, parameter): (usize, &Parameter)| match kind(parameter.declared) {
        _ if !parameter.is_used => Argument::Any,
        Some(declared) => declared,
        None if guesses && parameter.declared == TypeId::ANY => {
            variables.get(position).and_then(|variable| kind(program[*variable].ty)).unwrap_or(Argument::Int)
        }
        None => Argument::Any,
    };
    Image::new(program).parameters().iter().enumerate().map(argument).collect()
}

fn argument_kind(types: &Types, ty: TypeId) -> Option<Argument> {
    match types[ty] {
        Type::Int | Type::Nat | Type::Exactly(_) => Some(Argument::Int),
        Type::Float64 => Some(Argument::Float),
        Type::Bool => Some(Argument::Bool),
        Type::String => Some(Argument::String),
        Type::Refined { base, .. } => argument_kind(types, base),
        _ => None,
    }
}
