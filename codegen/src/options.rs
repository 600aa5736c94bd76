//! The switches of the code generator.

/// An optimisation that can be switched off. None of them changes what a program does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pass {
    Fuse,
    Inline,
    Accumulate,
    Peel,
    Simplify,
    Unbox,
    Pack,
    Fields,
    Hoist,
    Ranges,
    Select,
    Delay,
    Vacate,
    Cells,
    Reserve,
    Borrow,
    Unpack,
    Rotate,
    Version,
    Cranelift,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A bit for each position in `PASSES`.
    disabled: u32,
}

impl Options {
    /// The names of the optimisations, in the order in which they run.
    pub const PASSES: &[&str] = &[
        "fuse",
        "inline",
        "accumulate",
        "peel",
        "simplify",
        "unbox",
        "pack",
        "fields",
        "hoist",
        "ranges",
        "select",
        "delay",
        "vacate",
        "cells",
        "reserve",
        "borrow",
        "unpack",
        "rotate",
        "version",
        "cranelift",
    ];

    /// Switches off the pass with this name, and says whether there is one.
    pub fn disable(&mut self, name: &str) -> bool {
        let position = Options::PASSES.iter().position(|pass| *pass == name);
        self.disabled |= position.map_or(0, |position| 1 << position);
        position.is_some()
    }

    pub(crate) fn runs(&self, pass: Pass) -> bool {
        self.disabled & (1 << pass as u32) == 0
    }
}
