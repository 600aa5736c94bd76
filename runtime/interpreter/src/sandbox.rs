//! Runs code for the checker: with bounded time and memory, and without effects.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed};

use irisc_graph::builtins::Size;
use irisc_graph::{Builtin, DefId, NodeId, Program};
use irisc_runtime::Entered;
use irisc_runtime::session::StackLimit;
use irisc_runtime::{Fault, Image, Outcome, Value, View, heap};

use crate::engine::Engine;
use crate::term::Primitive;

/// One unit of fuel pays for one operation, or for this many bytes that are allocated or read.
const BYTES_PER_FUEL: usize = 64;
const LARGEST_REQUEST: usize = 16 << 20;
/// The calling thread must have this much stack to spare.
const STACK: usize = 32 << 20;

/// While it lasts, its program is the one that this thread runs.
pub struct Sandbox {
    engine: Arc<Engine>,
    _image: Entered,
}

/// Why a call in a sandbox gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    /// With the run-time error of this node.
    Failed(NodeId),
    /// It ran out of fuel or memory, raised an exception, or reached an effect.
    Inconclusive,
}

impl Sandbox {
    pub fn new(program: Arc<Program>) -> Sandbox {
        let image = Arc::new(Image::new(&program)).enter();
        Sandbox { engine: Engine::new(program, Some(Meter::default())), _image: image }
    }

    /// Applies a definition to any number of arguments.
    pub fn call(&mut self, definition: DefId, arguments: Vec<Value>, fuel: u64) -> Result<Value, Stopped> {
        let meter = self.engine.meter.as_ref().ok_or(Stopped::Inconclusive)?;
        meter.fuel.store(fuel, Relaxed);
        meter.allocated.store(heap::allocated_bytes(), Relaxed);
        meter.gave_up.store(false, Relaxed);
        meter.wrapped.store(false, Relaxed);
        let (_stack, requests) = (StackLimit::below_here(STACK), heap::limit_requests(LARGEST_REQUEST));
        let outcome = self.engine.call(definition, arguments);
        heap::limit_requests(requests);
        outcome.map_err(|fault| {
            let is_error = fault.exception().is_none() && !fault.is_exhaustion() && fault.place().is_some();
            if is_error && !meter.gave_up.load(Relaxed) {
                Stopped::Failed(NodeId::from_raw(meter.blamed.load(Relaxed)))
            } else {
                Stopped::Inconclusive
            }
        })
    }

    pub fn fuel_left(&self) -> u64 {
        self.engine.meter.as_ref().map_or(0, |meter| meter.fuel.load(Relaxed))
    }

    /// Whether an integer operation wrapped during the last call.
    pub fn wrapped(&self) -> bool {
        self.engine.meter.as_ref().is_some_and(|meter| meter.wrapped.load(Relaxed))
    }
}

/// The state of a call in a sandbox. One thread uses it; it is atomic only because engines may be shared.
#[derive(Default)]
pub(crate) struct Meter {
    fuel: AtomicU64,
    /// How many bytes the thread had allocated when it last paid for them.
    allocated: AtomicUsize,
    gave_up: AtomicBool,
    wrapped: AtomicBool,
    blamed: AtomicU32,
}

impl Meter {
    fn give_up(&self) -> Fault {
        self.gave_up.store(true, Relaxed);
        Fault::error("the sandbox stopped the program")
    }

    pub fn blame(&self, node: NodeId) {
        self.blamed.store(node.raw(), Relaxed);
    }

    pub fn spend(&self, fuel: u64) -> Outcome<()> {
        self.fuel.store(self.fuel.load(Relaxed).checked_sub(fuel).ok_or_else(|| self.give_up())?, Relaxed);
        Ok(())
    }

    /// Pays for a visit to every part of a value. A part that is reached twice is paid for twice.
    pub fn spend_on(&self, value: &Value) -> Outcome<()> {
        let mut pending = Vec::new();
        let mut next = Some(value.lend());
        while let Some(value) = next {
            let before = pending.len();
            match value.view() {
                View::String(bytes) => self.spend((bytes.len() / BYTES_PER_FUEL) as u64)?,
                View::Sequence(elements) => pending.extend(elements.iter()),
                View::Variant(variant) => pending.extend(variant.fields(0).iter()),
                View::Map(map) => pending.extend(map.values()),
                View::Opaque(opaque) => {
                    self.spend(opaque.size() as u64)?;
                    opaque.as_table().inspect(|table| table.for_each_held(&mut |held| pending.push(held)));
                }
                _ => {}
            }
            self.spend((pending.len() - before) as u64)?;
            next = pending.pop();
        }
        Ok(())
    }

    /// Refuses an effect, and pays for an operation whose time grows with its operands.
    pub fn admit(&self, primitive: &Primitive, operands: &[Value]) -> Outcome<()> {
        let allocated = heap::allocated_bytes().wrapping_sub(self.allocated.swap(heap::allocated_bytes(), Relaxed));
        self.spend((allocated / BYTES_PER_FUEL) as u64)?;
        match primitive {
            Primitive::Builtin(builtin, _) => self.admit_builtin(*builtin, operands),
            Primitive::Inject(_)
            | Primitive::CallPort(..)
            | Primitive::Extern(_)
            | Primitive::FfiCall(_)
            | Primitive::Fail(_) => Err(self.give_up()),
            _ => Ok(()),
        }
    }

    fn admit_builtin(&self, builtin: Builtin, operands: &[Value]) -> Outcome<()> {
        // `recover` would take the sandbox's own bounds for errors of the program.
        let needs_a_run = matches!(builtin, Builtin::Exit | Builtin::Args | Builtin::Inspect);
        if builtin.info().effect.is_some() || builtin.shares() || builtin.info().recovers || needs_a_run {
            return Err(self.give_up());
        }
        if wraps(builtin, operands) {
            self.wrapped.store(true, Relaxed);
        }
        self.pay(&builtin.info().time, operands)
    }

    /// Pays for the operands that a time mentions. What it allocates is paid for afterwards.
    fn pay(&self, time: &Size, operands: &[Value]) -> Outcome<()> {
        match time {
            Size::Lit(_) | Size::Of(_) => Ok(()),
            Size::Len(at) | Size::Chars(at) | Size::Bulk(at) => {
                operands.get(*at).map_or(Ok(()), |it| self.spend_on(it))
            }
            Size::Plus(a, b) | Size::Times(a, b) => self.pay(a, operands).and_then(|()| self.pay(b, operands)),
            Size::Minus(first, _) | Size::Least(first, _) | Size::Positive(first) | Size::Sorting(first) => {
                self.pay(first, operands)
            }
            Size::Unbounded => Err(self.give_up()),
        }
    }
}

/// Whether an operation on integers has a result that does not fit their type.
fn wraps(builtin: Builtin, operands: &[Value]) -> bool {
    let integer = |position: usize| operands.get(position)?.as_integer().map(i128::from);
    let exact = match (builtin, integer(0), integer(1)) {
        (Builtin::Add, Some(a), Some(b)) => a + b,
        (Builtin::Sub, Some(a), Some(b)) => a - b,
        (Builtin::Mul, Some(a), Some(b)) => a * b,
        (Builtin::Div, Some(a), Some(-1)) | (Builtin::Neg, Some(a), _) => -a,
        (Builtin::Abs, Some(a), _) => a.abs(),
        (Builtin::Pow, Some(a), Some(b @ 0..)) => a.saturating_pow(b.min(127) as u32),
        _ => return false,
    };
    let is_narrow = operands.iter().any(|operand| matches!(operand.view(), View::Int32(_)));
    if is_narrow { i32::try_from(exact).is_err() } else { i64::try_from(exact).is_err() }
}
