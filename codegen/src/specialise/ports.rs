//! `inject`, and the calls of ports.
//!
//! A group lists all handlers that are injected for a port. A call finds the one in force in a table, and then
//! applies its method as any function of that shape: directly, if the port has only one handler.

use irisc_graph::{Place, PortId};
use irisc_runtime::native::Helper;

use super::groups::{GroupKey, Member};
use super::lowering::{Lowering, Val};
use super::shape::{GroupId, ShapeId};
use crate::ir::*;

impl Lowering<'_, '_> {
    fn handlers_of(&mut self, port: PortId) -> GroupId {
        self.world.shapes.groups.group(GroupKey::Handlers(port), Ty::Object)
    }

    pub fn inject(&mut self, port: PortId, handler: &Val, body: &Val, place: Place) -> Option<Val> {
        let (group, stored) = (self.handlers_of(port), self.world.shapes.stored(handler.shape));
        let positions = 0..self.program.tables.ports[port].methods.len();
        let methods: Vec<ShapeId> = positions.map(|position| self.shapes().item(stored, position)).collect();
        self.world.shapes.add_member(group, Member::Handler, &methods);
        let args = [self.dynamic(handler), self.b.int(port.index() as i64)];
        if self.world.functions.traits.evaluates {
            // A Program may call the methods.
            self.lose_functions();
        }
        self.run_in_scope(Helper::Inject, body, &args, place)
    }

    pub fn call_port(&mut self, port: PortId, method: usize, args: &[Val], place: Place) -> Option<Val> {
        let scope = self.b.value(Op::Scope, &[], Ty::Int);
        let (handler, position) = (self.b.value(Op::Handler(port), &[scope], Ty::Object), self.b.int(method as i64));
        let (count, number) = (self.b.value(Op::Length, &[handler], Ty::Int), self.b.int(port.index() as i64));
        let has_method = self.b.compare(Relation::Lt, position, count);
        self.check(has_method, Helper::FailPort, &[number], place);

        let shape = self.method_shape(port, method)?;
        let slot = self.b.element(handler, position, self.shapes().slot_type(shape));
        let function = self.read_slot(slot, shape)?;

        let outer = self.b.value(Op::OuterScope(port), &[scope], Ty::Int);
        self.b.emit(Op::SetScope, &[outer], &[]);
        self.with_finally(
            |this| this.apply(&function, args, place),
            |this| _ = this.b.emit(Op::SetScope, &[scope], &[]),
        )
    }

    fn method_shape(&mut self, port: PortId, method: usize) -> Option<ShapeId> {
        // A Program may inject a handler of its own.
        if self.world.functions.traits.evaluates {
            return Some(ShapeId::ANY);
        }
        let group = self.handlers_of(port);
        self.world.shapes.groups.read(group, self.id).get(&Member::Handler)?.get(method).copied()
    }
}
