//! Makes up a value of a type: at random, or the simplest.

use fastrand::Rng;
use irisc_graph::*;

use super::form::Form;
use crate::Sample;

const BOUNDARIES: [i64; 8] = [i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX - 1, 1 << 31, -(1 << 31), 1 << 32, 1 << 62];
pub(super) const FLOATS: [f64; 9] = [0.0, 1.0, -1.0, 0.5, -0.5, 2.0, 100.25, 1e-9, -1e9];
const TEXTS: [&str; 7] = ["", "a", "ab", " ", "0", "hello, world", "é"];
/// What a test's strings are made of.
const CHARACTERS: [char; 20] =
    ['a', 'b', 'c', 'z', 'A', 'Z', '0', '1', '9', ' ', '\n', '\t', ',', '.', '-', '/', '"', '\\', 'é', '😀'];
/// The most elements or characters in a test's lists and strings.
const MAX_WIDE_LENGTH: usize = 40;
/// How many sequences and variants one sample may nest, and how many values it may hold.
const MAX_DEPTH: u32 = 4;
const MAX_SIZE: u32 = 200;

pub(super) fn int(number: i64) -> Sample {
    Sample::Scalar(Literal::Int(number))
}

pub struct Sampler<'a> {
    program: &'a Program,
    random: Rng,
    /// The integer literals of the definition.
    constants: Vec<i64>,
    /// Only small numbers are drawn, as large ones may take too much fuel.
    pub is_timid: bool,
    /// It makes up floats, strings and maps, and longer lists.
    is_wide: bool,
    room: u32,
}

impl<'a> Sampler<'a> {
    pub fn new(program: &'a Program, constants: Vec<i64>, is_wide: bool) -> Sampler<'a> {
        Sampler { program, random: Rng::with_seed(0x1815), constants, is_timid: true, is_wide, room: 0 }
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.random.usize(0..count)
    }

    pub fn sample(&mut self, form: &Form) -> Sample {
        self.room = MAX_SIZE;
        self.nested(form, MAX_DEPTH)
    }

    /// A function with a few results. For another type than an arrow, any value.
    pub fn function(&mut self, form: &Form) -> Sample {
        let Type::Arrow(_, result) = form.ty else { return self.sample(form) };
        let result = form.part(self.program, result);
        Sample::Function((0..=self.below(3)).map(|_| self.function(&result)).collect())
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

    /// Whether to draw from the wider range this time.
    fn goes_wide(&mut self) -> bool {
        self.is_wide && !self.is_timid && self.random.bool()
    }

    fn float(&mut self) -> f64 {
        match () {
            _ if !self.goes_wide() => FLOATS[self.below(FLOATS.len())],
            _ if self.random.bool() => self.number() as f64 / 8.0,
            _ => (self.random.f64() - 0.5) * 10f64.powi(self.random.i32(-6..12)),
        }
    }

    fn count(&mut self) -> usize {
        let bound = if self.goes_wide() { self.random.usize(1..=MAX_WIDE_LENGTH + 1) } else { 7 };
        self.below(bound)
    }

    fn text(&mut self) -> String {
        if !self.goes_wide() {
            return TEXTS[self.below(TEXTS.len())].into();
        }
        (0..self.count()).map(|_| CHARACTERS[self.below(CHARACTERS.len())]).collect()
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
            Type::Float64 => Sample::Scalar(Literal::Float64(self.float())),
            Type::Float32 => Sample::Scalar(Literal::Float32(self.float() as f32)),
            Type::String => Sample::Scalar(Literal::String(self.text().into())),
            Type::List(element) | Type::Array(element, _) if may_grow => {
                let element = form.part(program, *element);
                let mut items: Vec<Sample> = (0..self.count()).map(|_| self.nested(&element, depth - 1)).collect();
                // Many functions ask for a sorted list.
                if self.below(3) == 0 {
                    items.sort_by_key(|item| if let Sample::Scalar(Literal::Int(number)) = item { *number } else { 0 });
                }
                Sample::Sequence(items)
            }
            Type::Map(value) if may_grow && self.is_wide => {
                let value = form.part(program, *value);
                Sample::Map((0..self.count()).map(|_| (self.text(), self.nested(&value, depth - 1))).collect())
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
pub fn simplest(program: &Program, form: &Form) -> Sample {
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
