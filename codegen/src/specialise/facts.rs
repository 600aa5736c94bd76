//! The shapes that the runtime's built-ins give. Machine code does not test them, so each must cover every result.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, ConstructorId, Place};

use super::Specialiser;
use super::arithmetic::{NUMBERS, common_number};
use super::lowering::Lowering;
use super::shape::{ShapeId, Storage, kinds};

impl Specialiser<'_> {
    /// What a built-in finds when it runs over a value: the elements of a sequence, or the Ints below a count.
    pub fn element_of_collection(&mut self, collection: ShapeId) -> ShapeId {
        let element = self.shapes.element(collection);
        if self.shapes[collection].kinds & kinds::INTEGERS == 0 {
            element
        } else {
            self.shapes.join(element, ShapeId::INT)
        }
    }

    /// A list after `element` has been put into it, `depth` levels down.
    pub fn updated_list(&mut self, list: ShapeId, depth: usize, element: ShapeId) -> ShapeId {
        let old = self.shapes.element(list);
        let new = if depth > 1 { self.updated_list(old, depth - 1, element) } else { self.shapes.stored(element) };
        let both = self.shapes.join(old, new);
        self.shapes.list(both)
    }

    /// Whether a call is sure to return, and to do nothing else. Running out of memory does not count.
    pub fn never_fails(&self, builtin: Builtin, args: &[ShapeId]) -> bool {
        use Builtin::*;
        let fits = |(parameter, arg): (&Sig, &ShapeId)| match parameter {
            Sig::Any | Sig::A => true,
            Sig::Int => *arg == ShapeId::INT,
            Sig::Str => *arg == ShapeId::STRING,
            Sig::Real | Sig::Number => matches!(*arg, ShapeId::INT | ShapeId::FLOAT),
            Sig::Key => matches!(*arg, ShapeId::INT | ShapeId::STRING),
            Sig::List(Sig::A) => self.shapes[*arg].is_sequence(),
            Sig::Map(_) => self.shapes[*arg].is_only_maps(),
            _ => false,
        };
        let is_total = matches!(
            builtin,
            Pow | MathLog
                | MathExp
                | MathSin
                | MathCos
                | MathRound
                | ListTake
                | ListDrop
                | ListConcat
                | MapGet
                | MapFind
                | MapInsert
                | MapRemove
                | MapContainsKey
                | MapSize
                | StrLen
                | StrConcat
                | StrContains
                | StrStartsWith
                | StrEndsWith
                | StrTrim
                | StrUpper
                | StrLower
                | StrSlice
                | StrSplit
                | StrChars
                | CharAt
                | StrToInt
                | IntToString
                | Show
        );
        is_total && builtin.info().parameters.iter().zip(args).all(fits)
    }

    fn number_result(&mut self, args: &[ShapeId], adjust: impl Fn(ShapeId) -> ShapeId) -> ShapeId {
        let possible = |arg: &ShapeId| {
            let kinds = self.shapes[*arg].kinds;
            NUMBERS.into_iter().filter(|number| self.shapes[*number].kinds & kinds != 0).collect::<Vec<_>>()
        };
        let meet = |results: Vec<ShapeId>, numbers: Vec<ShapeId>| {
            results.iter().flat_map(|a| numbers.iter().map(|b| common_number([*a, *b]))).collect()
        };
        let results = args.iter().map(possible).fold(vec![ShapeId::INT], meet);
        self.shapes.join_all(results.into_iter().map(adjust))
    }

    /// The shape that a signature promises, where `variable` is that of each type variable.
    fn declared(&mut self, sig: &Sig, variable: ShapeId) -> ShapeId {
        match sig {
            Sig::Int => ShapeId::INT,
            Sig::Int32 => ShapeId::INT32,
            Sig::Bool => ShapeId::BOOL,
            Sig::Float => ShapeId::FLOAT,
            Sig::Float32 => ShapeId::FLOAT32,
            Sig::Str => ShapeId::STRING,
            Sig::Unit => ShapeId::UNIT,
            Sig::Program | Sig::Stream(_) => ShapeId::OPAQUE,
            Sig::A | Sig::B | Sig::C => variable,
            Sig::List(element) => {
                let element = self.declared(element, variable);
                self.shapes.list(element)
            }
            Sig::Map(value) => {
                let value = self.declared(value, variable);
                let map = self.shapes.map(value);
                self.shapes.join(map, ShapeId::UNIT)
            }
            Sig::Maybe(value) => {
                let value = self.declared(value, variable);
                let cases = [
                    self.shapes.variant(ConstructorId::SOME, vec![value]),
                    self.shapes.variant(ConstructorId::NONE, Vec::new()),
                ];
                self.shapes.join_all(cases)
            }
            Sig::Tuple(items) => {
                let items = items.iter().map(|item| self.declared(item, variable)).collect();
                self.shapes.tuple(items, Storage::Heap)
            }
            Sig::Any | Sig::Number | Sig::Integer | Sig::Real | Sig::Key | Sig::Cell(_) | Sig::Function(..) => {
                ShapeId::ANY
            }
        }
    }
}

impl Lowering<'_, '_> {
    /// `args` are stored shapes, and `given` is what the function among them gives.
    pub fn result_shape(&mut self, builtin: Builtin, args: &[ShapeId], given: ShapeId, place: Place) -> ShapeId {
        use Builtin::*;
        let world = &mut *self.world;
        let result = &builtin.info().result;
        let values = args.first().and_then(|map| world.shapes[*map].map).unwrap_or(ShapeId::NEVER);
        let variable = match (builtin, result) {
            (RefNew | RefGet | RefSet, _) => return self.cell_operation(builtin, args, place),
            (_, Sig::Number | Sig::Integer) => return world.number_result(args, |shape| shape),
            (_, Sig::Real) => {
                return world
                    .number_result(args, |shape| if shape == ShapeId::FLOAT32 { shape } else { ShapeId::FLOAT });
            }
            (MapGet, _) => return world.shapes.join(values, ShapeId::UNIT),
            (MapInsert, _) => {
                let both = world.shapes.join(values, args[2]);
                return world.shapes.map(both);
            }
            (StateEmpty, _) => ShapeId::NEVER,
            (MapFind | MapRemove | MapValues, _) => values,
            (ListNth | ListTake | ListDrop | ListSort | ListDedup, _) => world.element_of_collection(args[0]),
            (SortBy, _) => world.element_of_collection(args[1]),
            (ListSet | ListAppend | ListConcat, _) => {
                let added = if builtin == ListConcat { world.shapes.flattened(args[1]) } else { args[args.len() - 1] };
                let old = world.element_of_collection(args[0]);
                world.shapes.join(old, added)
            }
            (Zip, _) => {
                let pair = args.iter().map(|list| world.element_of_collection(*list)).collect();
                let pair = world.shapes.tuple(pair, Storage::Heap);
                return world.shapes.list(pair);
            }
            (Unfold, _) => {
                let state = world.shapes.join(args[0], given);
                let first = world.shapes.item(state, 0);
                if world.shapes[state].as_tuple().is_some() { first } else { world.shapes.join(state, first) }
            }
            (ParMap | ParZipWith, _) => given,
            (ParFold, _) => {
                let element = world.element_of_collection(args[0]);
                world.shapes.join_all([element, args[1], given])
            }
            (GraphEval, _) => {
                world.write_unknown_cell(ShapeId::ANY);
                ShapeId::ANY
            }
            _ => ShapeId::ANY,
        };
        world.declared(result, variable)
    }
}
