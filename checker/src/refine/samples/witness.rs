//! Reads inputs from a model that the solver found.

use irisc_graph::*;
use irisc_kernel::logic::{Function, Logic, Operand, Symbol, Term};

use super::form::Form;
use super::inputs::{Inputs, MAX_LENGTH};
use super::random::{int, simplest};
use crate::Sample;
use crate::solver::{Model, Query};

/// The inputs that a model describes, where `symbols` stand for the parameters.
pub fn witness(
    inputs: &Inputs,
    logic: &Logic,
    query: &Query,
    model: &Model,
    symbols: &[Symbol],
) -> Option<Vec<Sample>> {
    let reader = Reader { program: inputs.program, logic, query, model };
    let samples =
        inputs.forms().enumerate().map(|(position, form)| reader.sample(symbols.get(position).copied(), &form));
    let mut samples: Vec<Sample> = samples.collect::<Option<_>>()?;
    inputs.fit(&mut samples, &mut |form| simplest(inputs.program, form));
    Some(samples)
}

struct Reader<'a> {
    program: &'a Program,
    logic: &'a Logic,
    query: &'a Query,
    model: &'a Model,
}

impl Reader<'_> {
    /// The applications whose first operand is `symbol`, with their second operand, oldest first.
    fn applications_to(&self, symbol: Symbol) -> Vec<(Symbol, &Function, Option<Term>)> {
        let term = |operand: &Operand| if let Operand::Term(term) = operand { Some(*term) } else { None };
        let found = self.logic.applications.iter().filter_map(|((function, operands), own)| {
            let first = self.logic.linear(term(operands.first()?)?);
            (first.constant == 0 && first.terms == [(symbol, 1)])
                .then(|| (*own, function, operands.get(1).and_then(term)))
        });
        let mut found: Vec<_> = found.collect();
        found.sort_by_key(|application| application.0);
        found
    }

    fn sample(&self, symbol: Option<Symbol>, form: &Form) -> Option<Sample> {
        let program = self.program;
        let Some(symbol) = symbol else { return Some(simplest(program, form)) };
        let applications =
            if matches!(form.ty, Type::Int | Type::Nat) { Vec::new() } else { self.applications_to(symbol) };
        let find = |wanted: Function| {
            applications.iter().find(|application| *application.1 == wanted).map(|application| application.0)
        };
        let property = |wanted: Function| self.model.of_symbol(self.query, find(wanted)?);
        let element = |position: usize| {
            let is_here = |index| self.model.of_sum(self.query, self.logic.linear(index)) == Some(position as i128);
            let mut elements = applications.iter().filter(|application| *application.1 == Function::Element);
            elements.find(|application| application.2.is_some_and(is_here)).map(|application| application.0)
        };
        let length = |function: Function| {
            usize::try_from(property(function).unwrap_or(0)).ok().filter(|length| *length <= MAX_LENGTH)
        };
        Some(match &form.ty {
            Type::Int | Type::Nat => int(self.model.of_symbol(self.query, symbol).unwrap_or(0).try_into().ok()?),
            Type::Int32 => Sample::Scalar(Literal::Int32(property(Function::FromInt32).unwrap_or(0).try_into().ok()?)),
            Type::Bool => Sample::Scalar(Literal::Bool(property(Function::IsTrue).unwrap_or(0) > 0)),
            Type::String => {
                let length = length(Function::Length)?.max(length(Function::Builtin(Builtin::StrLen))?);
                Sample::Scalar(Literal::String("a".repeat(length).into()))
            }
            Type::List(ty) | Type::Array(ty, _) => {
                let items = (0..length(Function::Length)?)
                    .map(|position| self.sample(element(position), &form.part(program, *ty)));
                Sample::Sequence(items.collect::<Option<_>>()?)
            }
            Type::Tuple(parts) => {
                let items = parts
                    .iter()
                    .enumerate()
                    .map(|(position, ty)| self.sample(element(position), &form.part(program, *ty)));
                Sample::Sequence(items.collect::<Option<_>>()?)
            }
            Type::Data(data, _) => {
                let mut constructors = program.tables.families[program[*data].family].constructors.iter().copied();
                let Some(constructor) =
                    constructors.find(|own| property(Function::Constructor) == Some(own.raw().into()))
                else {
                    return Some(simplest(program, form));
                };
                let forms = form.fields(program, program[constructor].tag as usize);
                let fields = forms
                    .iter()
                    .enumerate()
                    .map(|(at, form)| self.sample(find(Function::Field(constructor, at)), form));
                Sample::Variant(constructor, fields.collect::<Option<_>>()?)
            }
            _ => simplest(program, form),
        })
    }
}
