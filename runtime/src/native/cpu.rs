//! The extensions of the instruction set that machine code may use, and which of them this processor has.

use serde::{Deserialize, Serialize};

/// The level of an extension that is part of none.
const NO_LEVEL: usize = usize::MAX;

struct Extension {
    name: &'static str,
    /// The position in [`LEVELS`] of the first that has it.
    level: usize,
    is_present: fn() -> bool,
}

macro_rules! extensions {
    ($detected:ident: $($name:tt $level:expr),+) => {
        &[$(Extension { name: $name, level: $level, is_present: || std::arch::$detected!($name) }),+]
    };
}

#[cfg(target_arch = "x86_64")]
const LEVELS: &[&str] = &["x86-64", "x86-64-v2", "x86-64-v3", "x86-64-v4"];
#[cfg(target_arch = "x86_64")]
const EXTENSIONS: &[Extension] = extensions!(is_x86_feature_detected:
    "cmpxchg16b" 1, "sse3" 1, "ssse3" 1, "sse4.1" 1, "sse4.2" 1, "popcnt" 1,
    "avx" 2, "avx2" 2, "fma" 2, "bmi1" 2, "bmi2" 2, "lzcnt" 2,
    "avx512f" 3, "avx512dq" 3, "avx512vl" 3,
    "avx512bitalg" NO_LEVEL, "avx512vbmi" NO_LEVEL, "avx512vnni" NO_LEVEL, "avxvnni" NO_LEVEL
);

#[cfg(target_arch = "aarch64")]
const LEVELS: &[&str] = &["armv8-a", "armv8.1-a"];
#[cfg(target_arch = "aarch64")]
const EXTENSIONS: &[Extension] = extensions!(is_aarch64_feature_detected:
    "lse" 1, "paca" NO_LEVEL, "fp16" NO_LEVEL, "dotprod" NO_LEVEL, "i8mm" NO_LEVEL
);

const NATIVE: &str = "native";

/// The processors that some machine code is for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cpu {
    name: String,
    /// As Rust names them.
    pub extensions: Vec<String>,
}

impl Cpu {
    /// The name of the level that every processor of the architecture has.
    pub const BASELINE: &str = LEVELS[0];

    pub fn names() -> impl Iterator<Item = &'static str> {
        LEVELS.iter().copied().chain([NATIVE])
    }

    pub fn named(name: &str) -> Option<Cpu> {
        let level = LEVELS.iter().position(|level| *level == name);
        level.map(|level| Cpu::with(name, |it| it.level <= level)).or_else(|| (name == NATIVE).then(Cpu::native))
    }

    pub fn baseline() -> Cpu {
        Cpu::with(Cpu::BASELINE, |_| false)
    }

    /// This processor, with all that it has.
    pub fn native() -> Cpu {
        Cpu::with(NATIVE, |extension| (extension.is_present)())
    }

    fn with(name: &str, has: impl Fn(&Extension) -> bool) -> Cpu {
        let extensions = EXTENSIONS.iter().filter(|extension| has(extension));
        Cpu { name: name.to_owned(), extensions: extensions.map(|extension| extension.name.to_owned()).collect() }
    }

    /// Why this processor cannot run the code, if it cannot.
    pub(crate) fn refusal(&self) -> Option<String> {
        let is_present = |name: &str| EXTENSIONS.iter().any(|it| it.name == name && (it.is_present)());
        let missing: Vec<&str> = self.extensions.iter().map(String::as_str).filter(|name| !is_present(name)).collect();
        (!missing.is_empty()).then(|| {
            format!(
                "this program was built with `--cpu {}`, and this CPU lacks {}\n  \
                 hint: Built without `--cpu`, it runs on every {} CPU.",
                self.name,
                missing.join(", "),
                Cpu::BASELINE
            )
        })
    }
}
