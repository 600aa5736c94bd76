//! What the compiler and the runtime agree on about the C functions of a shared library.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Argument, Cpu, Scalar, Statics};

#[derive(Serialize, Deserialize)]
pub struct LibraryManifest {
    pub cpu: Cpu,
    pub image: Vec<u8>,
    pub statics: Arc<Statics>,
    pub exports: Vec<Export>,
}

/// In C it takes its parameters, then pointers for its result and for a message, and gives a [`Status`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Export {
    pub parameters: Vec<Passed>,
    pub result: Passed,
    /// Without any, a call needs no lock and no system call.
    pub has_effects: bool,
}

/// A type whose values C can pass.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Passed {
    /// As nothing.
    Unit,
    Scalar(Scalar),
    /// As a pointer and a number of bytes.
    String,
    /// As a pointer and a number of elements.
    List(Scalar),
}

impl Passed {
    /// How many parameters it takes in C.
    pub fn width(self) -> usize {
        match self {
            Passed::Unit => 0,
            Passed::Scalar(_) => 1,
            Passed::String | Passed::List(_) => 2,
        }
    }

    pub fn argument(self) -> Argument {
        match self {
            Passed::Unit => Argument::Any,
            Passed::Scalar(Scalar::Int) => Argument::Int,
            Passed::Scalar(Scalar::Int32) => Argument::Int32,
            Passed::Scalar(Scalar::Float64) => Argument::Float,
            Passed::Scalar(Scalar::Float32) => Argument::Float32,
            Passed::Scalar(Scalar::Bool) => Argument::Bool,
            Passed::String => Argument::String,
            Passed::List(element) => Argument::List(element),
        }
    }
}

/// How a call ends. Hosts are compiled with these numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(i32)]
pub enum Status {
    Ok = 0,
    BadArgument = 1,
    Error = 2,
    Exception = 3,
    Exit = 4,
    Exhausted = 5,
}
