//! Writes declarations, nodes and types as the bytes that are hashed.
//!
//! Each form starts with a word of its own and gives the length of each list, so no two share their bytes.
//! Stored proofs hold these hashes: a change to the bytes needs a new edition of the proof format.

mod nodes;
mod types;

use std::mem::take;

use rustc_hash::FxHashMap;

use super::{Digest, Hashes, Item};
use crate::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Binder {
    Value(VarId),
    Type(TypeVarId),
}

/// Numbers variables as it first meets them, so one encoder serves one declaration.
pub struct Encoder<'a> {
    program: &'a Program,
    bytes: Vec<u8>,
    numbers: FxHashMap<Binder, usize>,
    /// What the enclosing types bind, the innermost last.
    bound: Vec<Binder>,
    types: FxHashMap<TypeId, Digest>,
    pub(super) mentioned: Vec<Item>,
}

impl<'a> Encoder<'a> {
    pub fn new(program: &'a Program) -> Encoder<'a> {
        let (numbers, types) = Default::default();
        Encoder { program, bytes: Vec::new(), numbers, bound: Vec::new(), types, mentioned: Vec::new() }
    }

    pub fn type_address(&mut self, hashes: &Hashes, ty: TypeId) -> Digest {
        if let Some(known) = self.types.get(&ty) {
            return *known;
        }
        let address = self.hashed(|this| this.type_form(hashes, ty));
        self.types.insert(ty, address);
        address
    }

    /// Appends the bytes of a cost, and leaves room for a few digests.
    pub fn with_cost(mut self, bytes: Vec<u8>, cost: &Cost) -> Vec<u8> {
        self.bytes = bytes;
        self.bytes.reserve(200);
        self.cost(cost);
        self.bytes
    }

    pub(super) fn term_address(&mut self, hashes: &Hashes, node: NodeId) -> Digest {
        self.hashed(|this| this.node(hashes, node))
    }

    pub(super) fn item(&mut self, hashes: &Hashes, item: Item) -> Digest {
        let tables = &self.program.tables;
        self.hashed(|this| match item {
            Item::Definition(definition) => this.definition(hashes, &this.program[definition]),
            // Exceptions are an open sum, so each is hashed where it is used.
            Item::Data(DataId::EXCEPTION) => this.word("exception"),
            Item::Data(data) => {
                this.word("sum");
                this.each(&tables.data[data].parameters, |this, parameter| this.binder(Binder::Type(*parameter)));
                (0..tables.data[data].fields.len() as u32).for_each(|tag| this.declared_constructor(hashes, data, tag));
            }
            Item::Port(port) => {
                this.word("port");
                this.word(&tables.ports[port].name);
                this.each(&tables.ports[port].methods, |this, method| {
                    this.word(&method.name);
                    this.ty(hashes, method.ty);
                });
            }
        })
    }

    fn hashed(&mut self, write: impl FnOnce(&mut Self)) -> Digest {
        let start = self.bytes.len();
        write(self);
        let digest = Digest::of(&self.bytes[start..]);
        self.bytes.truncate(start);
        digest
    }

    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }

    fn word(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// Starts a form that has one number.
    fn numbered(&mut self, form: &str, value: u64) {
        self.word(form);
        self.number(value);
    }

    fn each<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    fn mention(&mut self, hashes: &Hashes, form: &str, item: Item) {
        self.word(form);
        self.mentioned.push(item);
        self.bytes.extend_from_slice(&hashes.address(item).0);
    }

    fn binder(&mut self, binder: Binder) {
        let next = self.numbers.len();
        let number = match self.bound.iter().rev().position(|bound| *bound == binder) {
            Some(distance) => 2 * distance + 1,
            None => 2 * *self.numbers.entry(binder).or_insert(next),
        };
        self.number(number as u64);
    }

    fn under(&mut self, binders: impl Iterator<Item = Binder>, write: impl FnOnce(&mut Self)) {
        let (depth, outside) = (self.bound.len(), take(&mut self.types));
        self.bound.extend(binders);
        write(self);
        self.bound.truncate(depth);
        self.types = outside;
    }

    fn definition(&mut self, hashes: &Hashes, definition: &Definition) {
        self.word("definition");
        self.each(&definition.parameters, |this, parameter| this.binder(Binder::Value(*parameter)));
        self.each(&definition.in_out, |this, position| this.number((*position).into()));
        self.each(definition.signature.as_slice(), |this, signature| {
            // Annotations in the body may name the signature's variables.
            if let Type::Forall(variables, _) = &this.program.tables.types[signature.value] {
                this.each(variables, |this, variable| this.binder(Binder::Type(*variable)));
            }
            this.ty(hashes, signature.value);
        });
        self.each(definition.cost.as_slice(), |this, cost| this.cost(&cost.value));
        self.each(definition.effects.as_slice(), |this, effects| {
            let mut names: Vec<String> = effects.value.iter().map(|effect| this.effect_name(*effect)).collect();
            // The group `Native` counts without `Exec`, so that it keeps the address that it has in the first release.
            let is_listed = |member: &Capability| effects.value.contains(&Effect::Capability(*member));
            if Capability::named("Native").is_some_and(|members| members.iter().all(is_listed)) {
                names.retain(|name| name != Capability::Exec.name());
            }
            names.sort();
            names.dedup();
            this.each(&names, |this, name| this.word(name));
        });
        self.each(definition.contract.as_slice(), |this, contract| {
            this.binder(Binder::Value(contract.result));
            this.nodes(hashes, &contract.requires);
            this.nodes(hashes, &contract.ensures);
        });
        self.node(hashes, definition.body);
    }

    fn effect_name(&self, effect: Effect) -> String {
        match effect {
            Effect::Port(port) => format!("port {}", self.program.tables.ports[port].name),
            other => other.name(&self.program.tables).into(),
        }
    }

    fn cost(&mut self, cost: &Cost) {
        let (form, number, variable, parts) = match cost {
            Cost::Zero => ("zero", 0, None, None),
            Cost::Const(steps) => ("const", *steps, None, None),
            Cost::Linear(variable) => ("linear", 0, Some(variable), None),
            Cost::NLogN(variable) => ("nlogn", 0, Some(variable), None),
            Cost::Polynomial(variable, degree) => ("polynomial", u64::from(*degree), Some(variable), None),
            Cost::Sum(left, right) => ("sum", 0, None, Some([left, right])),
            Cost::Sup(left, right) => ("sup", 0, None, Some([left, right])),
            Cost::Mul(left, right) => ("mul", 0, None, Some([left, right])),
            Cost::Unknown => ("unknown", 0, None, None),
        };
        self.numbered(form, number);
        variable.into_iter().for_each(|variable| self.binder(Binder::Value(*variable)));
        parts.into_iter().flatten().for_each(|part| self.cost(part));
    }
}
