//! The switches of the code generator.

macro_rules! passes {
    ($($pass:ident $name:literal,)*) => {
        /// An optimisation that can be switched off. None of them changes what a program does.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Pass { $($pass),* }

        impl Options {
            /// The names of the optimisations, roughly in the order in which they run.
            pub const PASSES: &[&str] = &[$($name),*];
        }
    };
}

passes! {
    Fuse "fuse",
    Spread "spread",
    Flatten "flatten",
    Chains "chains",
    Split "split",
    Inline "inline",
    Accumulate "accumulate",
    Peel "peel",
    Simplify "simplify",
    Unbox "unbox",
    Members "members",
    Ports "ports",
    Pack "pack",
    Fields "fields",
    Expand "expand",
    Hoist "hoist",
    Ranges "ranges",
    Divide "divide",
    Select "select",
    Shorten "shorten",
    Blend "blend",
    Stride "stride",
    Delay "delay",
    Vacate "vacate",
    Cells "cells",
    Reserve "reserve",
    Borrow "borrow",
    Unpack "unpack",
    Rotate "rotate",
    Version "version",
    Carry "carry",
    Vectorise "vectorise",
    Unroll "unroll",
    Cranelift "cranelift",
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// A bit for each position in `PASSES`.
    disabled: u64,
    /// Nothing of the program runs after a run-time error that it does not recover from itself.
    pub(crate) is_one_run: bool,
    pub(crate) host: Host,
    /// The code tells a debugger its lines.
    pub has_lines: bool,
}

/// What the code runs in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Host {
    /// A process that is there for it alone.
    #[default]
    Process,
    /// Another program, which calls it from any thread and goes on after any failure.
    Library,
    /// The REPL, where it shares values with the code of other entries. Theirs have taken this many trails.
    Session { trails: usize },
}

impl Options {
    /// Adds line tables, and leaves out the passes that would merge functions or copy lines.
    pub fn for_debugger(mut self) -> Options {
        use Pass::*;
        for pass in [Split, Inline, Expand, Shorten, Blend, Rotate, Version, Vectorise, Unroll, Cranelift] {
            self.disabled |= 1 << pass as u32;
        }
        Options { has_lines: true, ..self }
    }

    pub(crate) fn hosted_by(&self, host: Host) -> Options {
        Options { host, ..self.clone() }
    }

    /// Switches off the pass with this name, and says whether there is one.
    pub fn disable(&mut self, name: &str) -> bool {
        let position = Options::PASSES.iter().position(|pass| *pass == name);
        self.disabled |= position.map_or(0, |position| 1 << position);
        position.is_some()
    }

    /// For code that runs once, from its entry to its end or to its first run-time error.
    pub fn for_one_run(&self) -> Options {
        Options { is_one_run: true, ..self.clone() }
    }

    pub(crate) fn runs(&self, pass: Pass) -> bool {
        self.disabled & (1 << pass as u32) == 0
    }
}
