//! The one shape in which every stage reports a problem.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The family times 100, plus the number in the family: 301 is `E0301` or `W0301`.
    pub number: u16,
    pub message: String,
    /// Absent only where there is no text to point at, as for a file that cannot be read.
    pub span: Option<Span>,
    /// Other places that explain the problem.
    pub labels: Vec<(Span, String)>,
    /// What to do, in whole sentences.
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(number: u16, span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        let (span, message) = (span.into(), message.into());
        Diagnostic { severity: Severity::Error, number, message, span, labels: Vec::new(), hint: None }
    }

    pub fn warning(number: u16, span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(number, span, message) }
    }

    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span, text.into()));
        self
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hint = Some(hint.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// 3 for `E0301`.
    pub fn family(&self) -> u16 {
        self.number / 100
    }

    pub fn code(&self) -> String {
        format!("{}{:04}", if self.is_error() { 'E' } else { 'W' }, self.number)
    }
}
