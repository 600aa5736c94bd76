//! The state of lowering one copy, and the start and end of its function.

use irisc_graph::{DefId, NodeId, Place, Program, VarId};
use irisc_runtime::native::Helper;
use rustc_hash::FxHashMap;

use super::branches::{Catcher, Detour, Ends, Join, TailCall};
use super::functions::FunctionId;
use super::shape::ShapeId;
use super::shapes::Shapes;
pub(super) use super::val::{Val, shapes_of};
use super::{Specialiser, Summary, Task};
use crate::ir::*;

pub(super) struct Lowering<'s, 'a> {
    pub world: &'s mut Specialiser<'a>,
    pub program: &'a Program,
    pub id: FuncId,
    pub definition: DefId,
    pub b: Builder,
    pub scope: FxHashMap<VarId, Val>,
    pub joins: FxHashMap<VarId, Join>,
    /// The loop that a tail call of the function to itself goes back to.
    pub own_loop: Option<(FunctionId, Join)>,
    /// Where an exception goes: out of the function, and then one for each enclosing `try`.
    pub catchers: Vec<Catcher>,
    /// How many operations so far may fail, have an effect or run forever.
    pub observables: usize,
    /// The line that was noted last, and in which block.
    pub line: Option<(BlockId, Place)>,
}

impl<'s, 'a> Lowering<'s, 'a> {
    pub fn run(world: &'s mut Specialiser<'a>, id: FuncId) -> (Function, Summary) {
        let (program, task) = (world.program, world.copies[id].task);
        let (definition, name, linkage) = world.describe(task);
        let mut lowering = Lowering {
            world,
            program,
            id,
            definition,
            b: Builder::new(name, linkage),
            scope: FxHashMap::default(),
            joins: FxHashMap::default(),
            own_loop: None,
            catchers: vec![Catcher::new()],
            observables: 0,
            line: None,
        };
        lowering.note_start(task);
        let mut ends = Ends { values: Vec::new(), calls: Some(Vec::new()), waiting: None };
        let parameters = lowering.world.copies[id].parameters.clone();
        match task {
            Task::Function(function) => lowering.function_body(function, &parameters, &mut ends),
            _ => lowering.entry_body(task, &parameters, &mut ends),
        }
        lowering.finish(ends)
    }

    fn function_body(&mut self, id: FunctionId, shapes: &[ShapeId], ends: &mut Ends) {
        let function = &self.world.functions.all[id];
        let (node, captures, siblings) = (function.node, function.captures.clone(), function.siblings.clone());
        let lifted = function.lifted.clone();
        let Some(lambda) = self.program.as_lambda(node) else { return };
        let parameters = self.add_params(BlockId::ENTRY, shapes);
        self.own_loop = Some((id, Join::new((node, 0))));
        self.jump_to(|this| this.own_loop.as_mut().map(|own| &mut own.1), parameters);
        while let Some(parameters) = self.enter(|this| this.own_loop.as_mut().map(|own| &mut own.1)) {
            self.scope.extend(captures.iter().chain(&lambda.parameters).copied().zip(parameters.iter().cloned()));
            ends.waiting = self.world.chains.waiting_in(node, &parameters);
            self.bind_functions(&lifted);
            self.bind_functions(&siblings);
            self.lower_into(lambda.body, ends);
        }
    }

    fn finish(mut self, ends: Ends) -> (Function, Summary) {
        let Ends { mut values, calls, .. } = ends;
        let calls = calls.unwrap_or_default();
        let before = self.world.copies[self.id].summary;
        let found = values.iter().map(|end| end.1.shape).chain(calls.iter().map(|call| call.callee.result));
        let result = self.world.shapes.join_all(found.chain([before.result]));
        let is_private = self.b.function.linkage == Linkage::Private;
        let returned = if is_private { result } else { ShapeId::ANY };

        let mut raises = before.raises;
        for TailCall { block, op, args, callee } in calls {
            self.b.block = block;
            if callee.result == returned {
                raises = self.world.join_raised(raises, callee.raises);
                self.b.end(Exit::TailCall(op, args));
            } else if let Some(val) = self.emit_call(op, &args, callee) {
                values.push((self.b.block, val));
            }
        }
        for (block, val) in values {
            self.b.block = block;
            let val = self.coerce(val, returned);
            self.b.end(Exit::Return(val.vars));
        }
        self.b.function.results = self.shapes().types(returned).to_vec();
        if let Detour(Some(unwind)) = self.catchers[0].passing {
            raises = self.world.join_raised(raises, self.catchers[0].passed);
            self.b.block = unwind;
            let fillers = self.b.function.results.clone().into_iter().map(|ty| self.b.filler(ty)).collect();
            self.b.end(Exit::Return(fillers));
        }
        let result = if is_private { result } else { self.world.shapes.stored(result) };
        let is_observable = before.is_observable || self.observables > 0;
        (self.b.function, Summary { result, raises, is_observable })
    }

    pub fn shapes(&self) -> &Shapes {
        &self.world.shapes
    }

    pub fn place(&self, node: NodeId) -> Place {
        self.program.place(node)
    }

    pub fn add_params(&mut self, block: BlockId, shapes: &[ShapeId]) -> Vec<Val> {
        let add = |shape: &ShapeId| {
            let vars = self.world.shapes.types(*shape).iter().map(|ty| self.b.add_param(block, *ty)).collect();
            Val { shape: *shape, vars }
        };
        shapes.iter().map(add).collect()
    }

    /// Ends the run through `failure` unless `condition` holds.
    pub fn check(&mut self, condition: Var, failure: Helper, details: &[Var], place: Place) {
        if self.b.as_const(condition) != Some(1) {
            self.observables += 1;
            self.b.emit(Op::Check(failure, place), &[&[condition], details].concat(), &[]);
        }
    }

    pub fn fail<T>(&mut self, failure: Helper, details: &[Var], place: Place) -> Option<T> {
        let never = self.b.bool(false);
        self.check(never, failure, details, place);
        None
    }

    /// Calls a helper that may fail, whose last argument is the place.
    pub fn call_helper(&mut self, helper: Helper, args: &[Var], place: Place, result: Ty) -> Var {
        self.observables += 1;
        let place = self.b.int(place.to_bits() as i64);
        self.b.value(Op::Helper(helper), &[args, &[place]].concat(), result)
    }
}
