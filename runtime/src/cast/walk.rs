//! Walks a value beside a template, without recursion, and copies only the parts that change.

use irisc_graph::{Name, RecordId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Check, Form, Role, Template, proxy, recent};
use crate::cell::{self, Constrained};
use crate::hosted::Table;
use crate::layout::{Class, TupleForm, record_kind};
use crate::sequence::flat;
use crate::{Outcome, Sequence, Value, View, image, map, record, stream};

/// A part that took this many steps is remembered, in case the walk reaches it again by another path.
const WORTH_REMEMBERING: usize = 64;

/// Whether the value fits as it is, where that shows in constant time.
#[inline]
pub(super) fn plainly_fits(value: &Value, template: Template) -> bool {
    match *template {
        Form::Any => true,
        Form::Int => value.class() == Class::Int,
        Form::Float64 => value.class() == Class::Float,
        Form::Bool => value.as_bool().is_some(),
        Form::String => value.as_bytes().is_some(),
        Form::Collection => flat::is_flat(value) || value.as_sequence().is_some(),
        Form::List(element) if let Some(form) = flat::form_of_elements(value) => form_fits(form, element),
        Form::List(element) => value.as_sequence().is_some_and(|elements| match *element {
            Form::Any => true,
            Form::Int if elements.common_class() == Some(Class::Int) => true,
            Form::Float64 if elements.common_class() == Some(Class::Float) => true,
            _ => elements.is_empty(),
        }),
        _ => false,
    }
}

/// Whether every tuple of a form fits as it is.
fn form_fits(form: TupleForm, template: Template) -> bool {
    let field_fits = |(position, field): (usize, &Template)| match **field {
        Form::Int => form.has(position, Class::Int),
        Form::Float64 => form.has(position, Class::Float),
        _ => field.is_any(),
    };
    match template.form() {
        Form::Naming(record) => form_fits(form, *record),
        Form::Tuple(fields, record) => {
            let has_names = record.as_ref().is_none_or(|it| record_kind(it.0, fields.len()) == Some(form.kind()));
            has_names && fields.len() == form.width() && fields.iter().enumerate().all(field_fits)
        }
        _ => template.is_any(),
    }
}

fn entries_plainly_fit(table: &dyn Table, pair: Template) -> Outcome<bool> {
    let Form::Tuple(templates, _) = pair.form() else { return Ok(false) };
    let mut all_fit = true;
    if !templates.iter().all(|template| template.is_any()) {
        table.for_each(&mut |key, value| {
            all_fit &= [key, value].into_iter().zip(templates).all(|(part, template)| plainly_fits(part, *template));
            Ok(())
        })?;
    }
    Ok(all_fit)
}

/// A value whose parts are being checked.
struct Frame {
    whole: Value,
    template: Template,
    /// The parts of a map or a cell as a sequence, a record in the order that is wanted, or else the whole again.
    parts: Value,
    /// One for each part, or one for all.
    templates: &'static [Template],
    next: usize,
    /// Once a part has changed, all parts up to the next.
    converted: Vec<Value>,
    steps_before: usize,
}

enum Progress {
    /// The converted value, or `None` if it fits as it is.
    Done(Option<Value>),
    Entered,
}

struct Walk<'a> {
    check: &'a Check,
    frames: SmallVec<[Frame; 4]>,
    steps: usize,
    has_named: bool,
    /// The cells that it has given a narrower type, each with the one that it had.
    narrowed: Vec<(Value, Option<Template>)>,
    /// By address and template: the value, which is kept so that its address stays its own, and what it became.
    remembered: FxHashMap<(u64, Template), (Value, Option<Value>)>,
}

/// The converted value, or `None` if it fits as it is.
pub(super) fn convert(value: &Value, check: &Check) -> Outcome<Option<Value>> {
    if let Some(converted) = recent::find(value, check.template) {
        return Ok((converted.as_raw() != value.as_raw()).then_some(converted));
    }
    let (frames, narrowed, remembered) = Default::default();
    let mut walk = Walk { check, frames, steps: 0, has_named: false, narrowed, remembered };
    // A program may go on after the error, and no cell may then claim a type that its content lacks.
    let converted = walk
        .run(value)
        .inspect_err(|_| walk.narrowed.iter().rev().for_each(|(cell, template)| cell::restore(cell, *template)))?;
    if walk.has_named && walk.steps >= WORTH_REMEMBERING {
        drop(walk);
        recent::note(value, check.template, converted.as_ref().unwrap_or(value));
    }
    Ok(converted)
}

impl Frame {
    fn parts(&self) -> Sequence<'_> {
        parts_of(&self.parts, self.templates.len())
    }

    fn accept(&mut self, converted: Option<Value>) {
        self.next += 1;
        if let Some(converted) = converted {
            let unchanged = parts_of(&self.parts, self.templates.len()).slice(self.converted.len()..self.next - 1);
            self.converted.extend(unchanged.values().chain([converted]));
        }
    }

    fn finish(&mut self) -> Outcome<Option<Value>> {
        if self.converted.is_empty() {
            let is_arranged = self.parts.record_id().is_some() && self.parts.bits() != self.whole.bits();
            return Ok(is_arranged.then(|| self.parts.clone()));
        }
        let mut parts = std::mem::take(&mut self.converted);
        parts.extend(self.parts().slice(parts.len()..self.next).values());
        Ok(Some(match self.whole.view() {
            View::Variant(variant) => Value::variant(variant.constructor, parts),
            View::Map(map) => map::with_values(map, parts.into_iter())?,
            _ if let Some(table) = self.whole.as_table() => table.with_pairs(Value::list(parts).to_sequence()?)?,
            View::Cell => return cell::convert(&self.whole, &*self.parts().at(0)?, parts.remove(0)).map(|()| None),
            _ => Value::record(self.parts.record_id(), parts),
        }))
    }
}

fn parts_of(value: &Value, arity: usize) -> Sequence<'_> {
    match value.view() {
        View::Variant(variant) => variant.fields(arity),
        View::Sequence(elements) => elements,
        _ => Sequence::EMPTY,
    }
}

impl Walk<'_> {
    fn run(&mut self, value: &Value) -> Outcome<Option<Value>> {
        let mut progress = self.enter(value, self.check.template)?;
        loop {
            if let Progress::Done(converted) = progress {
                match self.frames.last_mut() {
                    Some(frame) => frame.accept(converted),
                    None => return Ok(converted),
                }
            }
            progress = self.advance()?;
        }
    }

    /// Goes on to the next part of the innermost frame that needs work, or leaves the frame.
    fn advance(&mut self) -> Outcome<Progress> {
        let Some(frame) = self.frames.last_mut() else { return Ok(Progress::Done(None)) };
        let parts = parts_of(&frame.parts, frame.templates.len());
        while let Some(part) = parts.get(frame.next) {
            self.steps += 1;
            let template = frame.templates[frame.next.min(frame.templates.len() - 1)];
            if !plainly_fits(&part, template) {
                let part = part.owned();
                return self.enter(&part, template);
            }
            frame.next += 1;
        }
        let converted = frame.finish()?;
        if let Some(Frame { whole, template, parts, steps_before, .. }) = self.frames.pop() {
            drop(parts);
            // Besides the frame's reference, a part has that of its parent.
            if self.steps - steps_before >= WORTH_REMEMBERING && !self.frames.is_empty() && whole.references() > 2 {
                self.remembered.insert((whole.bits(), template), (whole, converted.clone()));
            }
        }
        Ok(Progress::Done(converted))
    }

    /// The same fields in another order go by name where the checker's types, which go by position, cannot tell: only plain
    /// values of one type change places, and nothing else holds the record's cell. Any other names are dropped.
    fn enter_naming(&mut self, value: &Value, record: Template, wanted: RecordId, names: &[Name]) -> Outcome<Progress> {
        self.has_named = true;
        if value.record_id().is_none_or(|own| own == wanted) {
            return self.enter(value, record);
        }
        let Form::Tuple(fields, _) = record.form() else { return self.enter(value, record) };
        let may_move = |(to, name): (usize, &Name)| {
            let is_plain = matches!(
                *fields[to],
                Form::Int | Form::Int32 | Form::Float64 | Form::Float32 | Form::Bool | Form::String
            );
            record::find(value, name.as_bytes(), to)
                .is_some_and(|from| from == to || is_plain && fields.get(from) == Some(&fields[to]))
        };
        let is_in_cell = matches!(self.check.role, Role::Written)
            || self.frames.iter().any(|it| matches!(it.whole.view(), View::Cell));
        if names.iter().enumerate().all(may_move) && !is_in_cell {
            return self.enter(value, record);
        }
        self.enter(&Value::tuple(value.to_sequence()?.values()), record)
    }

    fn enter(&mut self, value: &Value, template: Template) -> Outcome<Progress> {
        use std::slice::from_ref;
        let (fits, becomes) = (Ok(Progress::Done(None)), |value| Ok(Progress::Done(Some(value))));
        if !self.remembered.is_empty()
            && let Some(object) = value.object()
            && let Some((_, converted)) = self.remembered.get(&(object as u64, template))
        {
            return Ok(Progress::Done(converted.clone()));
        }
        let is_part = !self.frames.is_empty();
        let (parts, templates) = match (template.form(), value.view()) {
            _ if plainly_fits(value, template) => return fits,
            (Form::Int32, View::Int32(_)) | (Form::Float32, View::Float32(_)) => return fits,
            (Form::Int, View::Bool(truth)) => return becomes(Value::int(truth.into())),
            (Form::Bool, View::Int(number @ (0 | 1))) => return becomes(Value::bool(number == 1)),
            (Form::Int32, View::Int(number)) if number == i64::from(number as i32) => {
                return becomes(Value::int32(number as i32));
            }
            (Form::Float64, View::Int(number)) => return becomes(Value::float(number as f64)),
            (Form::Float64, View::Int32(number)) => return becomes(Value::float(number.into())),
            (Form::Float32, View::Int(number)) => return becomes(Value::float32(number as f32)),
            (Form::Float32, View::Int32(number)) => return becomes(Value::float32(number as f32)),
            (Form::Float32, View::Float(number)) => return becomes(Value::float32(number as f32)),
            (Form::Program, View::Opaque(opaque)) if opaque.type_name() == "Program" => return fits,
            (Form::Collection, View::Map(_)) => return fits,
            (Form::Collection, _) if stream::is_stream(value) => return fits,
            (Form::Tuple(fields, Some((wanted, names))), _) => match record::arranged(value, *wanted, names) {
                Some(arranged) => (arranged, &fields[..]),
                None => return Err(self.check.failure(record::described(value), template, is_part)),
            },
            (Form::Naming(record), _) if let Form::Tuple(_, Some((wanted, names))) = record.form() => {
                return self.enter_naming(value, *record, *wanted, names);
            }
            (Form::Tuple(fields, None), View::Sequence(elements)) if fields.len() == elements.len() => {
                (value.clone(), &fields[..])
            }
            (Form::List(element), View::Sequence(_)) => (value.clone(), from_ref(element)),
            (Form::Map(_), View::Sequence(elements)) if elements.is_empty() => return fits,
            (Form::Map(element), View::Map(_)) if element.is_any() => return fits,
            (Form::Map(element), View::Map(map)) if map.values().all(|it| plainly_fits(&it, *element)) => return fits,
            (Form::Map(element), View::Map(map)) => {
                (Value::list(map.sorted_values().map(|value| value.owned())), from_ref(element))
            }
            (Form::Map(pair), _) if let Some(table) = value.as_table() => {
                if entries_plainly_fit(table, *pair)? {
                    return fits;
                }
                (table.pairs()?, from_ref(pair))
            }
            (Form::Stream(element), _) if stream::is_stream(value) => {
                let check = (!element.is_any()).then(|| self.check.part(*element, Role::Element));
                return Ok(Progress::Done(check.and_then(|check| stream::checked(value, check))));
            }
            (Form::Function(parameter, result), View::Function) if parameter.is_any() && result.is_any() => {
                return fits;
            }
            (Form::Function(..), View::Function) => {
                return Ok(Progress::Done(proxy::wrap(value, self.check.part(template, Role::Operand))));
            }
            (Form::Handler(_, port), _) => {
                return self
                    .enter(value, image::with_templates(|tables, templates| templates.of_methods(tables, *port)));
            }
            (Form::Both(first, second), _) => {
                let once = convert(value, &self.check.part(*first, self.check.role))?;
                let twice = convert(once.as_ref().unwrap_or(value), &self.check.part(*second, self.check.role))?;
                return Ok(Progress::Done(twice.or(once)));
            }
            (Form::Cell(content), View::Cell) if content.is_any() => return fits,
            (Form::Cell(content), View::Cell) => match cell::constrain(value, *content)? {
                Constrained::Already => return fits,
                Constrained::Now { before, narrowed, held } => {
                    self.narrowed.push((value.clone(), before));
                    (Value::tuple([held]), narrowed.alone())
                }
                Constrained::Never(other) => {
                    return Err(self.check.failure(format!("a Ref<{}>", other.text()), template, is_part));
                }
            },
            (Form::Data { .. } | Form::Naming(_), View::Variant(variant)) => {
                match image::with_templates(|tables, templates| {
                    templates.of_fields(tables, template, variant.constructor)
                }) {
                    Some([]) => return fits,
                    Some(fields) => (value.clone(), fields),
                    None => return Err(self.check.mismatch(value, template, is_part)),
                }
            }
            _ => return Err(self.check.mismatch(value, template, is_part)),
        };
        let (whole, steps_before) = (value.clone(), self.steps);
        self.frames.push(Frame { whole, template, parts, templates, next: 0, converted: Vec::new(), steps_before });
        Ok(Progress::Entered)
    }
}
