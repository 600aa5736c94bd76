//! Calls into C libraries and into machine code that the program supplies.
//!
//! Nothing here can check that the foreign code has the signature that the program gives it, or what it does.
//! That is the program's promise, and the reason why these effects void the limits.

use std::path::Path;

use irisc_graph::{Capability, Extern, ExternId, TypeId};
use memmap2::{Mmap, MmapMut};

use super::convention::{Arguments, CType};
use super::failure;
use super::handles::{self, Resource};
use super::libraries::{find_symbol, may_print};
use super::limits::{is_unlimited, permit, permit_on};
use super::rules::Subject;
use super::world::with_world;
use crate::{Fault, Image, Outcome, Value, output};

/// Checks the limits, and keeps what C prints in order with what the program has printed.
fn enter(library: &str) -> Outcome<()> {
    permit_on(Capability::FfiCall, &[], || {
        Some(if library.contains('/') { Subject::path(Path::new(library)) } else { Subject::Name(library.to_string()) })
    })?;
    if may_print(library) { output::flush() } else { Ok(()) }
}

/// The address of a declared C function. An engine asks before each call, as the limits may have changed.
pub(crate) fn extern_address(id: ExternId) -> Outcome<*const u8> {
    if let Some((address, may_print)) = with_world(|world| world.externs[id.index()].get().copied()) {
        if !is_unlimited(Capability::FfiCall) {
            enter(&Image::current().tables().externs[id].library)?;
        } else if may_print {
            output::flush()?;
        }
        return Ok(address as *const u8);
    }
    let image = Image::current();
    let Extern { library, symbol, .. } = &image.tables().externs[id];
    enter(library)?;
    let address = find_symbol(library, symbol)?;
    with_world(|world| _ = world.externs[id.index()].set((address as usize, may_print(library))));
    Ok(address)
}

pub fn call_extern(id: ExternId, arguments: &[Value]) -> Outcome {
    let (code, image) = (extern_address(id)?, Image::current());
    let (function, types) = (&image.tables().externs[id], &image.tables().types);
    let mut placed = Arguments::default();
    for (argument, ty) in arguments.iter().zip(&function.parameters) {
        placed.push(argument, CType::of(types, *ty))?;
    }
    placed.call(code, CType::of(types, function.result))
}

/// `ffi_call`, with the type that its context gives its result.
pub fn ffi_call(library: &Value, symbol: &Value, arguments: &Value, result: TypeId) -> Outcome {
    let library = library.to_text()?;
    enter(&library)?;
    let symbol = symbol.to_text()?;
    let code = find_symbol(&library, &symbol)?;
    // C names the `float` and the `long double` version of a function by a suffix.
    let stem = symbol.strip_suffix('f').or(symbol.strip_suffix("f32"));
    let is_for_floats = || stem.is_some_and(|stem| find_symbol(&library, &format!("{stem}l")).is_ok());
    Arguments::spread(arguments, is_for_floats)?.call(code, CType::of(&Image::current().tables().types, result))
}

pub(super) fn ffi_call_for_int(library: &Value, symbol: &Value, arguments: &Value) -> Outcome {
    ffi_call(library, symbol, arguments, TypeId::INT)
}

struct MachineCode(Mmap);

impl Resource for MachineCode {
    const KIND: &'static str = "machine code";
}

pub(super) fn mmap_exec(code: &Value) -> Outcome {
    permit(Capability::MmapExec)?;
    let code = code.to_bytes()?;
    if code.is_empty() {
        return Err(Fault::io("cannot load machine code: it is empty"));
    }
    let mapped = MmapMut::map_anon(code.len()).and_then(|mut memory| {
        memory.copy_from_slice(code);
        // On aarch64, the kernel also brings the instruction cache up to date here.
        memory.make_exec()
    });
    Ok(handles::open(MachineCode(mapped.map_err(|error| failure(format_args!("load machine code"), error))?)))
}

pub(super) fn call_native(handle: &Value, arguments: &Value) -> Outcome {
    permit(Capability::CallNative)?;
    let code = handles::get::<MachineCode>(handle)?;
    output::flush()?;
    Arguments::spread(arguments, || true)?.call(code.0.as_ptr(), None)
}
