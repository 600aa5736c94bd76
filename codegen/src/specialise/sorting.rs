//! `sort_by` as loops around its comparator. It asks about the same pairs, in the same order, as the runtime does.

use irisc_graph::Place;
use irisc_runtime::native::Helper;

use super::branches::Detour;
use super::lowering::{Lowering, Val};
use super::shape::{ShapeId, kinds};
use super::values::Want;
use crate::ir::*;

/// The merging of two neighbouring runs, at a point where neither has ended.
struct Merge {
    /// Takes the two positions and the target, for the next step.
    head: BlockId,
    source: Val,
    target: Var,
    left: Var,
    right: Var,
}

impl Lowering<'_, '_> {
    pub fn sort_by(&mut self, comparator: &Val, list: &Val, place: Place, rest: &mut Detour) -> Option<Val> {
        let sequence = self.assume(list, Want::Sequence, rest)?;
        let (list, element) = (self.slot(&sequence), self.world.shapes.element(sequence.shape));
        // The attempt starts in a block of its own, which nothing reaches if it is given up.
        let (before, attempt) = (self.b.block, self.b.new_block());
        self.b.block = attempt;
        if let Some(arity @ (1 | 2)) = self.known_arity(comparator.shape) {
            let (merge, sorted, end) = self.merge_sort(list, element);
            let verdict = self.ask(comparator, arity, &merge, place);
            // Then it takes two values after all, one at a time, which the runtime finds out.
            if !verdict.as_ref().is_some_and(|verdict| arity == 1 && self.may_be_function(verdict)) {
                verdict.inspect(|verdict| self.take_first(&merge, verdict, place));
                self.b.function.blocks[before].exit = Exit::Jump(attempt, Vars::new());
                self.b.block = end;
                return self.read_slot(sorted, merge.source.shape);
            }
        }
        self.b.block = before;
        self.give_up(rest)
    }

    fn known_arity(&self, function: ShapeId) -> Option<usize> {
        let missing = self.missing_arguments(function);
        let first = *missing.first().filter(|_| self.is_known_function(function))?;
        missing.iter().all(|count| *count == first).then_some(first)
    }

    fn may_be_function(&self, val: &Val) -> bool {
        self.may_be(val, kinds::UNKNOWN) || !self.missing_arguments(val.shape).is_empty()
    }

    /// Emits all but the choice between two elements, and stops there. Also gives the result, and where that is ready.
    fn merge_sort(&mut self, list: Var, element: ShapeId) -> (Merge, Var, BlockId) {
        let shape = self.world.shapes.list(element);
        let b = &mut self.b;
        let (length, zero, one) = (b.value(Op::Length, &[list], Ty::Int), b.int(0), b.int(1));
        let (pass, [source, width]) = enter_loop(b, [list, one]);
        let end = leave_unless(b, Relation::Lt, width, length);
        let empty = self.list_with_room(length, element);

        let b = &mut self.b;
        let (runs, [merged, low]) = enter_loop(b, [empty, zero]);
        let pass_ends = leave_unless(b, Relation::Lt, low, length);
        let mut run_end = |start: Var| {
            let full = b.binary(Binary::Add, start, width);
            let fits = b.compare(Relation::Lt, full, length);
            b.select(fits, full, length)
        };
        let middle = run_end(low);
        let high = run_end(middle);

        let (head, [left, right, target]) = enter_loop(b, [low, middle, merged]);
        let left_ends = leave_unless(b, Relation::Lt, left, middle);
        let right_ends = leave_unless(b, Relation::Lt, right, high);
        let choice = b.block;

        b.block = left_ends;
        let (remainder, [next, stop, filling]) = enter_loop(b, [right, high, target]);
        let both_end = leave_unless(b, Relation::Ne, next, stop);
        let (filled, b) = (self.push_from(filling, source, next, element), &mut self.b);
        let again = [b.binary_with(Binary::Add, next, 1), stop, filled];
        b.jump(remainder, &again);
        b.block = right_ends;
        b.jump(remainder, &[left, middle, target]);
        b.block = both_end;
        b.jump(runs, &[filling, high]);
        b.block = pass_ends;
        let doubled = b.binary(Binary::Add, width, width);
        b.jump(pass, &[merged, doubled]);

        b.block = choice;
        (Merge { head, source: Val::new(shape, source), target, left, right }, source, end)
    }

    /// Whether the next element of the right run comes before that of the left.
    fn ask(&mut self, comparator: &Val, arity: usize, merge: &Merge, place: Place) -> Option<Val> {
        let pair = vec![self.element(&merge.source, merge.right)?, self.element(&merge.source, merge.left)?];
        let arguments = if arity == 2 { pair } else { vec![self.tuple(pair)] };
        self.apply(comparator, &arguments, place)
    }

    fn take_first(&mut self, merge: &Merge, verdict: &Val, place: Place) {
        let from_right = match verdict.shape {
            ShapeId::BOOL => verdict.var(),
            ShapeId::INT | ShapeId::FLOAT => self.b.compare_with(Relation::Lt, verdict.var(), 0),
            _ => {
                let verdict = self.dynamic(verdict);
                self.call_helper(Helper::IsBefore, &[verdict], place, Ty::Bool)
            }
        };
        let element = self.world.shapes.element(merge.source.shape);
        if !self.shapes().slot_type(element).is_counted() || self.flat_form(element).is_some() {
            return self.advance(merge, from_right);
        }
        // A branch is often mispredicted, but lets the processor fetch the next objects in the meantime.
        let arms = [self.b.new_block(), self.b.new_block()];
        self.b.end(Exit::Branch(from_right, arms));
        for (arm, from_right) in arms.into_iter().zip([true, false]) {
            self.b.block = arm;
            let from_right = self.b.bool(from_right);
            self.advance(merge, from_right);
        }
    }

    fn advance(&mut self, merge: &Merge, from_right: Var) {
        let index = self.b.select(from_right, merge.right, merge.left);
        let element = self.world.shapes.element(merge.source.shape);
        let (target, b) = (self.push_from(merge.target, merge.source.var(), index, element), &mut self.b);
        let from_left = b.not(from_right);
        let [left, right] = [(merge.left, from_left), (merge.right, from_right)].map(|(position, moves)| {
            let step = b.unary(Unary::BoolToInt, moves, Ty::Int);
            b.binary(Binary::Add, position, step)
        });
        b.jump(merge.head, &[left, right, target]);
    }
}

/// Goes on in a new block that starts with these values, and gives it with its parameters.
pub(super) fn enter_loop<const N: usize>(b: &mut Builder, start: [Var; N]) -> (BlockId, [Var; N]) {
    let head = b.new_block();
    b.jump(head, &start);
    b.block = head;
    (head, start.map(|var| b.add_param(head, b.ty(var))))
}

/// Goes on where the relation holds, and gives the block for where it does not.
pub(super) fn leave_unless(b: &mut Builder, relation: Relation, left: Var, right: Var) -> BlockId {
    let (holds, otherwise) = (b.compare(relation, left, right), b.new_block());
    b.continue_if(holds, otherwise);
    otherwise
}
