//! Cranelift's settings for this machine.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};

use crate::options::Pass;
use crate::{Error, Options};

pub(super) struct Target {
    pub isa: OwnedTargetIsa,
    /// The runtime is linked next to the code, so a call to it can be relative.
    pub is_static: bool,
    pub rotates_loops: bool,
    pub versions_loops: bool,
}

impl Target {
    pub(super) fn host(options: &Options, is_static: bool) -> Result<Target, Error> {
        Ok(Target {
            isa: host_isa(options.runs(Pass::Cranelift), cfg!(debug_assertions), is_static)?,
            is_static,
            rotates_loops: options.runs(Pass::Rotate),
            versions_loops: options.runs(Pass::Version),
        })
    }
}

pub(super) fn host_isa(optimises: bool, verifies: bool, is_static: bool) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let on = |is_on: bool| if is_on { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", if optimises { "speed" } else { "none" }),
        ("is_pic", on(is_static)),
        ("enable_verifier", on(verifies)),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
        ("log2_min_function_alignment", "5"),
    ] {
        flags.set(name, value).map_err(Error::new)?;
    }
    cranelift_native::builder().map_err(Error::new)?.finish(settings::Flags::new(flags)).map_err(Error::new)
}
