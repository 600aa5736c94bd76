//! The switches of the code generator.

macro_rules! passes {
    ($($pass:ident $name:literal,)*) => {
        /// An optimisation that can be switched off. None of them changes what a program does.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Pass { $($pass),* }

        impl Options {
            /// The names of the optimisations, in the order in which they run.
            pub const PASSES: &[&str] = &[$($name),*];
        }
    };
}

passes! {
    Fuse "fuse",
    Inline "inline",
    Accumulate "accumulate",
    Peel "peel",
    Simplify "simplify",
    Unbox "unbox",
    Pack "pack",
    Fields "fields",
    Hoist "hoist",
    Ranges "ranges",
    Select "select",
    Shorten "shorten",
    Delay "delay",
    Vacate "vacate",
    Cells "cells",
    Reserve "reserve",
    Borrow "borrow",
    Unpack "unpack",
    Rotate "rotate",
    Version "version",
    Cranelift "cranelift",
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A bit for each position in `PASSES`.
    disabled: u32,
}

impl Options {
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
