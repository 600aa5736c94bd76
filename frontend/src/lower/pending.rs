//! Fills in the types of a module's declarations, once all their names are known.

use irisc_graph::*;

use super::{Lowerer, Scope};
use crate::codes;
use crate::syntax::tree::{self as ast, Ident, TypeDefinition};

/// A constructor's name and the types of its fields.
pub(super) type Variant<'a> = (Ident<'a>, &'a [ast::Type<'a>]);

/// A declaration that has its name, and waits for its contents.
pub(super) enum Pending<'a> {
    Sum(DataId, &'a TypeDefinition<'a>, Vec<Variant<'a>>),
    Alias(usize),
    Exception(u32, &'a [ast::Type<'a>]),
    Port(PortId, &'a [(Ident<'a>, ast::Type<'a>)]),
    Extern(ExternId, &'a ast::Type<'a>),
}

impl<'a> Lowerer<'a> {
    pub(super) fn complete(&mut self, declaration: Pending<'a>) {
        self.scope = Scope::new(self.scope.module, self.scope.jumps);
        self.scope.types.declares_records = true;
        match declaration {
            Pending::Sum(data, definition, variants) => {
                let arguments = self.as_types(&self.program[data].parameters.clone());
                self.scope.types.bind_all(&definition.parameters, &arguments);
                self.program[data].fields = variants.iter().map(|(_, fields)| self.types(fields)).collect();
            }
            Pending::Alias(alias) => self.declare_alias(alias),
            Pending::Exception(tag, fields) => {
                self.program[DataId::EXCEPTION].fields[tag as usize] = self.types(fields)
            }
            Pending::Port(port, methods) => {
                for (index, (name, written)) in methods.iter().enumerate() {
                    let ty = self.annotation(written);
                    if self.parameters_and_result(ty).0.is_empty() && ty != TypeId::ANY {
                        let message = format!("the method `{}` needs a function type", name.text);
                        self.error(
                            codes::BAD_SIGNATURE,
                            written.span,
                            message,
                            "With nothing to pass, write `Unit -> …`.",
                        );
                    }
                    self.program.tables.ports[port].methods[index].ty = ty;
                }
            }
            Pending::Extern(id, written) => self.complete_extern(id, written),
        }
    }

    fn complete_extern(&mut self, id: ExternId, written: &'a ast::Type<'a>) {
        let errors = self.diagnostics.len();
        let ty = self.ty(written);
        let (parameters, result) = self.parameters_and_result(ty);
        let is_c_type = |ty: &TypeId| {
            use Type::*;
            *ty == TypeId::UNIT
                || matches!(self.program.tables.types[*ty], Int | Int32 | Bool | Float64 | Float32 | String)
        };
        if errors == self.diagnostics.len()
            && (parameters.is_empty() || !parameters.iter().chain([&result]).all(is_c_type))
        {
            let hint = "It takes and gives Int, Int32, Bool, Float64, Float32, String or Unit, as in `Unit -> Int32`.";
            self.error(codes::BAD_SIGNATURE, written.span, "a C function cannot have this type", hint);
        }
        let function = &mut self.program.tables.externs[id];
        (function.parameters, function.result) = (parameters, result);
    }
}
