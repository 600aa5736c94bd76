//! The parameters of the call around the cursor, and which of them is being given.

use irisc_frontend::survey::{Call, Item, ItemKind};
use irisc_graph::{DataId, Span, Type, TypeId};
use lsp_types::{Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureInformation};

use super::symbol::Symbol;
use super::view::{ROOT, View};
use crate::builtins;

struct Signature {
    /// For the first parameters, or for none.
    names: Vec<String>,
    /// Those of the parameters, and then that of the result.
    types: Vec<String>,
    about: String,
}

/// An editor that `takes_offsets` is told where each parameter lies in the label, and any other its text.
pub fn help(view: &View, offset: u32, takes_offsets: bool) -> Option<SignatureHelp> {
    let between = |start: u32, end: u32| view.survey.text(Span { file: ROOT, start, end });
    let is_around = |call: &&Call| {
        let last = call.arguments.last().unwrap_or(&call.name).end;
        match call.list_end.unwrap_or(last) {
            end if between(last, end).ends_with(')') => offset < end,
            end => between(end, offset).trim().is_empty() && !between(end, offset).ends_with('\n'),
        }
    };
    let before = view.survey.calls.iter().filter(|call| call.name.file == ROOT && call.name.end < offset);
    let mut around: Vec<&Call> = before.filter(is_around).collect();
    around.sort_by_key(|call| call.name.start);
    // In `f g x`, the `g` is an argument, even if it is a function.
    let is_argument = |call: &Call| {
        let is_whole = |argument: &Span| argument.end == call.name.end && !view.survey.text(*argument).starts_with('(');
        around.iter().any(|outer| outer.list_end.is_none() && outer.arguments.iter().any(is_whole))
    };
    around.iter().rev().filter(|call| !is_argument(call)).find_map(|call| {
        let signature = signature(view, view.symbol(view.survey.mentions_in(call.name).first()?)?)?;
        let active = active_parameter(view, call, &signature, offset);
        (signature.types.len() > 1).then(|| SignatureHelp {
            signatures: vec![signature.information(view.survey.text(call.name), takes_offsets)],
            active_signature: Some(0),
            active_parameter: Some(active as u32),
        })
    })
}

fn active_parameter(view: &View, call: &Call, signature: &Signature, offset: u32) -> usize {
    let is_past = |argument: &&Span| {
        let after = view.survey.text(Span { start: argument.end, end: offset, ..**argument });
        argument.start < argument.end && if call.list_end.is_some() { after.contains(',') } else { !after.is_empty() }
    };
    let position = call.arguments.iter().filter(is_past).count();
    let label = call.labels.get(position).map(|label| view.survey.text(*label));
    let named = label.and_then(|label| signature.names.iter().position(|name| name == label));
    named.unwrap_or(position).min(signature.types.len().saturating_sub(2))
}

fn signature(view: &View, symbol: Symbol) -> Option<Signature> {
    let View { program, survey, .. } = view;
    let names = |at: Span| {
        let parameters = survey.heads.get(&at).into_iter().flat_map(|head| &head.parameters);
        parameters.map(|span| survey.text(*span).split_whitespace().collect::<Vec<_>>().join(" ")).collect()
    };
    Some(match symbol {
        Symbol::Builtin(builtin) => Signature {
            names: builtin.parameter_names().map(str::to_owned).collect(),
            types: builtins::types(builtin),
            about: builtin.info().doc.to_owned(),
        },
        Symbol::Local(at, _) => Signature {
            names: names(at),
            types: view.speller()(&arrows(view, view.type_of(symbol)?)),
            about: String::new(),
        },
        Symbol::Predefined(data, tag) => {
            Signature { names: Vec::new(), types: constructor_types(view, data, tag?), about: String::new() }
        }
        Symbol::Item(item, owner) => {
            let is_owner = |span: Span| survey.as_written(span) == owner.at;
            let types = match item.kind {
                ItemKind::Function | ItemKind::Value => definition_types(view, item)?,
                ItemKind::Constructor | ItemKind::Exception => {
                    let data = program.tables.data.position(|data| data.span.is_some_and(is_owner));
                    let data = data.unwrap_or(DataId::EXCEPTION);
                    constructor_types(view, data, view.tag(data, &item.name)?)
                }
                ItemKind::Method => {
                    let port = program.tables.ports.iter().find(|port| is_owner(port.span))?;
                    view.speller()(&arrows(view, port.methods.iter().find(|it| *it.name == *item.name)?.ty))
                }
                ItemKind::Extern => {
                    let function = program.tables.externs.iter().rfind(|function| function.symbol == item.name)?;
                    program.type_texts(&[&function.parameters[..], &[function.result]].concat())
                }
                ItemKind::Sum | ItemKind::Alias | ItemKind::Field | ItemKind::Port => return None,
            };
            let clauses = item.clauses.iter().map(|clause| survey.text(*clause).to_owned());
            let about: Vec<String> = [survey.file(item.at.file).comment(item)].into_iter().chain(clauses).collect();
            Signature { names: names(item.at), types, about: about.join("\n").trim().to_owned() }
        }
        Symbol::TypeVariable(_) | Symbol::Module(_) | Symbol::Field(..) => return None,
    })
}

/// A type, cut at its arrows.
fn arrows(view: &View, mut ty: TypeId) -> Vec<TypeId> {
    let (table, mut parts) = (&view.program.tables.types, Vec::new());
    while let Type::Arrow(parameter, result) = table[table.plain(ty)] {
        parts.push(parameter);
        ty = result;
    }
    parts.push(ty);
    parts
}

fn definition_types(view: &View, item: &Item) -> Option<Vec<String>> {
    let (lent, mut parts) =
        (&view.program[item.definition?].in_out, arrows(view, view.type_of(Symbol::Item(item, item))?));
    // In the graph, the exit values of `&mut` parameters follow the result.
    if let Some(result) = parts.last_mut().filter(|_| !lent.is_empty()) {
        *result = view.program.tables.types[*result].parts().first().copied().unwrap_or(*result);
    }
    let mark = |(position, ty): (u32, String)| if lent.contains(&position) { format!("&mut {ty}") } else { ty };
    Some((0..).zip(view.speller()(&parts)).map(mark).collect())
}

fn constructor_types(view: &View, data: DataId, tag: u32) -> Vec<String> {
    let (data, variables) = (&view.program[data], &view.program.tables.types.variables);
    let parameters: Vec<&str> = data.parameters.iter().map(|parameter| &*variables[*parameter].name).collect();
    let arguments = if parameters.is_empty() { String::new() } else { format!("<{}>", parameters.join(", ")) };
    view.speller()(&data.fields[tag as usize]).into_iter().chain([format!("{}{arguments}", data.name)]).collect()
}

impl Signature {
    /// Its label is `name (parameter : Type) … -> Result`.
    fn information(mut self, name: &str, takes_offsets: bool) -> SignatureInformation {
        let (mut label, mut parameters, result) = (name.to_owned(), Vec::new(), self.types.pop().unwrap_or_default());
        let width = |text: &str| text.encode_utf16().count() as u32;
        for (position, ty) in self.types.into_iter().enumerate() {
            let text = self.names.get(position).map(|name| format!("{name} : {ty}")).unwrap_or(ty);
            let start = width(&label) + width(" (");
            label += &format!(" ({text})");
            let place = ParameterLabel::LabelOffsets([start, start + width(&text)]);
            let label = if takes_offsets { place } else { ParameterLabel::Simple(text) };
            parameters.push(ParameterInformation { label, documentation: None });
        }
        SignatureInformation {
            label: format!("{label} -> {result}"),
            documentation: (!self.about.is_empty()).then_some(Documentation::String(self.about)),
            parameters: Some(parameters),
            active_parameter: None,
        }
    }
}
