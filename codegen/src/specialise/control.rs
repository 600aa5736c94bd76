//! Loops and join points: local functions that become blocks.

use irisc_graph::{NodeId, VarId};

use super::branches::{Ends, Join};
use super::lowering::{Lowering, Val, shapes_of};
use super::shape::ShapeId;
use crate::ir::{BlockId, Vars};

impl Lowering<'_, '_> {
    pub fn jump_to(&mut self, find: impl Fn(&mut Self) -> Option<&mut Join>, args: Vec<Val>) {
        if let Some(mut join) = find(self).map(take) {
            self.jump_to_join(&mut join, args);
            find(self).into_iter().for_each(|slot| std::mem::swap(slot, &mut join));
        }
    }

    pub fn enter(&mut self, find: impl Fn(&mut Self) -> Option<&mut Join>) -> Option<Vec<Val>> {
        let mut join = take(find(self)?);
        let parameters = self.enter_join(&mut join);
        *find(self)? = join;
        parameters
    }

    pub fn jump_to_join(&mut self, join: &mut Join, args: Vec<Val>) {
        if let Some((block, parameters)) = &join.current {
            let shapes = shapes_of(parameters);
            if self.world.shapes.join_each(&shapes, &shapes_of(&args)) == shapes {
                return self.jump_with(*block, args, &shapes);
            }
        }
        join.waiting.push((self.b.block, args));
    }

    /// If the body must be lowered, for the first time or again, moves to its block and gives its parameters.
    pub fn enter_join(&mut self, join: &mut Join) -> Option<Vec<Val>> {
        let mut shapes = shapes_of(&join.waiting.first()?.1);
        if let Some((block, parameters)) = join.current.take() {
            join.waiting.push((block, parameters));
        }
        let remembered = self.world.copies[self.id].loops.get(&join.key).cloned();
        for other in join.waiting.iter().map(|jump| shapes_of(&jump.1)).chain(remembered) {
            shapes = self.world.shapes.join_each(&shapes, &other);
        }
        let block = self.b.new_block();
        for (from, args) in std::mem::take(&mut join.waiting) {
            self.b.block = from;
            self.jump_with(block, args, &shapes);
        }
        self.b.block = block;
        let parameters = self.add_params(block, &shapes);
        let body = self.b.new_block();
        self.b.jump(body, &[]);
        self.b.block = body;
        self.world.copies[self.id].loops.insert(join.key, shapes);
        join.current = Some((block, parameters.clone()));
        Some(parameters)
    }

    fn jump_with(&mut self, block: BlockId, args: Vec<Val>, shapes: &[ShapeId]) {
        let vars = self.coerce_all(args, shapes);
        self.b.jump(block, &vars);
    }

    pub fn coerce_all(&mut self, vals: Vec<Val>, shapes: &[ShapeId]) -> Vars {
        vals.into_iter().zip(shapes).flat_map(|(val, shape)| self.coerce(val, *shape).vars).collect()
    }

    pub fn join_group(&mut self, bindings: &[(VarId, NodeId)], body: NodeId, ends: &mut Ends) {
        self.joins.extend(bindings.iter().map(|(name, node)| (*name, Join::new((*node, 0)))));
        self.lower_into(body, ends);
        let mut has_work = true;
        while std::mem::take(&mut has_work) {
            for (name, node) in bindings {
                let Some(lambda) = self.program.as_lambda(*node) else { continue };
                if let Some(parameters) = self.enter(|this| this.joins.get_mut(name)) {
                    has_work = true;
                    self.scope.extend(lambda.parameters.iter().copied().zip(parameters));
                    self.lower_into(lambda.body, ends);
                }
            }
        }
    }

    /// A jump to a join point. One that goes back may loop forever.
    pub fn jump_to_local(&mut self, name: VarId, args: Vec<Val>) {
        self.observables += usize::from(self.joins.get(&name).is_some_and(|join| join.current.is_some()));
        self.jump_to(|this| this.joins.get_mut(&name), args);
    }
}

fn take(join: &mut Join) -> Join {
    std::mem::replace(join, Join::new(join.key))
}
