//! Casts. One that the shape already meets costs nothing, and one that it does not tells the shape after it.

use irisc_graph::{DataId, Place, Type, TypeId, TypeVarId};
use irisc_runtime::native::Helper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::branches::Detour;
use super::lowering::{Lowering, Val};
use super::shape::{Names, Sequence, ShapeId, Storage, kinds};
use super::values::Want;
use crate::ir::*;

/// Types are followed this deep. Below, nothing is known and nothing is met.
const MAX_DEPTH: usize = 24;

/// A type, with what its variables stand for.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    ty: TypeId,
    arguments: std::rc::Rc<[(TypeVarId, Instance)]>,
    /// It is a field that a cast may leave to its constructor, which gives a tuple no names.
    is_trusted: bool,
}

impl Instance {
    fn closed(ty: TypeId) -> Instance {
        Instance { ty, arguments: [].into(), is_trusted: false }
    }

    fn part(&self, ty: TypeId) -> Instance {
        Instance { ty, ..self.clone() }
    }
}

impl Lowering<'_, '_> {
    pub fn cast(&mut self, val: Val, ty: TypeId, place: Place) -> Option<Val> {
        let wanted = self.resolve(Instance::closed(ty));
        if self.meets(val.shape, wanted.clone(), &mut FxHashSet::default(), 0) {
            return Some(val);
        }
        let mut shape = self.promised(wanted.clone(), &mut FxHashMap::default(), 0);
        // A cast to a record gives its names, and one to a tuple leaves those that the value has.
        let own = self.shapes()[val.shape].known_names();
        let names = self.world.records.of_type(wanted.ty).map_or(own, Names::Of);
        if let Some((items, storage)) = self.shapes()[shape].as_tuple().filter(|_| names != Names::Unknown) {
            let items = items.to_vec();
            shape = self.world.shapes.named_tuple(items, storage, names);
        }
        let renames = matches!(self.program.tables.types[ty], Type::Naming(_))
            && !self.world.records.may_reorder(&self.program.tables.types[wanted.ty]);
        let fast = |this: &mut Self, rest: &mut Detour| match (val.shape, shape) {
            (ShapeId::BOOL, ShapeId::INT) | (ShapeId::INT, ShapeId::FLOAT) => {
                Some(Val::new(shape, this.convert(&val, shape)))
            }
            (
                _,
                ShapeId::INT | ShapeId::FLOAT | ShapeId::BOOL | ShapeId::INT32 | ShapeId::FLOAT32 | ShapeId::STRING,
            ) => this.assume(&val, Want::Just(shape), rest),
            _ => {
                let Some(items) = this
                    .tuple_types(&wanted)
                    .filter(|items| this.parts(&val).is_some() && this.has_length(&val, items.len()))
                    .filter(|_| own == Names::Plain || own == names || renames)
                else {
                    return this.give_up(rest);
                };
                let parts = this.parts(&val)?.into_iter().zip(items);
                let items = parts
                    .map(|(item, ty)| this.assume_met(item, wanted.part(ty), rest))
                    .collect::<Option<Vec<Val>>>()?;
                Some(this.record(names.record(), items))
            }
        };
        self.with_fallback(fast, |this| {
            let args = [this.dynamic(&val), this.b.int(ty.index() as i64)];
            let value = this.call_helper(Helper::Cast, &args, place, Ty::Dyn);
            this.read_slot(value, shape)
        })
    }

    fn has_length(&self, val: &Val, count: usize) -> bool {
        self.shapes()[val.shape].as_tuple().is_some_and(|(items, _)| items.len() == count)
    }

    /// Goes on where a value meets a type as it is, if one test shows that.
    fn assume_met(&mut self, val: Val, wanted: Instance, rest: &mut Detour) -> Option<Val> {
        if self.meets(val.shape, wanted.clone(), &mut FxHashSet::default(), 0) {
            return Some(val);
        }
        match self.promised(wanted, &mut FxHashMap::default(), 0) {
            shape @ (ShapeId::INT | ShapeId::FLOAT | ShapeId::BOOL | ShapeId::STRING) => {
                self.assume(&val, Want::Just(shape), rest)
            }
            _ => self.give_up(rest),
        }
    }

    /// Looks through variables and through all that a cast does not test.
    fn resolve(&self, instance: Instance) -> Instance {
        match &self.program.tables.types[instance.ty] {
            Type::Var(variable) => match instance.arguments.iter().find(|argument| argument.0 == *variable) {
                Some(argument) => argument.1.clone(),
                None => Instance::closed(TypeId::ANY),
            },
            Type::Nat | Type::Exactly(_) => Instance::closed(TypeId::INT),
            Type::Forall(_, inner)
            | Type::Refined { base: inner, .. }
            | Type::Linear(inner)
            | Type::Borrow(inner)
            | Type::Naming(inner) => self.resolve(instance.part(*inner)),
            _ => instance,
        }
    }

    fn tuple_types(&self, instance: &Instance) -> Option<Vec<TypeId>> {
        match &self.program.tables.types[instance.ty] {
            Type::Tuple(items) => Some(items.clone()),
            Type::Record(fields) => Some(fields.iter().map(|field| field.1).collect()),
            _ => None,
        }
    }

    /// What the fields of a declared type are read in.
    fn inside(&self, data: DataId, arguments: &[TypeId], outer: &Instance) -> Instance {
        let arguments = arguments.iter().map(|argument| self.resolve(outer.part(*argument)));
        let is_trusted = outer.is_trusted || arguments.clone().all(|argument| argument.ty == TypeId::ANY);
        let arguments = self.program[data].parameters.iter().copied().zip(arguments).collect();
        Instance { ty: TypeId::ANY, arguments, is_trusted }
    }

    /// Whether every value of a shape passes a cast unchanged. What is being asked further up is assumed.
    fn meets(
        &mut self,
        id: ShapeId,
        wanted: Instance,
        asked: &mut FxHashSet<(ShapeId, Instance)>,
        depth: usize,
    ) -> bool {
        let wanted = self.resolve(wanted);
        if id == ShapeId::NEVER || wanted.ty == TypeId::ANY || !asked.insert((id, wanted.clone())) {
            return true;
        }
        if id == ShapeId::ANY || depth > MAX_DEPTH {
            return false;
        }
        let (program, shape) = (self.program, self.shapes()[id].clone());
        let parts: Vec<(ShapeId, Instance)> = match &program.tables.types[wanted.ty] {
            Type::Collection => {
                return shape.kinds & !kinds::UNIT == 0
                    && shape.variants.is_empty()
                    && shape.groups.is_empty()
                    && shape.closure.is_none();
            }
            Type::List(element) | Type::Array(element, _) if shape.is_sequence() => match shape.sequence {
                Sequence::None => Vec::new(),
                Sequence::List(found) => vec![(found, wanted.part(*element))],
                Sequence::Tuple(items, _) => items.into_iter().map(|item| (item, wanted.part(*element))).collect(),
            },
            Type::Map(value) if shape.is_only_maps() => {
                shape.map.map(|found| (found, wanted.part(*value))).into_iter().collect()
            }
            Type::Data(data, arguments) if self.is_only_variants(id) => {
                let (inside, mut parts) = (self.inside(*data, arguments, &wanted), Vec::new());
                for (constructor, fields) in self.constructors(id) {
                    if program[constructor].family != program[*data].family {
                        return false;
                    }
                    let declared = &program[*data].fields[program[constructor].tag as usize];
                    parts.extend(fields.into_iter().zip(declared.iter().map(|field| inside.part(*field))));
                }
                parts
            }
            Type::Record(_) if shape.names.record() != self.world.records.of_type(wanted.ty) => return false,
            _ => match (self.tuple_types(&wanted), shape.as_tuple()) {
                (Some(types), Some((items, _))) if types.len() == items.len() => {
                    items.iter().copied().zip(types.into_iter().map(|ty| wanted.part(ty))).collect()
                }
                _ => return scalar_shape(wanted.ty) == Some(id),
            },
        };
        parts.into_iter().all(|(part, wanted)| self.meets(part, wanted, asked, depth + 1))
    }

    /// The stored shape of what passes a cast. Groups learn the fields that their declarations promise.
    fn promised(&mut self, wanted: Instance, known: &mut FxHashMap<Instance, ShapeId>, depth: usize) -> ShapeId {
        let (program, wanted) = (self.program, self.resolve(wanted));
        if let Some(shape) = scalar_shape(wanted.ty).or_else(|| known.get(&wanted).copied()) {
            return shape;
        }
        let mut part = |this: &mut Self, wanted: Instance| this.promised(wanted, known, depth + 1);
        let shape = match &program.tables.types[wanted.ty] {
            _ if depth > MAX_DEPTH => {
                self.world.write_unknown_cell(ShapeId::ANY);
                ShapeId::ANY
            }
            Type::Program | Type::Stream(_) => ShapeId::OPAQUE,
            Type::List(element) | Type::Array(element, _) => {
                let element = part(self, wanted.part(*element));
                self.world.shapes.list(element)
            }
            Type::Map(value) => {
                let value = part(self, wanted.part(*value));
                let map = self.world.shapes.map(value);
                self.world.shapes.join(map, ShapeId::UNIT)
            }
            Type::Data(data, arguments) => {
                let (inside, mut shape) = (self.inside(*data, arguments, &wanted), ShapeId::NEVER);
                if let Some(group) = self.world.group_of(program[*data].family) {
                    known.insert(wanted.clone(), self.world.shapes.of_group(group));
                }
                for (tag, fields) in (0..).zip(&program[*data].fields) {
                    // A cast may leave the fields to the constructor, and an edited Program's constructor to nobody.
                    let trusted =
                        |field: &TypeId| if self.world.functions.traits.evaluates { TypeId::ANY } else { *field };
                    let fields: Vec<TypeId> = fields.iter().map(trusted).collect();
                    let fields =
                        fields.into_iter().map(|field| self.promised(inside.part(field), known, depth + 1)).collect();
                    let variant = self.world.variant_shape(program.tables.constructor(*data, tag), fields);
                    shape = self.world.shapes.join(shape, variant);
                }
                shape
            }
            // From now on a cell converts what is written to it, and a function may pass one on.
            Type::Ref(_) | Type::Arrow(..) => {
                self.world.write_unknown_cell(ShapeId::ANY);
                ShapeId::ANY
            }
            _ => match self.tuple_types(&wanted) {
                Some(items) => {
                    let record = self.world.records.of_type(wanted.ty).filter(|_| !wanted.is_trusted);
                    let names = record.map_or_else(|| self.names_of_any(items.len()), Names::Of);
                    let items = items.into_iter().map(|item| part(self, wanted.part(item))).collect();
                    self.world.shapes.named_tuple(items, Storage::Heap, names)
                }
                None => ShapeId::ANY,
            },
        };
        let shape = self.world.shapes.stored(shape);
        known.insert(wanted, shape);
        shape
    }
}

pub(super) fn scalar_shape(ty: TypeId) -> Option<ShapeId> {
    Some(match ty {
        TypeId::INT => ShapeId::INT,
        TypeId::INT32 => ShapeId::INT32,
        TypeId::BOOL => ShapeId::BOOL,
        TypeId::FLOAT64 => ShapeId::FLOAT,
        TypeId::FLOAT32 => ShapeId::FLOAT32,
        TypeId::STRING => ShapeId::STRING,
        TypeId::UNIT => ShapeId::UNIT,
        _ => return None,
    })
}
