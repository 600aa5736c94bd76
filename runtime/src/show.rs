//! Values as text, at any depth.

use std::io::Write;

use irisc_graph::TypeId;
use rustc_hash::FxHashSet;

use crate::cast::Template;
use crate::digits::{decimal, write_shortest};
use crate::fault::EXCERPT;
use crate::image::with_templates;
use crate::notation::Notation;
use crate::{Image, Outcome, Value, View, cell, heap, string};

/// How deep the calls that write the parts of a value may nest. What lies deeper becomes a task.
const MAX_DEPTH: usize = 8;

/// Adds what `print` writes for a value: a string bare, and anything else as it would be written in a program.
pub(crate) fn write(value: &Value, out: &mut Vec<u8>) -> Outcome<()> {
    match value.view() {
        View::String(bytes) => out.extend_from_slice(bytes),
        View::Int(number) => out.extend_from_slice(decimal(number, &mut [0; _])),
        View::Float(number) => write_shortest(number, out),
        _ => return Image::with_any(|image| Writer::new(image, out, usize::MAX).write(value, None)),
    }
    Ok(())
}

/// A value as it would be written in a program. `ty` is the number of its type, and any other number stands for `Any`.
pub(crate) fn inspect(value: &Value, ty: Option<i64>) -> Outcome {
    let (image, mut out) = (Image::current(), Vec::new());
    let template = with_templates(|tables, templates| {
        templates.of_type(tables, ty.and_then(|ty| tables.types.numbered(ty)).unwrap_or(TypeId::ANY))
    });
    Writer::new(Some(&image), &mut out, usize::MAX).write(value, Some(template))?;
    string::new(&out)
}

/// Whether a string is ASCII that needs no escapes between quotes.
#[inline(always)]
pub(crate) fn is_plain(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b' ' | b'!' | b'#'..=b'[' | b']'..=b'~'))
}

/// The start of a value's text, for a message. A string is quoted.
pub(crate) fn excerpt(value: &Value, limit: usize) -> String {
    Image::with_any(|image| excerpt_in(image, value, limit))
}

pub(crate) fn excerpt_in(image: Option<&Image>, value: &Value, limit: usize) -> String {
    let mut out = Vec::new();
    let is_whole = Writer::new(image, &mut out, limit).write(value, None).is_ok() && out.len() <= limit;
    let kept = string::characters(&out).scan(0, |end, next| {
        *end += next.len();
        Some(*end).filter(|end| *end <= limit)
    });
    let text = String::from_utf8_lossy(&out[..kept.last().unwrap_or(0)]);
    if is_whole { text.into_owned() } else { format!("{text}…") }
}

/// The type of a value, as far as its outermost layer tells.
pub(crate) fn type_name(value: &Value) -> String {
    let name = match value.view() {
        View::Int(_) => "Int",
        View::Int32(_) => "Int32",
        View::Float(_) => "Float64",
        View::Float32(_) => "Float32",
        View::Bool(_) => "Bool",
        View::String(_) => "String",
        View::Sequence(elements) if elements.is_empty() => "Unit",
        View::Sequence(_) => "Tuple",
        View::Map(_) => "Map",
        View::Function => "function",
        View::Cell => "Ref",
        View::Opaque(opaque) => opaque.type_name(),
        View::Variant(variant) => {
            let declared = Image::try_current().and_then(|image| {
                let family = image.tables().constructors.get(variant.constructor)?.family;
                Some(image.tables().data.iter().rev().find(|data| data.family == family)?.name.to_string())
            });
            return declared.unwrap_or_else(|| "variant".to_owned());
        }
    };
    name.to_owned()
}

/// A phrase such as `the String "a"`.
pub(crate) fn described(value: &Value) -> String {
    match value.view() {
        View::Function | View::Opaque(_) => format!("a {}", type_name(value)),
        View::Variant(_) => format!("the {} value {}", type_name(value), excerpt(value, EXCERPT)),
        View::Sequence(elements) if elements.is_empty() => "the Unit value ()".to_owned(),
        _ => format!("the {} {}", type_name(value), excerpt(value, EXCERPT)),
    }
}

enum Task {
    /// With its type, if it is to be written as that tells.
    Value(Value, Option<Template>),
    Text(&'static str),
    /// The elements of a sequence or the fields of a variant from a position on, and the closing bracket.
    Rest(Value, usize, Notation),
    LeaveCell(u64),
}

struct Writer<'a> {
    image: Option<&'a Image>,
    out: &'a mut Vec<u8>,
    /// Writing stops soon after the text has grown past this length.
    limit: usize,
    tasks: Vec<Task>,
    depth: usize,
    /// The cells whose content is being written.
    open_cells: FxHashSet<u64>,
}

impl<'a> Writer<'a> {
    fn new(image: Option<&'a Image>, out: &'a mut Vec<u8>, limit: usize) -> Writer<'a> {
        Writer { image, out, limit, tasks: Vec::new(), depth: 0, open_cells: FxHashSet::default() }
    }

    fn write(&mut self, value: &Value, template: Option<Template>) -> Outcome<()> {
        self.value(value, template)?;
        while let Some(task) = self.tasks.pop().filter(|_| self.out.len() <= self.limit) {
            self.check_room()?;
            match task {
                Task::Value(value, template) => self.value(&value, template)?,
                Task::Text(text) => self.text(text),
                Task::Rest(whole, position, notation) => self.rest(&whole, position, notation)?,
                Task::LeaveCell(cell) => drop(self.open_cells.remove(&cell)),
            }
        }
        Ok(())
    }

    fn check_room(&self) -> Outcome<()> {
        if self.out.capacity() - self.out.len() < 64 { heap::check_room(self.out.capacity()) } else { Ok(()) }
    }

    /// For a few bytes, a call to copy them does not pay.
    #[inline(always)]
    fn short(&mut self, bytes: &[u8]) {
        for byte in bytes {
            self.out.push(*byte);
        }
    }

    #[inline(always)]
    fn text(&mut self, text: &str) {
        self.short(text.as_bytes());
    }

    fn value(&mut self, value: &Value, template: Option<Template>) -> Outcome<()> {
        let notation = template.map_or(Notation::PLAIN, |template| Notation::of(value, template));
        match value.view() {
            View::Int(number) => self.out.extend_from_slice(decimal(number, &mut [0; _])),
            View::Int32(number) => self.out.extend_from_slice(decimal(number.into(), &mut [0; _])),
            View::Float(number) => write_shortest(number, self.out),
            View::Float32(number) => _ = write!(self.out, "{number:?}"),
            View::Bool(truth) => self.text(if truth { "true" } else { "false" }),
            View::String(bytes) => self.quoted(bytes),
            View::Function => self.text("<function>"),
            View::Opaque(opaque) if let Some(table) = opaque.as_table() => self.entries(table.sorted()?, notation),
            View::Opaque(opaque) => self.text(&opaque.show()),
            View::Sequence(_) => self.open(value, notation)?,
            View::Variant(variant) => {
                let declared = self.image.and_then(|image| image.tables().constructors.get(variant.constructor));
                self.text(declared.map_or("<constructor>", |constructor| &constructor.name));
                if !variant.slots.is_empty() {
                    self.open(value, notation)?;
                }
            }
            View::Map(map) => self.entries(map.sorted().map(|(key, value)| (key, value.owned())).collect(), notation),
            View::Cell if self.open_cells.insert(value.bits()) => {
                self.text("Ref(");
                let content = Task::Value(cell::get(value)?, notation.part(0));
                self.tasks.extend([Task::LeaveCell(value.bits()), Task::Text(")"), content]);
            }
            View::Cell => self.text("<cycle>"),
        }
        Ok(())
    }

    fn entries(&mut self, entries: Vec<(Value, Value)>, notation: Notation) {
        self.text("{");
        self.tasks.push(Task::Text("}"));
        for (position, (key, value)) in entries.into_iter().enumerate().rev() {
            self.tasks.extend([
                Task::Value(value, notation.part(1)),
                Task::Text(": "),
                Task::Value(key, notation.part(0)),
            ]);
            self.tasks.extend((position > 0).then_some(Task::Text(", ")));
        }
    }

    fn open(&mut self, whole: &Value, notation: Notation) -> Outcome<()> {
        self.text(notation.opening());
        if self.depth == MAX_DEPTH {
            self.tasks.push(Task::Rest(whole.clone(), 0, notation));
            return Ok(());
        }
        self.depth += 1;
        self.rest(whole, 0, notation)?;
        self.depth -= 1;
        Ok(())
    }

    fn rest(&mut self, whole: &Value, first: usize, notation: Notation) -> Outcome<()> {
        let (parts, end) = match whole.view() {
            View::Variant(variant) => {
                let declared = self.image.and_then(|image| image.tables().constructors.get(variant.constructor));
                (variant.fields(declared.map_or(0, |constructor| constructor.arity as usize)), ")")
            }
            _ => whole.to_sequence().map(|parts| (parts, notation.closing(parts.len())))?,
        };
        let waiting = self.tasks.len();
        for (position, part) in (first..).zip(parts.slice(first..parts.len()).iter()) {
            self.check_room()?;
            if position > 0 {
                self.text(", ");
            }
            if let Some(name) = notation.name(position) {
                self.text(name);
                self.text(" = ");
            }
            match part.as_int() {
                Some(number) => self.short(decimal(number, &mut [0; _])),
                None => self.value(&part, notation.part(position))?,
            }
            if self.tasks.len() > waiting || self.out.len() > self.limit {
                self.tasks.insert(waiting, Task::Rest(whole.clone(), position + 1, notation));
                return Ok(());
            }
        }
        self.text(end);
        Ok(())
    }

    fn quoted(&mut self, bytes: &[u8]) {
        self.text("\"");
        for character in string::characters(bytes).take(self.limit) {
            match *character {
                [plain] if is_plain(&[plain]) => self.out.push(plain),
                [b'"'] => self.text("\\\""),
                [b'\\'] => self.text("\\\\"),
                [b'\n'] => self.text("\\n"),
                [b'\t'] => self.text("\\t"),
                [b'\r'] => self.text("\\r"),
                [0] => self.text("\\0"),
                [control @ (..0x20 | 0x7F)] => _ = write!(self.out, "\\u{{{control:X}}}"),
                [stray @ 0x80..=0xFF] => _ = write!(self.out, "\\x{stray:02X}"),
                _ => self.out.extend_from_slice(character),
            }
        }
        self.text("\"");
    }
}
