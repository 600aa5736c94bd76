//! How `inspect` writes one layer of a value: in which brackets, under which names, and with which types inside.

use irisc_graph::{Name, TypeId};

use crate::cast::{Form, Template};
use crate::image::with_templates;
use crate::{Value, View, record};

#[derive(Clone, Copy)]
pub(crate) struct Notation {
    brackets: Brackets,
    /// The types of the first parts, and of any others.
    first: &'static [Template],
    others: Option<Template>,
}

#[derive(Clone, Copy)]
enum Brackets {
    Round,
    Square,
    Record(&'static [Name]),
    /// `()` where it serves as a map.
    EmptyMap,
}

impl Brackets {
    /// Those that a value asks for by itself.
    fn of(value: &Value) -> Brackets {
        value
            .record_id()
            .zip(record::field_names(value))
            .map_or(Brackets::Round, |it| Brackets::Record(Template::lasting(it)))
    }
}

impl Notation {
    /// That of `print`, which knows no types.
    pub const PLAIN: Notation = Notation { brackets: Brackets::Round, first: &[], others: None };

    pub fn of(value: &Value, template: Template) -> Notation {
        let any = || with_templates(|tables, templates| templates.of_type(tables, TypeId::ANY));
        let (brackets, first, others) = match (value.view(), template.form()) {
            (View::Sequence(_), Form::List(element)) => (Brackets::Square, &[][..], *element),
            (View::Sequence(parts), Form::Tuple(fields, record)) if parts.len() == fields.len() => {
                let typed = record.as_ref().map(|(_, names)| Brackets::Record(names));
                (typed.unwrap_or_else(|| Brackets::of(value)), &fields[..], template)
            }
            (View::Sequence(parts), Form::Map(_)) if parts.is_empty() => (Brackets::EmptyMap, &[][..], template),
            (View::Map(_), Form::Map(inner)) | (View::Cell, Form::Cell(inner)) => (Brackets::Round, &[][..], *inner),
            // The table of a `Dict` is declared as a map of its entries.
            (View::Opaque(_), Form::Map(entry)) if let Form::Tuple(parts, _) = entry.form() => {
                (Brackets::Round, &parts[..], any())
            }
            (View::Variant(variant), _) => {
                let fields = with_templates(|tables, templates| {
                    templates.declared_fields(tables, template, variant.constructor).or_else(|| {
                        // A dynamic variant still has the fields that its constructor was declared with.
                        let sum = templates.of_sum(tables, variant.constructor)?;
                        templates.declared_fields(tables, sum, variant.constructor)
                    })
                });
                (Brackets::Round, fields.unwrap_or_default(), any())
            }
            (View::Sequence(_) | View::Map(_) | View::Cell, _) => (Brackets::of(value), &[][..], any()),
            _ => return Notation::PLAIN,
        };
        Notation { brackets, first, others: Some(others) }
    }

    pub fn opening(&self) -> &'static str {
        match self.brackets {
            Brackets::Round => "(",
            Brackets::Square => "[",
            Brackets::Record(_) => "{ ",
            Brackets::EmptyMap => "{",
        }
    }

    pub fn closing(&self, length: usize) -> &'static str {
        match self.brackets {
            Brackets::Round if length == 1 => ",)",
            Brackets::Round => ")",
            Brackets::Square => "]",
            Brackets::Record(_) => " }",
            Brackets::EmptyMap => "}",
        }
    }

    pub fn name(&self, position: usize) -> Option<&'static str> {
        let Brackets::Record(names) = self.brackets else { return None };
        names.get(position).map(|name| &**name)
    }

    pub fn part(&self, position: usize) -> Option<Template> {
        self.first.get(position).copied().or(self.others)
    }
}
