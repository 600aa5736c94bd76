//! The calls that another program, the host, makes into a shared library.
//!
//! Each library has a runtime of its own, whose symbols it hides. So the state here is that of one library.

mod signals;
mod stack;
mod values;

use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use self::signals::HeldSignals;
use self::stack::Stack;
use super::{StackLimit, release_unused_stack};
use crate::effects::{Run, uncounted};
use crate::native::{self, Export, LibraryManifest, Loaded, Status};
use crate::{Fault, Image, Outcome, Value, fault, heap, output};

/// What the compiler writes for a library. The address of each export's entry follows it.
#[repr(C)]
struct Table {
    manifest: *const u8,
    manifest_length: usize,
    state: *mut u64,
}

struct Library {
    image: Arc<Image>,
    run: Run,
    exports: Vec<Export>,
    _loaded: Loaded,
}

static LIBRARY: OnceLock<Result<Library, String>> = OnceLock::new();

/// Whether the process is that of a host, whose settings must stay as they are.
pub(crate) fn is_in_host() -> bool {
    LIBRARY.get().is_some()
}

/// What a thread of the host keeps from call to call.
struct Caller {
    /// Absent during a call, so that one which C code makes from inside it gets another.
    stack: Cell<Option<Stack>>,
    has_entered: Cell<bool>,
}

impl Drop for Caller {
    fn drop(&mut self) {
        heap::retire_thread();
    }
}

thread_local! {
    static CALLER: Caller = const { Caller { stack: Cell::new(None), has_entered: Cell::new(false) } };
}

/// The arguments of [`call_export`], whose promise holds for them.
#[derive(Clone, Copy)]
struct Call {
    table: *const Table,
    export: usize,
    words: *const u64,
    message: *mut *mut c_char,
}

// SAFETY: the thread that has the call waits for the one that makes it.
unsafe impl Send for Call {}

/// # Safety
/// The compiler wrote `table`, and `export` is the number of one of its functions. Each word starts with one of that
/// function's C parameters, which is as its header asks. `message` is null or may be written.
#[unsafe(export_name = "iris_call_export")]
unsafe extern "C" fn call_export(
    table: *const Table,
    export: usize,
    words: *const u64,
    message: *mut *mut c_char,
) -> Status {
    if !message.is_null() {
        // SAFETY: the caller's promise.
        unsafe { message.write(std::ptr::null_mut()) };
    }
    Call { table, export, words, message }.make()
}

/// # Safety
/// The block is null, or is a result or a message that has not been freed.
#[unsafe(export_name = "iris_free_result")]
unsafe extern "C" fn free_result(block: *mut c_void) {
    // SAFETY: all those come from `malloc`.
    unsafe { libc::free(block) }
}

impl Call {
    fn make(self) -> Status {
        // A thread that is ending, as in a handler of `atexit`, has lost its state.
        CALLER.try_with(|caller| self.make_for(caller)).unwrap_or_else(|_| {
            let thread = std::thread::Builder::new().spawn(move || self.make());
            let status = thread.ok().and_then(|thread| thread.join().ok());
            status.unwrap_or_else(|| self.refuse(Status::Exhausted, "cannot start a thread for the call"))
        })
    }

    fn make_for(self, caller: &Caller) -> Status {
        let mut status = None;
        if let Some(mut stack) = caller.stack.take().or_else(Stack::new) {
            heap::hold_reserve();
            let room = stack.room();
            stack.run(&mut || {
                let _limit = StackLimit::below_here(room);
                native::may_abandon(&mut || status = Some(self.perform(caller)));
                if heap::end_shortage() {
                    native::may_abandon(&mut heap::trim);
                    heap::end_shortage();
                }
            });
            caller.stack.set(Some(stack));
        }
        status.unwrap_or_else(|| self.refuse(Status::Exhausted, "out of memory"))
    }

    fn perform(self, caller: &Caller) -> Status {
        let library = match LIBRARY.get_or_init(|| self.load()) {
            Ok(library) => library,
            Err(cause) => return self.refuse(Status::Error, cause),
        };
        if !caller.has_entered.replace(true) {
            std::mem::forget(library.image.clone().enter());
            library.run.enter(&library.image);
            // All state of the thread is made now, so that it ends together.
            fault::take_pending();
        }
        let export = &library.exports[self.export];
        let outcome = if export.has_effects {
            let (_signals, _visit) = (HeldSignals::new(), library.run.visit());
            self.evaluate(export, output::flush)
        } else {
            uncounted(|| self.evaluate(export, || Ok(())))
        };
        let Err(fault) = outcome else { return Status::Ok };
        if fault.is_stack_overflow() {
            release_unused_stack();
        }
        let report = fault.render(&library.image);
        self.refuse(status_of(&fault), report.strip_prefix("error: ").unwrap_or(&report))
    }

    fn load(self) -> Result<Library, String> {
        // SAFETY: the table points to the manifest, and has its length.
        let bytes = unsafe { std::slice::from_raw_parts((*self.table).manifest, (*self.table).manifest_length) };
        let damaged = |_| "this library is damaged".to_owned();
        let LibraryManifest { cpu, image, statics, exports } = postcard::from_bytes(bytes).map_err(damaged)?;
        cpu.refusal().map_or(Ok(()), Err)?;
        let image = Arc::new(Image::from_bytes(&image).map_err(damaged)?);
        // SAFETY: the state belongs to these statics, and this runs once.
        let _loaded = unsafe { Loaded::new((*self.table).state, &statics) };
        Ok(Library { run: Run::new(image.tables()), image, exports, _loaded })
    }

    /// The result is written last, so that a call which fails leaves the host nothing to free.
    fn evaluate(self, export: &Export, finish: impl FnOnce() -> Outcome<()>) -> Outcome<()> {
        let (mut arguments, mut words) = (SmallVec::<[Value; 8]>::new(), self.words);
        // SAFETY: the words are those of this export, whose entry was compiled for such values.
        unsafe {
            for (position, parameter) in export.parameters.iter().enumerate() {
                arguments.push(values::read(*parameter, words, position)?);
                words = words.add(parameter.width());
            }
            let places = values::places(export.result, words)?;
            let entry = *self.table.add(1).cast::<*const u8>().add(self.export);
            let (result, finished) = (native::call_entry(entry, &mut arguments), finish());
            values::write(export.result, &result.and_then(|result| finished.map(|()| result))?, places)
        }
    }

    fn refuse(self, status: Status, message: &str) -> Status {
        if !self.message.is_null() {
            // SAFETY: the host has given a place for the message.
            unsafe { self.message.write(values::c_string(message.as_bytes())) };
        }
        status
    }
}

fn status_of(fault: &Fault) -> Status {
    match fault {
        _ if fault.blames_arguments() => Status::BadArgument,
        _ if fault.exception().is_some() => Status::Exception,
        _ if fault.is_exit() => Status::Exit,
        _ if fault.is_exhaustion() => Status::Exhausted,
        _ => Status::Error,
    }
}
