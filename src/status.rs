//! How a command ends.

/// An exit status other than 0, whose cause has already been reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    /// A compile error, a failed test, or an output that cannot be made.
    Rejected = 1,
    Usage = 2,
    RunTime = 3,
    /// A fault of irisc itself.
    Internal = 70,
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    /// The outcome of a program that ended with this exit status.
    pub fn from_status(status: i32) -> Outcome {
        match status {
            0 => Ok(()),
            1 => Err(Failure::Rejected),
            2 => Err(Failure::Usage),
            70 => Err(Failure::Internal),
            _ => Err(Failure::RunTime),
        }
    }
}
