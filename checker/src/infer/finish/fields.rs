//! The positions of fields, and what is said when a field has none.

use irisc_graph::{Builtin, Diagnostic, Field, Name, NodeId, NodeKind, Op, Records, Span, Type, TypeId, wording};

use super::Finisher;
use crate::infer::codes;
use crate::infer::solve::{FieldId, Head, Term, Ty};
use crate::rewrite::Edit;

impl Finisher<'_> {
    pub(super) fn fields(&mut self, node: NodeId, base: Ty, fields: &[FieldId]) {
        let span = self.program[node].span;
        let found: Vec<Option<u32>> = fields.iter().map(|field| self.field_position(span, base, *field)).collect();
        let positions: Vec<u32> = found.iter().map(|position| position.unwrap_or(0)).collect();
        let is_placed = !found.contains(&None) && self.has_fixed_positions(base, fields);
        let NodeKind::Prim { op: Op::With(_), ref args, .. } = self.program[node].kind else {
            let position = positions[0];
            return self.edit(if is_placed {
                Edit::Field { node, position }
            } else {
                Edit::Lookup { node, plain: position }
            });
        };
        match self.solver.view(base).filter(|term| term.head.is_product()) {
            Some(record) if is_placed => self.rebuild(node, positions, &record),
            // The type of a tuple does not say which of its parts will change.
            Some(_) => {
                let (record, ty) = (args[0], std::mem::replace(&mut self.program[node].ty, TypeId::ANY));
                self.retype(record, TypeId::ANY);
                self.edit(Edit::With { node, positions, length: None });
                self.retype(node, ty);
            }
            None => self.edit(Edit::With { node, positions, length: None }),
        }
    }

    /// Makes a new tuple or record of `{ r with … }`.
    fn rebuild(&mut self, node: NodeId, positions: Vec<u32>, record: &Term) {
        let first_new = self.program.nodes.len();
        self.edit(Edit::With { node, positions, length: Some(record.parts.len() as u32) });
        for new in (first_new..self.program.nodes.len()).map(NodeId::new) {
            match (&self.program[new].kind, self.solver.names(record.head)) {
                (&NodeKind::Project { field: Field::Position(position), .. }, _) => {
                    self.program[new].ty = self.solver.export(record.parts[position as usize])
                }
                (NodeKind::Tuple(_), Some(names)) => self.name_tuple(new, &names),
                _ => {}
            }
        }
    }

    /// Makes a record of `node`, if it is a tuple that is written out and has a part for each name.
    pub(super) fn name_tuple(&mut self, node: NodeId, names: &[Name]) {
        if let NodeKind::Tuple(parts) = &self.program[node].kind
            && parts.len() == names.len()
            && !matches!(self.solver.tables.types[self.program[node].ty], Type::Record(_))
        {
            let fields = names.iter().cloned().zip(parts.iter().map(|part| self.program[*part].ty)).collect();
            self.program[node].ty = self.intern(Type::Record(fields));
        }
    }

    /// Whether every value of the type `base` has the fields where they were placed. A tuple may be any record of its length.
    pub(super) fn has_fixed_positions(&mut self, base: Ty, fields: &[FieldId]) -> bool {
        let Some(term) = self.solver.view(base) else { return false };
        if term.head != Head::Tuple {
            return matches!(term.head, Head::Record(_));
        }
        let records = self.records.get_or_insert_with(|| Records::of(&self.solver.tables.types));
        records.iter().filter(|(_, names)| names.len() == term.parts.len()).all(|(_, names)| {
            let mut fields = fields.iter().map(|field| &self.solver.fields[*field]);
            fields.all(|field| field.position.and_then(|position| names.get(position as usize)) == Some(&field.name))
        })
    }

    /// Where a field lies in a value of the type `base`. If it has no place there, that is reported.
    pub(super) fn field_position(&mut self, span: Span, base: Ty, field: FieldId) -> Option<u32> {
        let (name, term) = (self.solver.fields[field].name.clone(), self.solver.view(base));
        let names = term.as_ref().and_then(|term| self.solver.names(term.head));
        let position = self.solver.fields[field].position;
        let is_there = match (&term, &names) {
            (_, Some(names)) => names.contains(&name),
            (Some(term), _) if term.head == Head::Tuple => position.is_none_or(|at| (at as usize) < term.parts.len()),
            (Some(term), _) => term.head == Head::List || term.head.is_dynamic(),
            (None, _) => true,
        };
        if is_there && position.is_some() {
            return position;
        }
        let method = term.and_then(|term| method_hint(term.head, &name));
        let diagnostic = if is_there {
            let hint = method
                .or_else(|| self.near_declared_field(&name))
                .unwrap_or_else(|| format!("Declare one, as in `type T = {{ {name}: Int }}`, or check the spelling."));
            Diagnostic::error(codes::UNKNOWN_FIELD, span, format!("no record type has a field `{name}`"))
                .with_hint(hint)
        } else {
            let message = format!("{} has no field `{name}`", self.describe(base));
            match &names {
                Some(names) => Diagnostic::error(codes::NO_SUCH_FIELD, span, message).with_hint(
                    near_field(&name, names.iter())
                        .unwrap_or_else(|| format!("Its fields are `{}`.", names.join("`, `"))),
                ),
                None => Diagnostic::error(codes::NO_SUCH_POSITION, span, message)
                    .with_hint(method.unwrap_or_else(|| "Only a record has fields.".to_owned())),
            }
        };
        self.report(diagnostic);
        None
    }

    fn near_declared_field(&self, name: &str) -> Option<String> {
        let records = self.program.modules.iter().flat_map(|module| &module.records);
        let fields = records.flat_map(|record| match &self.solver.tables.types[*record] {
            Type::Record(fields) => fields.as_slice(),
            _ => &[],
        });
        near_field(name, fields.map(|field| &field.0))
    }

    pub(super) fn report_not_passed(&mut self, argument: NodeId, record: Ty, name: &Name, used_at: Span) {
        let message = format!("this is {}, which has no field `{name}`", self.describe(record));
        let diagnostic = Diagnostic::error(codes::FIELD_NOT_PASSED, self.program[argument].span, message)
            .with_label(used_at, "the function always uses it here")
            .with_hint(format!("Pass a record that has a field `{name}`."));
        self.report(diagnostic);
    }
}

/// What to write for `xs.length`, and for other methods of lists and strings.
fn method_hint(head: Head, name: &str) -> Option<String> {
    let prefix = match head {
        Head::List => "list",
        Head::String => "str",
        Head::Map => "map",
        _ => return None,
    };
    let function = match name {
        "length" | "len" | "size" | "count" if head == Head::Map => "map_size".to_owned(),
        "length" | "len" | "size" | "count" => format!("{prefix}_len"),
        _ => format!("{prefix}_{name}"),
    };
    Some(match Builtin::named(&function) {
        Some(_) => format!("There are no methods: call a function, as in `{function} value`."),
        None => "Only a record has fields, and there are no methods: call a function, as in `f value`.".to_owned(),
    })
}

fn near_field<'a>(name: &str, known: impl Iterator<Item = &'a Name>) -> Option<String> {
    wording::closest(name, known.map(|known| &**known)).map(wording::did_you_mean)
}
