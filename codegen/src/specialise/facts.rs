//! The shapes that the runtime's built-ins give. Machine code does not test them, so each must cover every result.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, ConstructorId, Effect, Place};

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
        // Showing depends on nothing but the cells that it meets.
        let is_total = builtin.info().total || builtin == Builtin::Show && !self.may_hold_cell(args[0]);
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

    /// The shape that a signature promises, given those of its type variables.
    fn declared(&mut self, sig: &Sig, variables: [ShapeId; 3]) -> ShapeId {
        match sig {
            Sig::Int => ShapeId::INT,
            Sig::Int32 => ShapeId::INT32,
            Sig::Bool => ShapeId::BOOL,
            Sig::Float => ShapeId::FLOAT,
            Sig::Float32 => ShapeId::FLOAT32,
            Sig::Str => ShapeId::STRING,
            Sig::Unit => ShapeId::UNIT,
            Sig::Program | Sig::Stream(_) => ShapeId::OPAQUE,
            Sig::A => variables[0],
            Sig::B => variables[1],
            Sig::C => variables[2],
            Sig::List(element) => {
                let element = self.declared(element, variables);
                self.shapes.list(element)
            }
            Sig::Map(value) => {
                let value = self.declared(value, variables);
                let map = self.shapes.map(value);
                self.shapes.join(map, ShapeId::UNIT)
            }
            Sig::Maybe(value) => {
                let value = self.declared(value, variables);
                let cases = [
                    self.shapes.variant(ConstructorId::SOME, vec![value], Storage::Heap),
                    self.shapes.variant(ConstructorId::NONE, Vec::new(), Storage::Heap),
                ];
                self.shapes.join_all(cases)
            }
            Sig::Fallible(value) => {
                let cases =
                    [(ConstructorId::OK, self.declared(value, variables)), (ConstructorId::ERR, ShapeId::STRING)];
                let cases =
                    cases.map(|(constructor, field)| self.shapes.variant(constructor, vec![field], Storage::Heap));
                self.shapes.join_all(cases)
            }
            Sig::Tuple(items) => {
                let items = items.iter().map(|item| self.declared(item, variables)).collect();
                self.shapes.tuple(items, Storage::Heap)
            }
            Sig::Any | Sig::Number | Sig::Integer | Sig::Real | Sig::Key | Sig::Cell(_) | Sig::Function(..) => {
                ShapeId::ANY
            }
        }
    }

    /// What a type variable of a built-in stands for: all the values of it that the operands supply.
    fn supplied(&mut self, builtin: Builtin, variable: Sig, args: &[ShapeId], given: ShapeId) -> ShapeId {
        let info = builtin.info();
        let mut sources = Vec::new();
        for (position, (parameter, &arg)) in info.parameters.iter().zip(args).enumerate() {
            sources.push(match *parameter {
                Sig::Function(_, result) if *result == variable => given,
                Sig::Function(_, result) if !result.mentions(variable) => continue,
                _ if !parameter.mentions(variable) => continue,
                _ if *parameter == variable => arg,
                _ if info.or_takes == Some((position, variable)) => self.shapes.flattened(arg),
                Sig::List(element) if *element == variable => self.element_of_collection(arg),
                Sig::Map(value) if *value == variable => self.shapes[arg].map.unwrap_or(ShapeId::NEVER),
                Sig::Map(Sig::Tuple(parts)) if let Some(at) = parts.iter().position(|part| *part == variable) => {
                    self.shapes[arg].map.map_or(ShapeId::NEVER, |pair| self.shapes.item(pair, at))
                }
                _ => ShapeId::ANY,
            });
        }
        let is_from_outside = info.effect.is_some() || (sources.is_empty() && !args.is_empty());
        if is_from_outside { ShapeId::ANY } else { self.shapes.join_all(sources) }
    }
}

impl Lowering<'_, '_> {
    /// `args` are stored shapes, and `given` is what the function among them gives.
    pub fn result_shape(&mut self, builtin: Builtin, args: &[ShapeId], given: ShapeId, place: Place) -> ShapeId {
        let (world, info) = (&mut *self.world, builtin.info());
        match (info.effect, info.result) {
            (Some(Effect::Ref), _) => return self.cell_operation(builtin, args, place),
            (Some(Effect::Eval), _) => world.write_unknown_cell(ShapeId::ANY),
            (_, Sig::Number | Sig::Integer) => return world.number_result(args, |shape| shape),
            (_, Sig::Real) => {
                return world
                    .number_result(args, |shape| if shape == ShapeId::FLOAT32 { shape } else { ShapeId::FLOAT });
            }
            _ => {}
        }
        let results = info.gives.unwrap_or(std::slice::from_ref(&info.result));
        let mut variables = [Sig::A, Sig::B, Sig::C].map(|variable| {
            let is_given = results.iter().any(|result| result.mentions(variable));
            if is_given { world.supplied(builtin, variable, args, given) } else { ShapeId::ANY }
        });
        if builtin == Builtin::Unfold {
            let state = world.shapes.join(args[0], given);
            let first = world.shapes.item(state, 0);
            variables[1] =
                if world.shapes[state].as_tuple().is_some() { first } else { world.shapes.join(state, first) };
        } else if builtin.stores() && matches!(info.result, Sig::Map(_)) {
            // It holds something, so it is not `()`.
            return world.shapes.map(variables[0]);
        }
        let shapes: Vec<ShapeId> = results.iter().map(|result| world.declared(result, variables)).collect();
        world.shapes.join_all(shapes)
    }
}
