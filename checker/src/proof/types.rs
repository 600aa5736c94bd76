//! The table of types in a proof file.
//!
//! The table gives the number of variables that inference made, each type after its parts, and those variables' bounds.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::bytes::{Reader, Writer};
use super::source::{Numbered, Source};

/// The types without parts, in the order of their tags.
const PLAIN: [Type; 10] = {
    use Type::*;
    [Any, Int, Int32, Bool, Float64, Float32, String, Program, Collection, Nat]
};
/// The types of one part, whose tags follow.
const WRAPPERS: [fn(TypeId) -> Type; 7] =
    [Type::List, Type::Map, Type::Stream, Type::Ref, Type::Linear, Type::Borrow, Type::Thunk];
const TUPLE: usize = 17;
pub(super) const RECORD: usize = 18;
const ARROW: usize = 19;
const DATA: usize = 20;
const HANDLER: usize = 21;
const VAR: usize = 22;
const FORALL: usize = 23;
const EXACTLY: usize = 24;
const ARRAY: usize = 25;
const REFINED: usize = 26;

/// The bounds without parts, in the order of their tags.
const PLAIN_BOUNDS: [Option<Bound>; 6] =
    [None, Some(Bound::Number), Some(Bound::Integer), Some(Bound::Real), Some(Bound::Key), Some(Bound::Sized)];
const EXPOSURES: [Exposure; 3] = [Exposure::Hidden, Exposure::Exposed, Exposure::Dynamic];
const FOLDABLE: usize = 6;
const PREFIX: usize = 7;
const JOINABLE: usize = 8;

/// Gives numbers to types as the rest of the file mentions them.
pub(super) struct TypeWriter<'a> {
    types: &'a Types,
    source: &'a Source,
    numbers: FxHashMap<TypeId, usize>,
    inferred: Numbered<TypeVarId>,
    entries: Writer,
}

impl<'a> TypeWriter<'a> {
    pub fn new(types: &'a Types, source: &'a Source) -> TypeWriter<'a> {
        let (numbers, inferred, entries) = Default::default();
        TypeWriter { types, source, numbers, inferred, entries }
    }

    pub fn variable(&mut self, variable: TypeVarId) -> usize {
        let written = &self.source.type_variables;
        written.get_index_of(&variable).unwrap_or_else(|| written.len() + self.inferred.insert_full(variable).0)
    }

    pub fn number(&mut self, ty: TypeId) -> Option<usize> {
        if let Some(known) = self.numbers.get(&ty) {
            return Some(*known);
        }
        let (form, source) = (&self.types[ty], self.source);
        let parts = self.numbers(&form.parts())?;
        let (tag, details) = match form {
            Type::Tuple(_) => (TUPLE, Vec::new()),
            Type::Record(_) => (RECORD, Vec::new()),
            Type::Arrow(..) => (ARROW, Vec::new()),
            Type::Data(data, _) => (DATA, vec![source.data.get_index_of(data)?]),
            Type::Handler(port) => (HANDLER, vec![source.ports.get_index_of(port)?]),
            Type::Var(variable) => (VAR, vec![self.variable(*variable)]),
            Type::Forall(variables, _) => (FORALL, variables.iter().map(|variable| self.variable(*variable)).collect()),
            Type::Exactly(value) => (EXACTLY, vec![*value as usize]),
            Type::Array(_, length) => (ARRAY, vec![source.nodes.get_index_of(length)?]),
            Type::Refined { binder, predicate, .. } => {
                (REFINED, vec![source.variables.get_index_of(binder)?, source.nodes.get_index_of(predicate)?])
            }
            _ => {
                let wrapped = WRAPPERS.iter().map(|wrap| wrap(TypeId::ANY));
                let outline = form.map_parts(|_| TypeId::ANY);
                (PLAIN.into_iter().chain(wrapped).position(|known| known == outline)?, Vec::new())
            }
        };
        self.entries.number(tag);
        self.entries.numbers(&parts);
        self.entries.numbers(&details);
        if let Type::Record(fields) = form {
            fields.iter().for_each(|(name, _)| self.entries.bytes(name.as_bytes()));
        }
        self.numbers.insert(ty, self.numbers.len());
        Some(self.numbers.len() - 1)
    }

    pub fn numbers(&mut self, types: &[TypeId]) -> Option<Vec<usize>> {
        types.iter().map(|ty| self.number(*ty)).collect()
    }

    pub fn finish(mut self, out: &mut Writer) -> Option<()> {
        let (mut bounds, mut done) = (Writer::default(), 0);
        while let Some(&variable) = self.inferred.get_index(done) {
            let (tag, parts) = match &self.types.variables[variable].bound {
                Some(Bound::Foldable(element)) => (FOLDABLE, vec![*element]),
                Some(Bound::Joinable) => (JOINABLE, Vec::new()),
                Some(Bound::Prefix(parts)) => (PREFIX, parts.clone()),
                plain => (PLAIN_BOUNDS.iter().position(|known| known == plain)?, Vec::new()),
            };
            bounds.number(tag);
            bounds.numbers(&self.numbers(&parts)?);
            done += 1;
        }
        out.number(self.inferred.len());
        out.number(self.numbers.len());
        out.0.extend(self.entries.0.into_iter().chain(bounds.0));
        let variables = self.source.type_variables.iter().chain(&self.inferred);
        variables.for_each(|variable| out.number(self.types.variables[*variable].exposure as usize));
        Some(())
    }
}

/// Adds the table's types to the program, and its variables to `source`. Gives the types by their numbers.
pub(super) fn read(input: &mut Reader, program: &mut Program, source: &mut Source) -> Option<Vec<TypeId>> {
    let inferred: Vec<TypeVarId> =
        (0..input.length()?).map(|_| program.tables.types.fresh_variable("".into())).collect();
    source.type_variables.extend(&inferred);
    let mut table = Vec::new();
    for _ in 0..input.length()? {
        let form = entry(input, &table, program, source)?;
        table.push(program.tables.types.intern(form));
    }
    for variable in inferred {
        program.tables.types.variables[variable].bound = match (input.number()?, parts(input, &table)?.as_slice()) {
            (FOLDABLE, [element]) => Some(Bound::Foldable(*element)),
            (JOINABLE, []) => Some(Bound::Joinable),
            (PREFIX, parts) => Some(Bound::Prefix(parts.to_vec())),
            (tag, []) => PLAIN_BOUNDS.get(tag)?.clone(),
            _ => return None,
        };
    }
    for variable in &source.type_variables {
        program.tables.types.variables[*variable].exposure = *EXPOSURES.get(input.number()?)?;
    }
    Some(table)
}

pub(super) fn parts(input: &mut Reader, table: &[TypeId]) -> Option<Vec<TypeId>> {
    input.numbers()?.into_iter().map(|number| table.get(number).copied()).collect()
}

fn entry(input: &mut Reader, table: &[TypeId], program: &Program, source: &Source) -> Option<Type> {
    let (tag, parts, details) = (input.number()?, parts(input, table)?, input.numbers()?);
    let variable = |number: &usize| source.type_variables.get_index(*number).copied();
    Some(match (tag, parts.as_slice(), details.as_slice()) {
        (TUPLE, _, []) => Type::Tuple(parts),
        (RECORD, _, []) => {
            let field = |ty| Some((str::from_utf8(input.bytes()?).ok()?.into(), ty));
            Type::Record(parts.into_iter().map(field).collect::<Option<_>>()?)
        }
        (ARROW, &[parameter, result], []) => Type::Arrow(parameter, result),
        (DATA, _, &[data]) => {
            let data = source.data.get_index(data).filter(|data| program[**data].parameters.len() == parts.len())?;
            Type::Data(*data, parts)
        }
        (HANDLER, [], &[port]) => Type::Handler(*source.ports.get_index(port)?),
        (VAR, [], [number]) => Type::Var(variable(number)?),
        (FORALL, &[body], variables) => Type::Forall(variables.iter().map(variable).collect::<Option<_>>()?, body),
        (EXACTLY, [], &[value]) => Type::Exactly(value as i64),
        (ARRAY, &[element], &[length]) => Type::Array(element, *source.nodes.get_index(length)?),
        (REFINED, &[base], &[binder, predicate]) => {
            let (binder, predicate) = (*source.variables.get_index(binder)?, *source.nodes.get_index(predicate)?);
            Type::Refined { binder, base, predicate }
        }
        (_, [], []) => PLAIN.get(tag)?.clone(),
        (_, &[part], []) => WRAPPERS.get(tag.checked_sub(PLAIN.len())?)?(part),
        _ => return None,
    })
}
