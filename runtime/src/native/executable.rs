//! The start of a built executable.

use std::ffi::{CStr, OsString, c_char, c_int};
use std::os::unix::ffi::OsStringExt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Argument, Cpu, Loaded, Statics, call_entry};
use crate::{Fault, Image, session};

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    pub cpu: Cpu,
    pub image: Vec<u8>,
    pub versions: Vec<Version>,
}

/// The program as compiled for some kinds of arguments.
#[derive(Serialize, Deserialize)]
pub struct Version {
    pub arguments: Vec<Argument>,
    pub statics: Arc<Statics>,
}

#[repr(C)]
struct Executable {
    manifest: *const u8,
    manifest_length: usize,
    /// The addresses of the state and of the entry, for each version.
    versions: [[usize; 2]; 2],
}

/// # Safety
/// The arguments are those of C's `main`, and the table that the compiler wrote for this executable.
#[unsafe(export_name = "iris_main")]
unsafe extern "C" fn run(count: c_int, words: *const *const c_char, executable: &Executable) -> c_int {
    // SAFETY: C gives `count` strings.
    let word = |position| OsString::from_vec(unsafe { CStr::from_ptr(*words.add(position)) }.to_bytes().to_vec());
    let args: Vec<OsString> = (1..count.max(0) as usize).map(word).collect();
    // SAFETY: the table points to the manifest, and has its length.
    let bytes = unsafe { std::slice::from_raw_parts(executable.manifest, executable.manifest_length) };
    let manifest = postcard::from_bytes::<Manifest>(bytes).ok();
    if let Some(refusal) = manifest.as_ref().and_then(|manifest| manifest.cpu.refusal()) {
        eprintln!("error: {refusal}");
        return session::RUN_TIME_ERROR;
    }
    let Some((image, versions)) =
        manifest.and_then(|manifest| Some((Image::from_bytes(&manifest.image).ok()?, manifest.versions)))
    else {
        eprintln!("error: this executable is damaged");
        return session::RUN_TIME_ERROR;
    };
    let addresses = executable.versions;
    session::run(Arc::new(image), &args, move |mut arguments| {
        let fitting =
            versions.iter().zip(addresses).find(|(version, _)| Argument::accept(&version.arguments, &arguments));
        let (version, [state, entry]) =
            fitting.ok_or_else(|| Fault::error("the program was not compiled for these arguments"))?;
        // SAFETY: the state and the entry belong to this version, which accepts the arguments.
        unsafe {
            let loaded = Loaded::new(state as *mut u64, &version.statics);
            session::at_exit(move || drop(loaded));
            call_entry(entry as *const u8, &mut arguments)
        }
    })
}
