//! The operations that only turn their operands into a value. The runtime does the work.

use std::mem::take;

use irisc_runtime::{Fault, Outcome, Value, effects, exact, record, sequence};

use super::Machine;
use crate::closure::Closure;
use crate::reflect;
use crate::term::Primitive;

impl Machine<'_> {
    /// The operands are the values from `first` on.
    #[inline(always)]
    pub(super) fn primitive(&mut self, primitive: &Primitive, first: usize) -> Outcome {
        let operands = &mut self.values[first..];
        if let Some(meter) = &self.engine.meter {
            meter.admit(primitive, operands)?;
        }
        match (primitive, operands) {
            (Primitive::Builtin(_, run), operands) => run(operands),
            (Primitive::Global(definition), _) if self.unit.replaces(*definition) => self.engine.evaluate(self.unit),
            (Primitive::Global(definition), _) => self.engine.global(*definition),
            (Primitive::Closure(function), captures) => {
                Ok(Closure::make(self.unit, *function, Value::tuple(captures.iter_mut().map(take))))
            }
            (Primitive::Tuple(record), elements) => Ok(Value::record(*record, elements.iter_mut().map(take))),
            (Primitive::List, elements) => Ok(Value::list(elements.iter_mut().map(take))),
            (Primitive::Variant(constructor), fields) => Ok(Value::variant(*constructor, fields.iter_mut().map(take))),
            (Primitive::Project(position), [tuple]) => sequence::get(tuple, i64::from(*position)),
            (Primitive::Lookup(name, plain), [value]) => {
                sequence::get(value, record::position(value, name, *plain as usize)?)
            }
            (Primitive::FieldPosition(name), [value, plain]) => {
                record::position(value, name, plain.to_int()? as usize).map(Value::int)
            }
            (Primitive::Index, [list, index]) => Ok(list.to_sequence()?.at(index.to_int()?)?.owned()),
            (Primitive::Repeat, [element, count]) => sequence::repeat(take(element), count.to_int()?),
            (Primitive::Update, [list, indices @ .., element]) => sequence::update(take(list), indices, take(element)),
            (Primitive::Require(message), [holds]) => {
                if holds.to_bool()? {
                    Ok(Value::unit())
                } else {
                    Err(Fault::error(&**message))
                }
            }
            (Primitive::Exact(comparison), operands) => exact::exact(*comparison, operands).map(Value::bool),
            (Primitive::Reflect(definition), _) => reflect::graph_of(*definition),
            (Primitive::Raise, [exception]) => Err(Fault::raise(take(exception))),
            (Primitive::Inject(port), [handler, body]) => effects::inject(*port, handler, body),
            (Primitive::CallPort(port, method), arguments) => effects::call_port(*port, *method, arguments),
            (Primitive::Extern(function), arguments) => effects::call_extern(*function, arguments),
            (Primitive::FfiCall(result), [library, symbol, arguments]) => {
                effects::ffi_call(library, symbol, arguments, *result)
            }
            (Primitive::Fail(message), _) => Err(Fault::error(message)),
            _ => Err(Fault::error("an operation has the wrong number of operands")),
        }
    }
}
