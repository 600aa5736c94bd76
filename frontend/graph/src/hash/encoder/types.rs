//! The bytes of types.

use super::{Binder, Encoder};
use crate::hash::{Hashes, Item};
use crate::*;

impl<'a> Encoder<'a> {
    pub(super) fn ty(&mut self, hashes: &Hashes, ty: TypeId) {
        let address = self.type_address(hashes, ty);
        self.bytes.extend_from_slice(&address.0);
    }

    pub(super) fn type_form(&mut self, hashes: &Hashes, ty: TypeId) {
        let form = &self.program.tables.types[ty];
        match form {
            Type::Any => self.word("Any"),
            Type::Int => self.word("Int"),
            Type::Int32 => self.word("Int32"),
            Type::Bool => self.word("Bool"),
            Type::Float64 => self.word("Float64"),
            Type::Float32 => self.word("Float32"),
            Type::String => self.word("String"),
            Type::Program => self.word("Program"),
            Type::Collection => self.word("Collection"),
            Type::Nat => self.word("Nat"),
            Type::Tuple(_) => self.word("Tuple"),
            Type::List(_) => self.word("List"),
            Type::Map(_) => self.word("Map"),
            Type::Stream(_) => self.word("Stream"),
            Type::Ref(_) => self.word("Ref"),
            Type::Arrow(..) => self.word("Arrow"),
            Type::Linear(_) => self.word("Linear"),
            Type::Borrow(_) => self.word("Borrow"),
            Type::Thunk(_) => self.word("Thunk"),
            Type::Naming(_) => self.word("Naming"),
            Type::Exactly(value) => self.numbered("Exactly", *value as u64),
            Type::Data(data, _) => self.mention(hashes, "Data", Item::Data(*data)),
            Type::Handler(port) => self.mention(hashes, "Handler", Item::Port(*port)),
            Type::Record(fields) => {
                self.word("Record");
                self.each(fields, |this, (name, _)| this.word(name));
            }
            Type::Var(variable) => {
                self.word("Var");
                self.binder(Binder::Type(*variable));
            }
            Type::Array(_, length) => {
                self.word("Array");
                self.node(hashes, *length);
            }
            Type::Refined { binder, predicate, .. } => {
                self.word("Refined");
                self.under([Binder::Value(*binder)].into_iter(), |this| this.node(hashes, *predicate));
            }
            Type::Forall(variables, body) => {
                self.numbered("Forall", variables.len() as u64);
                return self.under(variables.iter().copied().map(Binder::Type), |this| this.ty(hashes, *body));
            }
        }
        self.each(&form.parts(), |this, part| this.ty(hashes, *part));
    }

    pub(super) fn declared_constructor(&mut self, hashes: &Hashes, data: DataId, tag: u32) {
        let program = self.program;
        self.word(&program[program.tables.constructor(data, tag)].name);
        self.each(&program[data].fields[tag as usize], |this, field| this.ty(hashes, *field));
    }
}
