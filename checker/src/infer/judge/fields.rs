//! The positions of fields, and what is said when a field has none.

use irisc_graph::{Diagnostic, Field, Name, NodeId, NodeKind, Op, Span, Type, wording};
use rustc_hash::FxHashSet;

use super::Judge;
use crate::infer::codes;
use crate::infer::rewrite::Edit;
use crate::infer::solve::{FieldId, FieldUse, Head, Ty};

impl Judge<'_> {
    pub(super) fn fields(&mut self, node: NodeId, base: Ty, fields: &[FieldId]) {
        let span = self.program[node].span;
        let found: Vec<Option<u32>> = fields.iter().map(|field| self.field_position(span, base, *field)).collect();
        let positions: Vec<u32> = found.iter().map(|position| position.unwrap_or(0)).collect();
        if !matches!(self.program[node].kind, NodeKind::Prim { op: Op::With(_), .. }) {
            return self.edit(Edit::Field { node, position: positions[0] });
        }
        let record = self.solver.view(base).filter(|term| term.head.is_product() && !found.contains(&None));
        let first_new = self.program.nodes.len();
        self.edit(Edit::With { node, positions, length: record.as_ref().map(|term| term.parts.len() as u32) });
        for new in (first_new..self.program.nodes.len()).map(NodeId::new) {
            if let (NodeKind::Project { field: Field::Position(position), .. }, Some(record)) =
                (&self.program[new].kind, &record)
            {
                self.program[new].ty = self.solver.export(record.parts[*position as usize]);
            }
        }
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
        let diagnostic = if is_there {
            let hint = self
                .near_declared_field(&name)
                .unwrap_or_else(|| format!("declare one, as in `type T = {{ {name}: Int }}`, or check the spelling"));
            Diagnostic::error(codes::UNKNOWN_FIELD, span, format!("no record type has a field `{name}`"))
                .with_hint(hint)
        } else {
            let message = format!("{} has no field `{name}`", self.describe(base));
            match &names {
                Some(names) => Diagnostic::error(codes::NO_SUCH_FIELD, span, message).with_hint(
                    near_field(&name, names.iter())
                        .unwrap_or_else(|| format!("its fields are `{}`", names.join("`, `"))),
                ),
                None => Diagnostic::error(codes::NO_SUCH_POSITION, span, message).with_hint("only a record has fields"),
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

    pub(super) fn report_misread_fields(&mut self) {
        let mut seen = FxHashSet::default();
        for (field, given) in std::mem::take(&mut self.solver.misread) {
            let FieldUse { name, span, record, .. } = self.solver.fields[field].clone();
            let Some(record) = record.filter(|_| seen.insert(field)) else { continue };
            let (record, given) = (self.describe(record), self.describe(given));
            let message = format!("`{name}` is read from its position in {record}, but a call passes {given}");
            let hint = "this reads the wrong field: give the function a signature that names its record type";
            self.diagnostics.push(Diagnostic::warning(codes::MISREAD_FIELD, span, message).with_hint(hint));
        }
    }
}

fn near_field<'a>(name: &str, known: impl Iterator<Item = &'a Name>) -> Option<String> {
    wording::closest(name, known.map(|known| &**known)).map(|near| format!("did you mean `{near}`?"))
}

/// How the fields of a record differ from those of the one that is wanted.
pub(super) fn field_difference(found: &[Name], wanted: &[Name]) -> String {
    let lacking = |names: &[Name], others: &[Name]| names.iter().find(|name| !others.contains(name)).cloned();
    match (lacking(wanted, found), lacking(found, wanted)) {
        (Some(missing), Some(extra)) => format!("it has a field `{extra}`, and lacks `{missing}`"),
        (Some(missing), None) => format!("it lacks the field `{missing}`"),
        (None, Some(extra)) => format!("the field `{extra}` is one too many"),
        (None, None) => "record types are the same only if they have their fields in the same order".to_owned(),
    }
}
