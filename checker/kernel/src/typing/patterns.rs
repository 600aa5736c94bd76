//! The types of the variables that a pattern binds.

use irisc_graph::{DataId, NodeId, Pattern, PatternKind, Type, TypeId};

use super::{ANY, Checked, Misfit, NOT_CORE, Typing};

impl Typing<'_> {
    /// Checks that each variable of the pattern can hold its part of a value of type `ty`.
    pub(super) fn pattern(&mut self, pattern: &Pattern, ty: TypeId, scrutinee: NodeId) -> Checked {
        let (patterns, parts) = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Tag(_) => return Ok(()),
            PatternKind::Bind(variable) => return self.binder(*variable, ty),
            PatternKind::Tuple(fields) => (fields, (0..fields.len()).map(|at| self.types.part(ty, at)).collect()),
            PatternKind::Constructor { data, tag, fields } => (fields, self.fields(ty, *data, *tag)),
            PatternKind::Lookup { fields, .. } => (fields, (ty == ANY).then(|| vec![ANY; fields.len()])),
            PatternKind::Record(_) => return Err(NOT_CORE),
        };
        match parts {
            Some(parts) => patterns.iter().zip(parts).try_for_each(|(field, ty)| self.pattern(field, ty, scrutinee)),
            // The type does not have the pattern's form, so the match looks at the value as dynamic code would.
            None if self.types.fits(ty, ANY) => self.pattern(pattern, ANY, scrutinee),
            None => Err(Misfit::Child(scrutinee, ANY)),
        }
    }

    /// The types of the fields of `data`'s constructor `tag`, in a value of type `sum`.
    pub(super) fn fields(&mut self, sum: TypeId, data: DataId, tag: u32) -> Option<Vec<TypeId>> {
        let (declaration, tag) = (&self.program[data], tag as usize);
        match self.types.form(sum).clone() {
            Type::Any if self.types.is_sole(data) => {
                Some(self.types.fields(data, &vec![ANY; declaration.parameters.len()], tag))
            }
            Type::Any => Some(vec![ANY; declaration.fields[tag].len()]),
            Type::Data(own, arguments) if self.program[own].family == declaration.family => {
                Some(self.types.fields(own, &arguments, tag))
            }
            _ => None,
        }
    }
}
