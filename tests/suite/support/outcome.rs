//! How a process ended, and assertions about it.

use std::sync::LazyLock;

use regex_lite::Regex;

/// A signal is given as its negated number.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// The part of stderr on which all engines must agree. An executable does not count warnings, and
    /// the calls listed under an error, like the call at which the stack ends, depend on inlining.
    pub fn comparable_errors(&self) -> String {
        static EXHAUSTED: LazyLock<Regex> = LazyLock::new(|| Regex::new("(?mi)^error.*(stack|out of memory)").unwrap());
        static VARIES: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"^\d+ warnings?\b|^\s+(called from|in) |^\s+…").unwrap());
        if EXHAUSTED.is_match(&self.stderr) {
            return "out of stack or memory\n".to_owned();
        }
        self.stderr.lines().filter(|line| !VARIES.is_match(line)).flat_map(|line| [line, "\n"]).collect()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Outcome {
        assert_eq!(self.status, status, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts success, and all of stdout.
    #[track_caller]
    pub fn prints(self, stdout: &str) -> Outcome {
        let outcome = self.exits(0);
        assert_eq!(outcome.stdout, stdout);
        outcome
    }

    /// Asserts that stdout has `text` in it.
    #[track_caller]
    pub fn shows(self, text: &str) -> Outcome {
        assert!(self.stdout.contains(text), "stdout lacks {text:?}:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that stderr has `text` in it.
    #[track_caller]
    pub fn complains(self, text: &str) -> Outcome {
        assert!(self.stderr.contains(text), "stderr lacks {text:?}:\n{}", self.stderr);
        self
    }
}
