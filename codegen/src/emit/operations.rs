//! Sends each operation to its expansion.

use cranelift_codegen::ir::{InstBuilder, Value};
use irisc_runtime::native::Helper;
use smallvec::SmallVec;

use super::function::Translator;
use crate::ir::*;

impl<'a> Translator<'a> {
    pub(super) fn inst(&mut self, inst: &Inst) -> Vec<Value> {
        let Inst { op, args, results, .. } = inst;
        let types: SmallVec<[Ty; 2]> = results.iter().map(|var| self.ty(*var)).collect();
        let word = match op {
            Op::Const(_) | Op::Unit | Op::Constant(_) => self.constant(op, types[0]),
            Op::Binary(binary) => self.binary(*binary, args[0], args[1]),
            Op::Unary(unary) => self.unary(*unary, args[0], types[0]),
            Op::Compare(relation) => self.comparison(*relation, args[0], args[1]),
            Op::Select => {
                let words = self.all_words(args);
                self.w.ins().select(words[0], words[1], words[2])
            }
            Op::Widen if types[0] == Ty::Dyn => return vec![self.class(args[0]), self.bits(args[0])],
            Op::Widen | Op::Narrow | Op::Bits => {
                let bits = self.bits(args[0]);
                self.bits_as(bits, types[0])
            }
            Op::Class => self.class(args[0]),
            Op::Kind => self.kind(args[0]),
            Op::Data | Op::Pointers if let Some(data) = self.owned_data(args[0]) => data,
            Op::Pointers => {
                let sequence = self.value(args[0]);
                self.pointers(sequence)
            }
            Op::FlatField(..) => return self.flat_fields(std::slice::from_ref(inst)),
            Op::BoxedElement => self.boxed_element(args[0], args[1]),
            Op::TupleUnlessBoxed(kind) => self.tuple_unless_boxed(args[0], *kind, &args[1..]),
            Op::FlatPush(form) => self.flat_push(args[0], *form, &args[1..]),
            Op::FlatStore(form, positions) => self.flat_store(args, *form, positions),
            Op::Member | Op::Length | Op::Data | Op::IsAscii | Op::Byte | Op::Bytes(_) => self.read(op, args),
            Op::Element => return self.element(args, types[0]),
            Op::Peek(position) => return self.peek(args[0], *position, types[0]),
            Op::Field(position, slots) => {
                let object = self.value(args[0]);
                return self.field(object, *position, slots, types[0]);
            }
            Op::Tuple(_) | Op::Variant(_) | Op::Closure(_) => self.new_object(op, args),
            Op::Push => self.push(args[0], args[1]),
            Op::StoreFields(positions, kind) => self.store_fields(args[0], args[1], *kind, positions, &args[2..]),
            Op::StoreByte => self.store_byte(args[0], args[1], args[2]),
            Op::Take(Some(class)) => self.take(args[0], args[1], *class),
            Op::Take(None) => return self.call(&Op::Helper(Helper::Take), args, &types),
            Op::ReadCell => return self.read_cell(args[0], types[0]),
            Op::Scope | Op::Handler(_) | Op::OuterScope(_) => self.read_scope(op, args),
            Op::Anchor => self.anchor(),
            Op::Claim => {
                let address = self.value(args[0]);
                self.w.load_word(address, 0)
            }
            Op::Store(old, slots) => self.store(args, *old, slots.as_ref()),
            Op::Global { .. }
            | Op::Call(..)
            | Op::Apply(_)
            | Op::Builtin { .. }
            | Op::Helper(_)
            | Op::Foreign { .. } => {
                return self.call(op, args, &types);
            }
            Op::Raising => self.raising(),
            Op::Context(offset) => self.context_word(*offset),
            _ => {
                self.statement(op, args);
                return Vec::new();
            }
        };
        vec![word]
    }

    /// An operation without a result.
    fn statement(&mut self, op: &Op, args: &[Var]) {
        match op {
            Op::Check(helper, place) => self.check(*helper, args, *place),
            Op::CheckStack(place) => self.check_stack(*place),
            Op::Line(place) => self.w.start_line(*place),
            Op::WriteCell(old, place) => self.write_cell(args[0], args[1], *old, *place),
            Op::ClearCell(old) => self.clear_cell(args[0], *old),
            Op::SetScope => self.set_scope(args[0]),
            Op::Fill => {
                let words = self.all_words(args);
                self.w.store(words[1], words[0], 0);
            }
            Op::Unpack(slots, positions) => {
                let object = self.value(args[0]);
                self.unpack(object, slots, &args[1..], positions)
            }
            Op::Retain | Op::Release => self.count(op, args[0]),
            _ => unreachable!("{op:?} has a result"),
        }
    }
}
