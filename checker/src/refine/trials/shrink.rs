//! Simpler inputs to try in the place of one that fails.

use irisc_graph::*;

use super::form::Form;
use super::samples::{FLOATS, int, simplest};
use crate::Sample;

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
