//! How code moves through built-ins: which of them call it, keep it or let it become `Any`.

use irisc_graph::*;

use super::analysis::Analysis;
use super::atoms::Atom;
use super::shapes::{Shape, ShapeId};

impl Analysis<'_> {
    /// The result may have alternatives anywhere, so the caller converts it to `ty`.
    pub fn builtin(&mut self, builtin: Builtin, nodes: &[NodeId], args: &[ShapeId], ty: TypeId) -> ShapeId {
        use Builtin::*;
        self.perform_builtin(builtin, nodes);
        match builtin {
            MapList => self.map(args[0], &[args[1]]),
            ParMap => self.map(args[1], &[args[0]]),
            ParZipWith => self.map(args[2], &args[..2]),
            Filter => {
                self.map(args[0], &[args[1]]);
                self.list_of(&[args[1]], None)
            }
            ParFold => {
                let total = self.fold(None, args[1], args[2], args[0], ty);
                // Partial results take the place of elements.
                self.apply(args[2], &[total, total]);
                let element = self.element(args[0]);
                self.flow(element, total);
                total
            }
            SortBy => self.sort_by(args[0], args[1]),
            Zip => {
                let pair = vec![self.element(args[0]), self.element(args[1])];
                let pair = self.shapes.intern(Shape::Tuple(pair));
                self.shapes.intern(Shape::Many(pair))
            }
            ListNth | MapGet => self.element(args[0]),
            MapFind => {
                let (found, element) = (self.fresh(ty), self.element(args[0]));
                let slot = self.field(found, DataId::OPTION, 0, 0);
                self.flow(element, slot);
                found
            }
            ListSet | MapInsert => self.list_of(&args[..1], Some(args[2])),
            ListAppend => self.list_of(&args[..1], Some(args[1])),
            ListConcat => match self.shapes[args[1]] {
                Shape::Many(_) | Shape::Tuple(_) => self.list_of(args, None),
                _ => self.list_of(&args[..1], Some(args[1])),
            },
            ListTake | ListDrop | ListSort | ListDedup | MapRemove | MapValues => self.list_of(&args[..1], None),
            LazyUnfold | LazyMap | LazyTake => self.stream(builtin, args),
            RefNew | RefGet | RefSet => self.cell(builtin, args, ty),
            ThreadSpawn => {
                let is_program = self.program.tables.types[self.program[nodes[0]].ty] == Type::Program;
                let result = self.apply(if is_program { ShapeId::DYNAMIC } else { args[0] }, &[ShapeId::INERT]);
                self.forget(result);
                ShapeId::INERT
            }
            TupleGet | GraphEval | SendMessage | AtomicWrite | AtomicSwap | RwLockWrite => {
                args.iter().for_each(|arg| self.forget(*arg));
                ShapeId::DYNAMIC
            }
            // The others neither keep nor call an operand. One whose type is `Any` gives a dynamic value.
            _ if builtin.info().result == builtins::Sig::Any => ShapeId::DYNAMIC,
            _ => ShapeId::INERT,
        }
    }

    fn perform_builtin(&mut self, builtin: Builtin, nodes: &[NodeId]) {
        match builtin.info().effect {
            Some(Effect::Capability(capability)) => {
                self.perform(Atom::capability(capability));
                self.perform(if builtin == Builtin::ThreadJoin { Atom::UNKNOWN_FAILURE } else { Atom::IO_FAILURE });
            }
            Some(Effect::Eval) => self.add_eval(self.current),
            Some(Effect::Ref) => self.perform(Atom::REF),
            _ => {}
        }
        if builtin == Builtin::FileOpen {
            match *self.program.bare_kind(nodes[1]) {
                NodeKind::Lit(Literal::Int(0)) => self.perform(Atom::OPEN_TO_READ),
                NodeKind::Lit(Literal::Int(1 | 2)) => self.perform(Atom::OPEN_TO_WRITE),
                _ => {}
            }
        }
    }

    /// A list or a map of the elements of `sequences`, and of `extra`.
    fn list_of(&mut self, sequences: &[ShapeId], extra: Option<ShapeId>) -> ShapeId {
        let elements = sequences.iter().map(|sequence| self.element(*sequence)).chain(extra).collect();
        let element = self.shapes.intern(Shape::Either(elements));
        self.shapes.intern(Shape::Many(element))
    }

    fn map(&mut self, function: ShapeId, sequences: &[ShapeId]) -> ShapeId {
        let elements: Vec<ShapeId> = sequences.iter().map(|sequence| self.element(*sequence)).collect();
        let result = self.apply(function, &elements);
        self.shapes.intern(Shape::Many(result))
    }

    pub fn fold(
        &mut self,
        stop: Option<ShapeId>,
        initial: ShapeId,
        step: ShapeId,
        input: ShapeId,
        ty: TypeId,
    ) -> ShapeId {
        let (accumulator, element) = (self.convert(initial, ty), self.element(input));
        stop.map(|stop| self.apply(stop, &[accumulator]));
        let next = self.apply(step, &[accumulator, element]);
        self.flow(next, accumulator);
        accumulator
    }

    /// Whether `function` gives another function for its first argument.
    fn takes_two(&self, function: ShapeId) -> bool {
        self.spine(function, 2).0.len() == 2
    }

    fn sort_by(&mut self, compare: ShapeId, list: ShapeId) -> ShapeId {
        let element = self.element(list);
        if self.takes_two(compare) {
            self.apply(compare, &[element, element]);
        } else {
            let pair = self.shapes.intern(Shape::Tuple(vec![element, element]));
            self.apply(compare, &[pair]);
        }
        self.shapes.intern(Shape::Many(element))
    }

    /// The state of a generator: the seed, seen at the type that `step` takes.
    fn state(&mut self, seed: ShapeId, step: ShapeId) -> ShapeId {
        let state = if let Shape::Function(parameter, ..) = self.shapes[step] { parameter } else { ShapeId::DYNAMIC };
        self.flow(seed, state);
        state
    }

    pub fn unfold(&mut self, seed: ShapeId, seed_type: TypeId, step: ShapeId) -> ShapeId {
        let steps_functions = matches!(self.program.tables.types[seed_type], Type::Arrow(..));
        let element = if self.takes_two(step) && !steps_functions {
            let part = self.element(seed);
            let (first, next) = (self.state(part, step), self.apply(step, &[part, part]));
            self.apply(step, &[next, next]);
            first
        } else {
            let state = self.state(seed, step);
            let next = self.apply(step, &[state]);
            self.flow(next, state);
            // What `step` ignores of a state is still in the list.
            let states = [seed, next].map(|state| match self.shapes[state] {
                Shape::Tuple(_) | Shape::Many(_) => self.project(state, 0),
                _ => state,
            });
            self.shapes.intern(Shape::Either(states.to_vec()))
        };
        self.shapes.intern(Shape::Many(element))
    }

    fn stream(&mut self, builtin: Builtin, args: &[ShapeId]) -> ShapeId {
        if builtin == Builtin::LazyTake {
            let element = self.take(args[0]);
            return self.shapes.intern(Shape::Many(element));
        }
        let row = self.rows.row();
        let element = self.within(row, |this| {
            if builtin == Builtin::LazyMap {
                let element = this.take(args[0]);
                return this.apply(args[1], &[element]);
            }
            let step = this.apply(args[1], &[args[0]]);
            let next = this.project(step, 1);
            this.apply(args[1], &[next]);
            this.project(step, 0)
        });
        self.shapes.intern(Shape::Stream(row, element))
    }

    fn take(&mut self, stream: ShapeId) -> ShapeId {
        match self.shapes[stream] {
            Shape::Stream(row, element) => {
                self.run(row);
                element
            }
            _ => self.apply(stream, &[ShapeId::INERT]),
        }
    }

    fn cell(&mut self, builtin: Builtin, args: &[ShapeId], ty: TypeId) -> ShapeId {
        let cell = if builtin == Builtin::RefNew { self.fresh(ty) } else { args[0] };
        let content = match self.shapes[cell] {
            Shape::Cell(content) => content,
            _ => self.unknown_part(cell, |_, _| ShapeId::DYNAMIC),
        };
        if builtin == Builtin::RefGet {
            return content;
        }
        self.flow(args[args.len() - 1], content);
        if builtin == Builtin::RefNew { cell } else { ShapeId::INERT }
    }
}
