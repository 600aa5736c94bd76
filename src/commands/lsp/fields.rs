//! Which record a field belongs to. Types are structural, so a record is known by the names of its fields.

use std::collections::HashMap;

use irisc_frontend::survey::{FieldNames, Holder, Meaning};
use irisc_graph::{Name, NodeId, NodeKind, Pattern, PatternKind, Program, Span, Type, TypeId};

use super::view::View;

/// The type of the value whose field is mentioned.
pub fn holder_type<'v>(view: &'v View, holder: &Holder) -> Option<&'v Type> {
    let program = &view.program;
    let ty = match holder {
        Holder::Type(..) | Holder::Literal(_) => return None,
        Holder::Value(node) => own_type(program, *node),
        Holder::Pattern(span) => *view.matched.get_or_init(|| matched_types(program)).get(span)?,
    };
    Some(&program.tables.types[program.tables.types.plain(ty)])
}

/// The type of an expression, and not the `Any` that its place may need.
fn own_type(program: &Program, mut node: NodeId) -> TypeId {
    while let NodeKind::TypeApp { body, .. } = program[node].kind
        && program[node].ty == TypeId::ANY
    {
        node = body;
    }
    program[node].ty
}

/// The names of all the fields of the record, if it is known.
pub fn names(view: &View, holder: &Holder) -> Option<FieldNames> {
    if let Holder::Type(names, _) | Holder::Literal(names) = holder {
        return Some(names.clone());
    }
    let Type::Record(fields) = holder_type(view, holder)? else { return None };
    let mut names: Vec<Name> = fields.iter().map(|field| field.0.clone()).collect();
    names.sort();
    Some(names.into())
}

/// The types that are joined with `/` from the record with these names, or from one like it.
pub fn compositions<'v>(view: &'v View, part: &FieldNames) -> impl Iterator<Item = &'v FieldNames> {
    view.survey.compositions.iter().filter(move |whole| part.iter().all(|name| whole.contains(name)))
}

/// Where the field is written in a record type, or if there is no such type, in the first literal of its record.
pub fn declarations(view: &View, name: &str, holder: &Holder) -> Vec<Span> {
    let wanted = names(view, holder);
    let mentions = view.survey.mentions.iter().filter(|mention| view.survey.text(mention.span) == name);
    let find = |suits: &dyn Fn(&Holder) -> bool| {
        let found = mentions.clone().filter(|it| matches!(&it.meaning, Meaning::Field(other) if suits(other)));
        found.map(|mention| mention.span).collect::<Vec<Span>>()
    };
    let is_wanted = |names: &FieldNames| wanted.as_ref().is_none_or(|wanted| wanted == names);
    let mut found = find(&|other| matches!(other, Holder::Type(names, _) if is_wanted(names)));
    if found.is_empty() {
        found = find(&|other| matches!(other, Holder::Type(part, _) if compositions(view, part).any(is_wanted)));
    }
    if found.iter().any(|span| view.survey.item(*span).is_some()) {
        found.retain(|span| view.survey.item(*span).is_some());
    }
    if found.is_empty() {
        found.extend(find(&|other| matches!(other, Holder::Literal(names) if is_wanted(names))).first());
    }
    found
}

/// The type of the field, as its record or else its declaration gives it.
pub fn field_type(view: &View, name: &str, holder: &Holder) -> Option<TypeId> {
    if let Holder::Type(_, ty) = holder {
        return Some(*ty);
    } else if let Some(Type::Record(fields)) = holder_type(view, holder) {
        return fields.iter().find(|field| *field.0 == *name).map(|field| field.1);
    }
    let [only] = declarations(view, name, holder)[..] else { return None };
    match view.survey.mentions_in(only).first()?.meaning {
        Meaning::Field(Holder::Type(_, ty)) => Some(ty),
        _ => None,
    }
}

/// The other fields that are read from the same variable.
pub fn read_beside<'v>(view: &'v View, holder: &Holder) -> Vec<&'v str> {
    let variable = |node: NodeId| view.program.as_local(node).map(|it| view.program[it].version_of.unwrap_or(it));
    let &Holder::Value(own) = holder else { return Vec::new() };
    let is_beside = |other: NodeId| other != own && variable(other).is_some_and(|it| Some(it) == variable(own));
    let mentions = view.survey.mentions.iter();
    let reads = mentions.filter(|it| matches!(it.meaning, Meaning::Field(Holder::Value(other)) if is_beside(other)));
    reads.map(|mention| view.survey.text(mention.span)).collect()
}

fn matched_types(program: &Program) -> HashMap<Span, TypeId> {
    let (mut types, mut pending) = (HashMap::new(), Vec::<(&Pattern, TypeId)>::new());
    for node in &program.nodes {
        if let NodeKind::Match { scrutinee, arms } = &node.kind {
            pending.extend(arms.iter().map(|arm| (&arm.pattern, own_type(program, *scrutinee))));
        }
    }
    let table = &program.tables.types;
    while let Some((pattern, ty)) = pending.pop() {
        // The fields that a record pattern leaves out have its span too.
        types.entry(pattern.span).or_insert(ty);
        match (&pattern.kind, &table[table.plain(ty)]) {
            (PatternKind::Tuple(parts), Type::List(element)) => pending.extend(parts.iter().map(|it| (it, *element))),
            (PatternKind::Tuple(parts), form @ (Type::Tuple(_) | Type::Record(_))) => {
                pending.extend(parts.iter().zip(form.parts()))
            }
            (PatternKind::Constructor { data, tag, fields }, form) => {
                let (data, arguments) = (&program[*data], form.parts());
                let instance = |field: &TypeId| {
                    let position = data.parameters.iter().position(|it| table[*field] == Type::Var(*it));
                    position.and_then(|position| arguments.get(position).copied()).unwrap_or(*field)
                };
                pending.extend(fields.iter().zip(data.fields[*tag as usize].iter().map(instance)));
            }
            _ => {}
        }
    }
    types
}
