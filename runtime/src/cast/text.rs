//! A template in the words of a type, for the message of a cast that fails.

use std::fmt::Write;

use irisc_graph::Name;

use super::template::{Form, Template};

/// The text of a type is cut off after this many bytes.
const MAX_TEXT: usize = 300;

impl Template {
    pub(super) fn text(self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }

    fn write(self, out: &mut String) {
        fn list(out: &mut String, open: &str, templates: &[Template], names: &[Name], close: &str) {
            out.push_str(open);
            for (position, template) in templates.iter().enumerate() {
                if out.len() > MAX_TEXT {
                    out.push('…');
                    break;
                }
                out.push_str(if position > 0 { ", " } else { "" });
                names.get(position).inspect(|name| _ = write!(out, "{name}: "));
                template.write(out);
            }
            out.push_str(close);
        }
        match self.0 {
            Form::Collection => out.push_str("Tuple"),
            Form::Tuple(fields, _) if fields.is_empty() => out.push_str("Unit"),
            Form::Tuple(fields, Some((_, names))) => list(out, "{ ", fields, names, " }"),
            Form::Tuple(fields, _) => list(out, "(", fields, &[], if fields.len() == 1 { ",)" } else { ")" }),
            Form::List(element) => list(out, "List<", &[*element], &[], ">"),
            Form::Map(element) => list(out, "Map<", &[*element], &[], ">"),
            Form::Stream(element) => list(out, "Stream<", &[*element], &[], ">"),
            Form::Cell(element) => list(out, "Ref<", &[*element], &[], ">"),
            Form::Function(parameter, result) => {
                let (open, close) =
                    if matches!(**parameter, Form::Function(..)) { ("(", ") -> ") } else { ("", " -> ") };
                list(out, open, &[*parameter], &[], close);
                list(out, "", &[*result], &[], "");
            }
            Form::Data { name, arguments, .. } if arguments.is_empty() => out.push_str(name),
            Form::Data { name, arguments, .. } => list(out, &format!("{name}<"), arguments, &[], ">"),
            Form::Handler(name, _) => _ = write!(out, "handler {name}"),
            Form::Both(_, last) | Form::Naming(last) => last.write(out),
            Form::Any => out.push_str("Any"),
            Form::Int => out.push_str("Int"),
            Form::Int32 => out.push_str("Int32"),
            Form::Bool => out.push_str("Bool"),
            Form::Float64 => out.push_str("Float64"),
            Form::Float32 => out.push_str("Float32"),
            Form::String => out.push_str("String"),
            Form::Program => out.push_str("Program"),
        }
    }
}
