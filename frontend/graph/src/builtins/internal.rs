//! The built-ins that programs cannot name.

use super::Builtin;

impl Builtin {
    /// One whose name starts with `__` serves the standard library. One that is named by a symbol serves a form of syntax.
    pub fn is_internal(self) -> bool {
        !self.name().starts_with(char::is_alphabetic)
    }

    /// All that programs can name.
    pub fn offered() -> impl Iterator<Item = Builtin> {
        Builtin::ALL.iter().copied().filter(|builtin| !builtin.is_internal())
    }
}
