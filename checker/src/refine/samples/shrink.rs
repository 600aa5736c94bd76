//! Simpler inputs to try in the place of one that fails.

use irisc_graph::*;

use super::form::Form;
use super::random::{FLOATS, int, simplest};
use crate::Sample;

/// Values of the same type that are simpler than `sample`, the simplest first.
pub fn smaller<'a>(program: &'a Program, sample: &'a Sample, form: Form) -> Box<dyn Iterator<Item = Sample> + 'a> {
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
        (Sample::Map(entries), Type::Map(value)) => {
            let value = form.part(program, *value);
            Box::new(entries.iter().flat_map(move |(key, own)| {
                let mut others = entries.clone();
                others.remove(key);
                let simpler = smaller(program, own, value.clone()).map(|simpler| (key.clone(), simpler));
                let renamed = (!key.is_empty() && !entries.contains_key("")).then(|| (String::new(), own.clone()));
                let changes = [None].into_iter().chain(simpler.chain(renamed).map(Some));
                changes.map(move |entry| Sample::Map(others.clone().into_iter().chain(entry).collect()))
            }))
        }
        (Sample::Function(results), Type::Arrow(_, result)) => {
            let constants = results.iter().filter(|_| results.len() > 1).map(|only| vec![only.clone()]);
            Box::new(
                constants.chain(parts(results, vec![form.part(program, *result); results.len()])).map(Sample::Function),
            )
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
            Box::new(simpler_floats(*number).map(|number| Sample::Scalar(Literal::Float64(number))))
        }
        (Sample::Scalar(Literal::Float32(number)), _) => {
            let simpler = simpler_floats((*number).into()).map(|it| it as f32).take_while(move |it| it != number);
            Box::new(simpler.map(|number| Sample::Scalar(Literal::Float32(number))))
        }
        (Sample::Scalar(Literal::String(text)), _) if !text.is_empty() => {
            let with = |at: usize, old: char, new: &str| [&text[..at], new, &text[at + old.len_utf8()..]].concat();
            let shorter = text.char_indices().map(move |(at, old)| with(at, old, ""));
            let plainer = text.char_indices().filter(|it| it.1 != 'a').map(move |(at, old)| with(at, old, "a"));
            let texts = [String::new()].into_iter().chain(shorter).chain(plainer);
            Box::new(texts.map(|text| Sample::Scalar(Literal::String(text.into()))))
        }
        _ => Box::new(Some(simplest(program, &form)).filter(|simplest| simplest != sample).into_iter()),
    }
}

/// The usual floats up to `number`, and if it is none of them, whole numbers that are nearer to zero.
fn simpler_floats(number: f64) -> impl Iterator<Item = f64> {
    let whole = (1..64).map(move |shift| (number - number / 2f64.powi(shift)).trunc()).chain([number.trunc()]);
    let nearer = whole.filter(move |other| other.abs() < number.abs() && !FLOATS.contains(&number));
    FLOATS.into_iter().take_while(move |other| *other != number).chain(nearer)
}
