//! How code moves through a built-in, which follows from its row.

use irisc_graph::builtins::{Calls, Sig};
use irisc_graph::*;

use super::analysis::Analysis;
use super::atoms::Atom;
use super::skeletons::{Content, Skeleton, SkeletonId};

/// The values that have been supplied for each of `A`, `B` and `C`.
type Supplied = [Vec<SkeletonId>; 3];

impl Analysis<'_> {
    /// The result may have alternatives anywhere, so the caller converts it to `ty`.
    pub fn builtin(&mut self, builtin: Builtin, nodes: &[NodeId], args: &[SkeletonId], ty: TypeId) -> SkeletonId {
        let info = builtin.info();
        self.perform_builtin(builtin, nodes);
        if info.looks || (!builtin.runs_code() && !info.result.mentions(Sig::Any) && self.is_inert(args, ty)) {
            return SkeletonId::INERT;
        }
        let operands: Vec<(Sig, SkeletonId)> =
            (0..args.len()).map(|at| self.operand(builtin, at, nodes[at], args[at])).collect();
        let row = if info.calls == Some(Calls::Later) { self.rows.row() } else { self.current };
        let mut supplied = Supplied::default();
        self.within(row, |this| {
            // A function's result is the same for all arguments, so a second round passes on all that the first gave.
            let is_function = |operand: &&(Sig, SkeletonId)| matches!(operand.0, Sig::Function(..));
            let (functions, data): (Vec<_>, Vec<_>) = operands.iter().partition(is_function);
            data.iter()
                .chain(&functions)
                .chain(&functions)
                .for_each(|(sig, arg)| this.supply(sig, *arg, &mut supplied));
        });
        for (sig, cell) in operands {
            if let Sig::Cell(content) = sig {
                let (value, content) = (self.made(content, &supplied, ty), self.content(cell));
                self.flow(value, content);
            }
        }
        if builtin.erases() {
            supplied.iter().flatten().for_each(|value| self.forget(*value));
        }
        match info.result {
            Sig::Stream(element) => {
                let element = self.made(element, &supplied, ty);
                self.put_under_policy(row);
                self.skeletons.intern(Skeleton::Stream(row, element))
            }
            result => self.made(&result, &supplied, ty),
        }
    }

    fn is_inert(&mut self, args: &[SkeletonId], ty: TypeId) -> bool {
        args.iter().all(|arg| *arg == SkeletonId::INERT) && self.skeletons.content(ty) == Content::Inert
    }

    fn perform_builtin(&mut self, builtin: Builtin, nodes: &[NodeId]) {
        match builtin.info().effect {
            Some(Effect::Capability(capability)) => {
                self.perform(Atom::capability(capability));
                self.perform(if builtin.info().rethrows { Atom::UNKNOWN_FAILURE } else { Atom::IO_FAILURE });
            }
            Some(Effect::Ref) => self.perform(Atom::REF),
            Some(Effect::Eval | Effect::Exn | Effect::Port(_)) => self.add_eval(self.current),
            None => {}
        }
        if builtin == Builtin::FileOpen {
            match *self.program.bare_kind(nodes[1]) {
                NodeKind::Lit(Literal::Int(0)) => self.perform(Atom::OPEN_TO_READ),
                NodeKind::Lit(Literal::Int(1 | 2)) => self.perform(Atom::OPEN_TO_WRITE),
                _ => {}
            }
        }
    }

    /// An operand, with that one of its forms which it has.
    fn operand(&mut self, builtin: Builtin, at: usize, node: NodeId, value: SkeletonId) -> (Sig, SkeletonId) {
        let usual = builtin.info().parameters[at];
        let Some((_, other)) = builtin.info().or_takes.filter(|other| other.0 == at) else { return (usual, value) };
        match (usual, other) {
            (_, Sig::Program) if self.program.tables.types[self.program[node].ty] == Type::Program => {
                (usual, SkeletonId::DYNAMIC)
            }
            (Sig::Function(..), Sig::Function(..)) if !self.takes_two(value) => (other, value),
            (Sig::List(_), _) if !matches!(self.skeletons[value], Skeleton::Many(_) | Skeleton::Tuple(_)) => {
                (other, value)
            }
            _ => (usual, value),
        }
    }

    /// Gives the built-in a value of type `sig`, which it takes apart, calls or keeps.
    fn supply(&mut self, sig: &Sig, value: SkeletonId, supplied: &mut Supplied) {
        let (inner, part) = match *sig {
            _ if let Some(variable) = sig.variable() => return supplied[variable].push(value),
            Sig::List(element) | Sig::Map(element) => (element, self.element(value)),
            Sig::Maybe(inner) => (inner, self.field(value, DataId::OPTION, 0, 0)),
            Sig::Fallible(inner) => (inner, self.field(value, DataId::RESULT, 0, 0)),
            Sig::Cell(content) => (content, self.content(value)),
            Sig::Stream(element) => (element, self.take(value)),
            Sig::Function(parameters, result) => {
                let arguments: Vec<_> = parameters.iter().map(|sig| self.made(sig, supplied, TypeId::ANY)).collect();
                (result, self.apply(value, &arguments))
            }
            Sig::Tuple(parts) => {
                for (position, sig) in parts.iter().enumerate() {
                    let part = self.project(value, position);
                    self.supply(sig, part, supplied);
                }
                return;
            }
            _ => return self.forget(value),
        };
        self.supply(inner, part, supplied);
    }

    /// A value of type `sig` that the built-in makes of what it was given. `ty` is its type, if that is known.
    fn made(&mut self, sig: &Sig, supplied: &Supplied, ty: TypeId) -> SkeletonId {
        let skeleton = match *sig {
            _ if let Some(variable) = sig.variable() => Skeleton::Either(supplied[variable].clone()),
            Sig::List(element) | Sig::Map(element) => Skeleton::Many(self.made(element, supplied, TypeId::ANY)),
            Sig::Tuple(parts) => {
                Skeleton::Tuple(parts.iter().map(|part| self.made(part, supplied, TypeId::ANY)).collect())
            }
            Sig::Cell(inner) | Sig::Maybe(inner) | Sig::Fallible(inner) => {
                let (whole, value) = (self.fresh(ty), self.made(inner, supplied, TypeId::ANY));
                let is_cell = matches!(sig, Sig::Cell(_));
                let data = if matches!(sig, Sig::Maybe(_)) { DataId::OPTION } else { DataId::RESULT };
                let slot = if is_cell { self.content(whole) } else { self.field(whole, data, 0, 0) };
                self.flow(value, slot);
                return whole;
            }
            Sig::Int | Sig::Int32 | Sig::Bool | Sig::Float | Sig::Float32 | Sig::Str | Sig::Unit => Skeleton::Inert,
            Sig::Number | Sig::Integer | Sig::Real | Sig::Key | Sig::Program => Skeleton::Inert,
            _ => {
                supplied.iter().flatten().for_each(|value| self.forget(*value));
                Skeleton::Dynamic
            }
        };
        self.skeletons.intern(skeleton)
    }

    /// Whether `function` gives another function for its first argument.
    fn takes_two(&self, function: SkeletonId) -> bool {
        self.call_rows(function, 2).0.len() == 2
    }

    /// The state of a generator: the seed, seen at the type that `step` takes.
    fn state(&mut self, seed: SkeletonId, step: SkeletonId) -> SkeletonId {
        let state =
            if let Skeleton::Function(parameter, ..) = self.skeletons[step] { parameter } else { SkeletonId::DYNAMIC };
        self.flow(seed, state);
        state
    }

    pub fn unfold(&mut self, seed: SkeletonId, seed_type: TypeId, step: SkeletonId) -> SkeletonId {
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
            let states = [seed, next].map(|state| match self.skeletons[state] {
                Skeleton::Tuple(_) | Skeleton::Many(_) => self.project(state, 0),
                _ => state,
            });
            self.skeletons.intern(Skeleton::Either(states.to_vec()))
        };
        self.skeletons.intern(Skeleton::Many(element))
    }

    fn take(&mut self, stream: SkeletonId) -> SkeletonId {
        match self.skeletons[stream] {
            Skeleton::Stream(row, element) => {
                self.run(row);
                element
            }
            _ => self.apply(stream, &[SkeletonId::INERT]),
        }
    }

    fn content(&mut self, cell: SkeletonId) -> SkeletonId {
        match self.skeletons[cell] {
            Skeleton::Cell(content) => content,
            _ => self.unknown_part(cell, |this, one| {
                this.forget(one);
                SkeletonId::DYNAMIC
            }),
        }
    }
}
