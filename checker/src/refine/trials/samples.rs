//! Makes up values: at random, from a model, and smaller than a given one.

use fastrand::Rng;
use irisc_graph::*;

use super::inputs::{Form, Inputs, MAX_LENGTH};
use crate::Sample;
use crate::refine::logic::{Function, Logic, Query, Symbol};
use crate::solver::Model;

const BOUNDARIES: [i64; 8] = [i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, 1 << 31, -(1 << 31), 1 << 32, 1 << 62];
const FLOATS: [f64; 9] = [0.0, 1.0, -1.0, 0.5, -0.5, 2.0, 100.25, 1e-9, -1e9];
const TEXTS: [&str; 7] = ["", "a", "ab", " ", "0", "hello, world", "é"];
/// How many sequences and variants one sample may nest, and how many values it may hold.
const MAX_DEPTH: u32 = 4;
const MAX_SIZE: u32 = 200;

fn int(number: i64) -> Sample {
    Sample::Scalar(Literal::Int(number))
}

pub(super) struct Sampler<'a> {
    program: &'a Program,
    random: Rng,
    /// The integer literals of the definition.
    constants: Vec<i64>,
    /// Only small numbers are drawn, as large ones may take too much fuel.
    pub is_timid: bool,
    room: u32,
}

impl<'a> Sampler<'a> {
    pub fn new(program: &'a Program, constants: Vec<i64>) -> Sampler<'a> {
        Sampler { program, random: Rng::with_seed(0x1815), constants, is_timid: true, room: 0 }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.usize(0..count)
    }

    pub fn sample(&mut self, form: &Form) -> Sample {
        self.room = MAX_SIZE;
        self.nested(form, MAX_DEPTH)
    }

    pub fn length(&mut self) -> Sample {
        int(self.random.i64(0..7))
    }

    fn number(&mut self) -> i64 {
        let [a, b] = [(); 2].map(|()| self.random.choice(&self.constants).copied().unwrap_or(100));
        match self.random.u32(0..if self.is_timid { 5 } else { 12 }) {
            0..2 => self.random.i64(-2..=2),
            2..4 => self.random.i64(0..=12),
            4 => self.random.i64(-12..=12),
            5..7 => a.saturating_add(self.random.i64(-1..=1)),
            7 => self.random.i64(a.min(b)..=a.max(b)),
            8 => self.random.i64(0..=50),
            9 => self.random.i64(-1000..=1000),
            10 => BOUNDARIES[self.below(BOUNDARIES.len())],
            _ => self.random.i64(..) >> self.random.u32(0..64),
        }
    }

    fn nested(&mut self, form: &Form, depth: u32) -> Sample {
        let program = self.program;
        self.room = self.room.saturating_sub(1);
        let may_grow = depth > 0 && self.room > 0;
        match &form.ty {
            Type::Int => int(self.number()),
            Type::Nat => int(self.number().saturating_abs()),
            Type::Int32 => Sample::Scalar(Literal::Int32(self.number().clamp(i32::MIN.into(), i32::MAX.into()) as i32)),
            Type::Bool => Sample::Scalar(Literal::Bool(self.random.bool())),
            Type::Float64 => Sample::Scalar(Literal::Float64(FLOATS[self.below(FLOATS.len())])),
            Type::Float32 => Sample::Scalar(Literal::Float32(FLOATS[self.below(FLOATS.len())] as f32)),
            Type::String => Sample::Scalar(Literal::String(TEXTS[self.below(TEXTS.len())].into())),
            Type::List(element) | Type::Array(element, _) if may_grow => {
                let element = form.part(program, *element);
                let mut items: Vec<Sample> = (0..self.below(7)).map(|_| self.nested(&element, depth - 1)).collect();
                // Many functions ask for a sorted list.
                if self.below(3) == 0 {
                    items.sort_by_key(|item| if let Sample::Scalar(Literal::Int(number)) = item { *number } else { 0 });
                }
                Sample::Sequence(items)
            }
            Type::Tuple(parts) if may_grow => {
                Sample::Sequence(parts.iter().map(|part| self.nested(&form.part(program, *part), depth - 1)).collect())
            }
            Type::Data(data, _) if may_grow => {
                let tag = self.below(program[*data].fields.len());
                let fields = form.fields(program, tag).iter().map(|field| self.nested(field, depth - 1)).collect();
                Sample::Variant(program.tables.constructor(*data, tag as u32), fields)
            }
            _ => simplest(program, form),
        }
    }
}

/// The first value of a type that comes to mind.
pub(super) fn simplest(program: &Program, form: &Form) -> Sample {
    simplest_within(program, form, &mut { MAX_SIZE })
}

fn simplest_within(program: &Program, form: &Form, room: &mut u32) -> Sample {
    *room = room.saturating_sub(1);
    match &form.ty {
        _ if *room == 0 => Sample::Opaque,
        Type::Int | Type::Nat => int(0),
        Type::Exactly(number) => int(*number),
        Type::Int32 => Sample::Scalar(Literal::Int32(0)),
        Type::Bool => Sample::Scalar(Literal::Bool(false)),
        Type::Float64 => Sample::Scalar(Literal::Float64(0.0)),
        Type::Float32 => Sample::Scalar(Literal::Float32(0.0)),
        Type::String => Sample::Scalar(Literal::String("".into())),
        Type::List(_) | Type::Array(..) | Type::Map(_) => Sample::Sequence(Vec::new()),
        Type::Tuple(parts) => Sample::Sequence(
            parts.iter().map(|part| simplest_within(program, &form.part(program, *part), room)).collect(),
        ),
        Type::Data(data, _) => {
            let sums = |fields: &Vec<TypeId>| {
                fields.iter().filter(|field| matches!(program.tables.types[**field], Type::Data(..))).count()
            };
            let tag = program[*data]
                .fields
                .iter()
                .enumerate()
                .min_by_key(|(_, fields)| (sums(fields), fields.len()))
                .map_or(0, |entry| entry.0);
            let fields = form.fields(program, tag).iter().map(|field| simplest_within(program, field, room)).collect();
            Sample::Variant(program.tables.constructor(*data, tag as u32), fields)
        }
        _ => Sample::Opaque,
    }
}

/// The inputs that a model describes, where `symbols` stand for the parameters.
pub(in crate::refine) fn witness(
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
    fn sample(&self, symbol: Option<Symbol>, form: &Form) -> Option<Sample> {
        let program = self.program;
        let Some(symbol) = symbol else { return Some(simplest(program, form)) };
        let applications =
            if matches!(form.ty, Type::Int | Type::Nat) { Vec::new() } else { self.logic.applications_to(symbol) };
        let find = |wanted: Function| {
            applications.iter().find(|application| *application.1 == wanted).map(|application| application.0)
        };
        let property = |wanted: Function| self.query.symbol_value(self.model, find(wanted)?);
        let element = |position: usize| {
            let is_here = |index| self.query.value(self.logic, self.model, index) == Some(position as i128);
            let mut elements = applications.iter().filter(|application| *application.1 == Function::Element);
            elements.find(|application| application.2.is_some_and(is_here)).map(|application| application.0)
        };
        let length = |function: Function| {
            usize::try_from(property(function).unwrap_or(0)).ok().filter(|length| *length <= MAX_LENGTH)
        };
        Some(match &form.ty {
            Type::Int | Type::Nat => int(self.query.symbol_value(self.model, symbol).unwrap_or(0).try_into().ok()?),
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

/// Values of the same type that are simpler than `sample`, the simplest first.
pub(super) fn smaller<'a>(
    program: &'a Program,
    sample: &'a Sample,
    form: Form,
) -> Box<dyn Iterator<Item = Sample> + 'a> {
    let towards_zero = |number: i64| {
        let steps = (0..63).map(move |shift| number / (1 << shift)).take_while(|step| *step != 0);
        let unit = Some(number.signum()).filter(|_| number.unsigned_abs() > 1);
        steps
            .clone()
            .take(1)
            .map(|_| 0)
            .chain(unit)
            .chain(number.checked_neg().filter(|_| number < 0))
            .chain(steps.skip(1).map(move |step| number - step))
    };
    let parts = move |items: &'a [Sample], forms: Vec<Form>| {
        items.iter().zip(forms).enumerate().flat_map(move |(position, (item, form))| {
            smaller(program, item, form).map(move |item| [&items[..position], &[item], &items[position + 1..]].concat())
        })
    };
    match (sample, &form.ty) {
        (Sample::Scalar(Literal::Int(number)), _) => Box::new(towards_zero(*number).map(int)),
        (Sample::Scalar(Literal::Int32(number)), _) => Box::new(
            towards_zero((*number).into())
                .filter_map(|number| Some(Sample::Scalar(Literal::Int32(number.try_into().ok()?)))),
        ),
        (Sample::Sequence(items), Type::List(element) | Type::Array(element, _)) => {
            let half = (items.len() > 3).then(|| items[..items.len() / 2].to_vec());
            let shorter = half
                .into_iter()
                .chain((0..items.len()).map(|position| [&items[..position], &items[position + 1..]].concat()));
            Box::new(shorter.chain(parts(items, vec![form.part(program, *element); items.len()])).map(Sample::Sequence))
        }
        (Sample::Sequence(items), ty) => Box::new(
            parts(items, ty.parts().into_iter().map(|part| form.part(program, part)).collect()).map(Sample::Sequence),
        ),
        (Sample::Variant(constructor, fields), _) => {
            let forms = form.fields(program, program[*constructor].tag as usize);
            let inner: Vec<Sample> = fields
                .iter()
                .zip(&forms)
                .filter(|(_, field)| field.ty == form.ty)
                .map(|(field, _)| field.clone())
                .collect();
            Box::new(inner.into_iter().chain(parts(fields, forms).map(|fields| Sample::Variant(*constructor, fields))))
        }
        (Sample::Scalar(Literal::Float64(number)), _) => {
            let simpler = FLOATS.into_iter().take_while(move |other| other != number);
            Box::new(simpler.map(|number| Sample::Scalar(Literal::Float64(number))))
        }
        _ => Box::new(Some(simplest(program, &form)).filter(|simplest| simplest != sample).into_iter()),
    }
}
