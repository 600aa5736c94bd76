//! Cranelift's settings for the processors that the code is for.

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use irisc_runtime::native::Cpu;

use crate::options::Pass;
use crate::{Error, Options};

pub(super) struct Target {
    pub isa: OwnedTargetIsa,
    cpu: Cpu,
    /// The runtime is linked next to the code, so a call to it can be relative.
    pub is_static: bool,
    pub options: Options,
}

impl Target {
    /// For code that runs in this process.
    pub(super) fn jit(options: &Options) -> Result<Target, Error> {
        Target::new(Cpu::native(), options, false)
    }

    pub(super) fn executable(cpu: Cpu, options: &Options) -> Result<Target, Error> {
        Target::new(cpu, options, true)
    }

    fn new(cpu: Cpu, options: &Options, is_static: bool) -> Result<Target, Error> {
        Ok(Target {
            isa: isa(&cpu, options.runs(Pass::Cranelift), cfg!(debug_assertions), is_static, options.has_lines)?,
            cpu,
            is_static,
            options: options.clone(),
        })
    }

    /// Whether the code may use an extension, as Rust names it.
    pub(super) fn has(&self, extension: &str) -> bool {
        self.cpu.extensions.iter().any(|name| name == extension)
    }

    /// Without Cranelift's optimiser and verifier.
    pub(super) fn hasty_isa(&self) -> Result<OwnedTargetIsa, Error> {
        isa(&self.cpu, false, false, self.is_static, self.options.has_lines)
    }
}

fn isa(cpu: &Cpu, optimises: bool, verifies: bool, is_static: bool, unwinds: bool) -> Result<OwnedTargetIsa, Error> {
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
        ("unwind_info", on(unwinds)),
    ] {
        flags.set(name, value).map_err(Error::new)?;
    }
    let mut isa = cranelift_native::builder_with_options(false).map_err(Error::new)?;
    cpu.extensions.iter().try_for_each(|extension| isa.enable(&setting(extension))).map_err(Error::new)?;
    isa.finish(settings::Flags::new(flags)).map_err(Error::new)
}

/// Cranelift's name for an extension.
fn setting(extension: &str) -> String {
    match extension {
        "avxvnni" => "has_avx_vnni".into(),
        "paca" => "has_pauth".into(),
        _ => format!("has_{}", extension.replace('.', "")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jit_uses_all_that_cranelift_finds_in_this_processor() {
        let found = cranelift_native::builder().unwrap().finish(settings::Flags::new(settings::builder())).unwrap();
        let flags = |isa: OwnedTargetIsa| isa.isa_flags().iter().map(ToString::to_string).collect::<Vec<_>>();
        assert_eq!(flags(Target::jit(&Options::default()).unwrap().isa), flags(found));
    }
}
