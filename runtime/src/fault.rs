//! Why a computation stopped: a run-time error, or an exception on its way to a handler.
//!
//! Each error that more than one engine detects is worded here, so that they agree.

use std::cell::Cell;
use std::fmt;

use irisc_graph::{ConstructorId, Place};

use crate::{Image, Outcome, RawValue, Value, show};

/// How many bytes of a value a message shows.
pub(crate) const EXCERPT: usize = 200;
/// How many of the calls that led to a fault its report lists.
pub const LISTED_CALLS: usize = 12;

#[derive(Clone, Debug)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    cause: Cause,
    place: Option<Place>,
    /// The calls that led here, innermost first.
    calls: Vec<Place>,
}

#[derive(Clone, Debug)]
enum Cause {
    Error(String),
    /// The stack or the memory ran out, which says nothing about what the program computes.
    Exhausted(&'static str),
    Exception(Value),
    /// `exit` was called where it may not end the process.
    Exit(u8),
}

const STACK_OVERFLOW: &str = "stack overflow: the recursion is too deep, or never ends";

impl Fault {
    #[cold]
    fn new(cause: Cause) -> Fault {
        Fault(Box::new(Details { cause, place: None, calls: Vec::new() }))
    }

    #[cold]
    pub fn error(message: impl Into<String>) -> Fault {
        Fault::new(Cause::Error(message.into()))
    }

    pub fn raise(exception: Value) -> Fault {
        Fault::new(Cause::Exception(exception))
    }

    pub(crate) fn exit(status: u8) -> Fault {
        Fault::new(Cause::Exit(status))
    }

    /// Raises `IoError(message)`.
    #[cold]
    pub(crate) fn io(message: impl AsRef<str>) -> Fault {
        Fault::raise(Value::variant(ConstructorId::IO_ERROR, [Value::string(message.as_ref())]))
    }

    /// `expected` is a phrase such as "an Int".
    #[cold]
    pub fn mismatch(expected: &str, found: &Value) -> Fault {
        Fault::error(format!("expected {expected}, but found {}", show::described(found)))
    }

    #[cold]
    pub(crate) fn not_a_function(found: &Value) -> Fault {
        Fault::mismatch("a function", found)
    }

    #[cold]
    pub(crate) fn not_a_sequence(found: &Value) -> Fault {
        Fault::mismatch("a tuple or a list", found)
    }

    #[cold]
    pub(crate) fn not_a_key(found: &Value) -> Fault {
        Fault::mismatch("a String or an Int as a key", found)
    }

    #[cold]
    pub(crate) fn out_of_range(index: i64, length: usize) -> Fault {
        Fault::error(format!("index {index} is out of range for a length of {length}"))
    }

    #[cold]
    pub(crate) fn zero_divisor() -> Fault {
        Fault::error("division by zero")
    }

    #[cold]
    pub fn no_match(value: &Value) -> Fault {
        Fault::error(format!("no pattern matches {}", show::described(value)))
    }

    #[cold]
    pub fn cyclic_value(name: &str) -> Fault {
        Fault::error(format!("the value of `{name}` depends on itself"))
    }

    #[cold]
    pub(crate) fn negative_length(length: i64) -> Fault {
        Fault::error(format!("a list cannot have the negative length {length}"))
    }

    #[cold]
    pub fn stack_overflow() -> Fault {
        Fault::new(Cause::Exhausted(STACK_OVERFLOW))
    }

    #[cold]
    pub(crate) fn out_of_memory() -> Fault {
        Fault::new(Cause::Exhausted("out of memory"))
    }

    /// Sets the place, unless the fault has one.
    #[cold]
    pub fn at(mut self, place: Place) -> Fault {
        self.0.place.get_or_insert(place);
        self
    }

    /// Notes the next call, going outwards, that led to the fault.
    pub fn add_call(&mut self, place: Place) {
        if self.0.calls.len() <= LISTED_CALLS {
            self.0.calls.push(place);
        }
    }

    pub fn place(&self) -> Option<Place> {
        self.0.place
    }

    /// The value that was raised, unless this is an error.
    pub fn exception(&self) -> Option<&Value> {
        match &self.0.cause {
            Cause::Exception(exception) => Some(exception),
            _ => None,
        }
    }

    /// Whether the stack or the memory ran out.
    pub fn is_exhaustion(&self) -> bool {
        matches!(self.0.cause, Cause::Exhausted(_))
    }

    pub(crate) fn is_stack_overflow(&self) -> bool {
        matches!(self.0.cause, Cause::Exhausted(STACK_OVERFLOW))
    }

    pub(crate) fn is_exit(&self) -> bool {
        matches!(self.0.cause, Cause::Exit(_))
    }

    /// Whether the arguments of the program broke the contract of its entry.
    pub(crate) fn blames_arguments(&self) -> bool {
        matches!(&self.0.cause, Cause::Error(message) if message.starts_with(irisc_graph::ARGUMENT_FAULT))
    }

    /// The report for standard error, without a final line end: the cause, its place, and the calls that led there.
    pub fn render(&self, image: &Image) -> String {
        let mut lines = vec![format!("error: {}", self.cause(Some(image)))];
        lines.extend(self.0.place.map(|place| format!("  at {}", image.describe(place))));
        for same in self.0.calls[..self.0.calls.len().min(LISTED_CALLS)].chunk_by(Place::eq) {
            let times = if same.len() > 1 { format!(" ({} times)", same.len()) } else { String::new() };
            lines.push(format!("  called from {}{times}", image.describe(same[0])));
        }
        lines.extend((self.0.calls.len() > LISTED_CALLS).then(|| "  …".to_owned()));
        lines.join("\n")
    }

    fn cause(&self, image: Option<&Image>) -> String {
        match &self.0.cause {
            Cause::Error(message) => message.clone(),
            Cause::Exhausted(message) => (*message).to_owned(),
            Cause::Exit(status) => format!("`exit` was called with the status {status}"),
            Cause::Exception(exception) => format!("uncaught exception {}", show::excerpt_in(image, exception, 4096)),
        }
    }

    pub fn share(self) -> SharedFault {
        self.exception().inspect(|exception| exception.share());
        SharedFault(self)
    }
}

/// The cause alone.
impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.cause(Image::try_current().as_deref()))
    }
}

/// A fault that any thread may use.
#[derive(Clone, Debug)]
pub struct SharedFault(Fault);

// SAFETY: the only value inside has been shared.
unsafe impl Send for SharedFault {}
// SAFETY: as for `Send`.
unsafe impl Sync for SharedFault {}

impl SharedFault {
    /// # Safety
    /// No other thread uses the result.
    pub(crate) unsafe fn for_this_thread(fault: Fault) -> SharedFault {
        SharedFault(fault)
    }

    pub(crate) fn into_fault(self) -> Fault {
        self.0
    }
}

thread_local! {
    static PENDING: Cell<Option<Fault>> = const { Cell::new(None) };
}

/// Leaves a fault with the thread while machine code returns.
pub(crate) fn set_pending(fault: Fault) {
    PENDING.set(Some(fault));
}

pub(crate) fn take_pending() -> Option<Fault> {
    PENDING.take()
}

/// Hands an outcome to machine code. `place` is packed by [`Place::to_bits`].
#[inline(always)]
pub(crate) fn deliver(outcome: Outcome, place: u64) -> RawValue {
    #[cold]
    fn fail(fault: Fault, place: u64) -> RawValue {
        set_pending(fault.at(Place::from_bits(place)));
        RawValue::FAILED
    }
    outcome.map_or_else(|fault| fail(fault, place), Value::into_raw)
}
