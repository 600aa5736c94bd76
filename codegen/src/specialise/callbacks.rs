//! Closures that the runtime calls, each specialised for what it will be passed.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, Place};

use super::lowering::{Lowering, Val, shapes_of};
use super::shape::{ShapeId, Storage};
use super::{CodeKey, Summary, Task};
use crate::ir::*;

impl Lowering<'_, '_> {
    /// A closure that is specialised for what the built-in will pass it, and the shape of its results.
    pub(super) fn callback_for(
        &mut self,
        builtin: Builtin,
        function: &Val,
        args: &[ShapeId],
        place: Place,
    ) -> Option<(Var, ShapeId)> {
        let missing = self.missing_arguments(function.shape);
        if !self.is_known_function(function.shape) {
            return None;
        }
        let takes_two = missing.iter().all(|count| *count == 2);
        if matches!(builtin, Builtin::SortBy | Builtin::Unfold) && !takes_two && missing.iter().any(|count| *count >= 2)
        {
            return None;
        }
        let passes = |operand: &Sig| if let Sig::Function(parameters, _) = operand { parameters.len() } else { 0 };
        // Some built-ins pass the function its own results, which may widen what it gives.
        let mut result = ShapeId::NEVER;
        loop {
            let world = &mut *self.world;
            let passed = match builtin {
                Builtin::SortBy if takes_two => vec![world.element_of_collection(args[1]); 2],
                Builtin::SortBy => {
                    let element = world.element_of_collection(args[1]);
                    vec![world.shapes.tuple(vec![element; 2], Storage::Heap)]
                }
                Builtin::Unfold if takes_two => {
                    let part = world.shapes.element(args[0]);
                    vec![world.shapes.join(part, result); 2]
                }
                Builtin::Unfold => vec![world.shapes.join(args[0], result)],
                Builtin::ParMap => vec![world.element_of_collection(args[0])],
                Builtin::ParZipWith => vec![world.element_of_collection(args[0]), world.element_of_collection(args[1])],
                Builtin::ParFold => {
                    let element = world.element_of_collection(args[0]);
                    vec![world.shapes.join_all([element, args[1], result]); 2]
                }
                Builtin::ThreadSpawn | Builtin::Recover | Builtin::ServerGuard => vec![ShapeId::UNIT],
                _ => vec![ShapeId::ANY; builtin.info().parameters.iter().map(passes).sum()],
            };
            let (closure, given) = self.callback(function, passed, place);
            let widened = self.world.shapes.join(result, given.result);
            if std::mem::replace(&mut result, widened) == widened
                || !matches!(builtin, Builtin::Unfold | Builtin::ParFold)
            {
                // For `unfold`, give the states, which a function of two parameters makes as pairs.
                if builtin == Builtin::Unfold && takes_two {
                    let part = self.world.shapes.element(args[0]);
                    let part = self.world.shapes.join(part, result);
                    result = self.world.shapes.tuple(vec![part; 2], Storage::Heap);
                }
                return Some((closure, result));
            }
        }
    }

    /// A closure for the runtime to call with arguments of the given stored shapes, and what it will give.
    pub fn callback(&mut self, function: &Val, arguments: Vec<ShapeId>, place: Place) -> (Var, Summary) {
        let code = self.world.code(CodeKey::Callback(function.shape, arguments.clone(), place), arguments.len());
        let (entry, summary) = self.callee(Task::Call(code), arguments);
        self.world.module.codes[code].call = Some(entry);
        let mut leaves = Vec::new();
        self.flatten(function.clone(), &mut leaves);
        let closure = self.closure_object(code, &leaves);
        (self.b.widen(closure, Ty::Dyn), summary)
    }

    /// A callback keeps each register apart, so that the function inside stays known.
    fn flatten(&self, val: Val, leaves: &mut Vec<Val>) {
        match self.parts(&val) {
            Some(parts) => parts.into_iter().for_each(|part| self.flatten(part, leaves)),
            None => leaves.push(val),
        }
    }

    pub(super) fn read_callback(&mut self, closure: Var, shape: ShapeId) -> Option<Val> {
        let mut leaves = Vec::new();
        self.flatten(Val { shape, vars: Vars::new() }, &mut leaves);
        let stored: Vec<ShapeId> = leaves.iter().map(|leaf| self.world.shapes.stored(leaf.shape)).collect();
        let held = self.read_fields(closure, Container::Closure, &stored)?;
        Some(Val { shape, vars: self.coerce_all(held, &shapes_of(&leaves)) })
    }
}
