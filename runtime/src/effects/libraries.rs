//! Finds C functions by their names.

use std::sync::{LazyLock, Mutex, Once};

use libloading::Library;
use rustc_hash::FxHashMap;

use crate::sync::lock;
use crate::{Fault, Outcome};

pub(super) fn may_print(library: &str) -> bool {
    library != "libm"
}

pub(super) fn find_symbol(library: &str, symbol: &str) -> Outcome<*const u8> {
    // Libraries stay loaded, as pointers into them may be anywhere.
    static LIBRARIES: LazyLock<Mutex<FxHashMap<String, Library>>> = LazyLock::new(Mutex::default);
    let mut libraries = lock(&LIBRARIES);
    if !libraries.contains_key(library) {
        libraries.insert(library.to_string(), load(library)?);
    }
    // SAFETY: the symbol is read as a plain address.
    let address = unsafe { libraries[library].get::<*const u8>(symbol.as_bytes()) }.map(|address| *address);
    let missing = || Fault::io(format!("the library `{library}` has no symbol `{symbol}`"));
    address.ok().filter(|address| !address.is_null()).ok_or_else(missing)
}

pub(super) fn load(library: &str) -> Outcome<Library> {
    if !crate::session::is_in_host() {
        unbuffer_c_output();
    }
    // SAFETY: loading runs the library's initialisers, which the program asked for.
    let open = |file: &str| unsafe { Library::new(file) };
    let loaded = match library {
        "libc" | "libm" => open(&format!("{library}.so.6")),
        _ => open(library).or_else(|error| open(&format!("{library}.so")).map_err(|_| error)),
    };
    loaded.map_err(|error| Fault::io(format!("cannot load the library `{library}`: {error}")))
}

/// C's own buffer would hold its lines back until after those that the program prints later.
fn unbuffer_c_output() {
    unsafe extern "C" {
        static stdout: *mut libc::FILE;
    }
    static DONE: Once = Once::new();
    // SAFETY: `stdout` is the C library's open stream, and no C code of the program has used it yet.
    DONE.call_once(|| _ = unsafe { libc::setvbuf(stdout, std::ptr::null_mut(), libc::_IONBF, 0) });
}
