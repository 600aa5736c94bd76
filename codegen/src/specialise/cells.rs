//! Reads and writes of cells, and what each may hold.

use irisc_graph::{Builtin, Place};
use irisc_runtime::layout::kind;

use super::Specialiser;
use super::branches::Detour;
use super::groups::{GroupKey, Member};
use super::lowering::{Lowering, Val};
use super::shape::{GroupId, ShapeId, kinds};
use crate::ir::*;

impl Specialiser<'_> {
    /// Stands for every cell: what is written to an unknown one may be read from any.
    fn all_cells(&mut self) -> GroupId {
        self.shapes.groups.group(GroupKey::Cells(None), Ty::Object)
    }

    /// Whether a value may be a cell or have one inside. Any group is taken to.
    pub fn may_hold_cell(&self, shape: ShapeId) -> bool {
        let mut shape = self.shapes[shape].clone();
        self.functions.traits.has_cells
            && (shape.kinds & kinds::UNKNOWN != 0
                || !shape.groups.is_empty()
                || shape.parts_mut().any(|part| self.may_hold_cell(*part)))
    }

    pub fn write_unknown_cell(&mut self, value: ShapeId) {
        let all = self.all_cells();
        self.shapes.add_member(all, Member::Cell, &[value]);
    }
}

impl Lowering<'_, '_> {
    pub(super) fn may_be_cell(&self, shape: ShapeId) -> bool {
        shape == ShapeId::ANY || !self.shapes()[shape].groups.is_empty()
    }

    /// Reads a cell, or writes the value that follows it.
    pub(super) fn use_cell(&mut self, args: &[Val], place: Place, rest: &mut Detour) -> Option<Val> {
        let (shape, groups) = (&self.shapes()[args[0].shape], &self.shapes().groups);
        let is_cell =
            shape.is_only_groups() && shape.groups.iter().all(|group| matches!(groups.key(*group), GroupKey::Cells(_)));
        let mut cell = self.slot(&args[0]);
        if !is_cell {
            let found = self.b.value(Op::Kind, &[cell], Ty::Int);
            let is_cell = self.b.compare_with(Relation::Eq, found, kind::CELL.into());
            self.continue_if(is_cell, rest)?;
            cell = self.b.value(Op::Narrow, &[cell], Ty::Object);
        }
        self.observables += 1;
        let shapes: Vec<ShapeId> = args.iter().map(|arg| self.world.shapes.stored(arg.shape)).collect();
        let content = self.result_shape(Builtin::RefGet, &shapes[..1], ShapeId::ANY, place);
        let ty = self.shapes().slot_type(content);
        let Some(value) = args.get(1) else {
            let slot = self.b.value(Op::ReadCell, &[cell], ty);
            return self.read_slot(slot, content);
        };
        self.result_shape(Builtin::RefSet, &shapes, ShapeId::ANY, place);
        let value = self.slot(value);
        self.b.emit(Op::WriteCell(ty, place), &[cell, value], &[]);
        Some(Val::unit())
    }

    pub(super) fn cell_operation(&mut self, builtin: Builtin, args: &[ShapeId], place: Place) -> ShapeId {
        let world = &mut *self.world;
        if builtin == Builtin::RefNew {
            let group = world.shapes.groups.group(GroupKey::Cells(Some(place)), Ty::Object);
            world.shapes.add_member(group, Member::Cell, args);
            return world.shapes.of_group(group);
        }
        let is_unknown = world.shapes[args[0]].kinds & kinds::UNKNOWN != 0;
        let mut groups = world.shapes[args[0]].groups.clone();
        groups.retain(|group| matches!(world.shapes.groups.key(*group), GroupKey::Cells(_)));
        if builtin == Builtin::RefSet {
            if is_unknown {
                world.write_unknown_cell(args[1]);
            }
            groups.into_iter().for_each(|group| world.shapes.add_member(group, Member::Cell, &args[1..]));
            return ShapeId::UNIT;
        }
        groups.push(world.all_cells());
        let read = |group| world.shapes.groups.read(group, self.id).get(&Member::Cell).map(|contents| contents[0]);
        let contents: Vec<ShapeId> = groups.into_iter().filter_map(read).collect();
        if is_unknown { ShapeId::ANY } else { world.shapes.join_all(contents) }
    }
}
