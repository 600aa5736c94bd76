//! The standard library, which is built into the binary.

/// The name and the text of each module that `import "stdlib/NAME"` finds.
pub const MODULES: &[(&str, &str)] = &[];

pub(crate) fn source(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}
