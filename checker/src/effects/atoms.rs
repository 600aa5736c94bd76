//! The members of a row, which are finer than the effects that users see, and sets of them.

use irisc_graph::{Capability, DataId, Effect, PortId, Tables};

/// A capability by its tag, one of the constants below, a port or an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Atom(u32);

impl Atom {
    pub const REF: Atom = Atom(48);
    pub const EVAL: Atom = Atom(49);
    /// The `IoError` of a failed effect, which the effect's own name covers.
    pub const IO_FAILURE: Atom = Atom(50);
    /// Whatever dynamic code or a joined thread raises.
    pub const UNKNOWN_FAILURE: Atom = Atom(51);
    /// Whatever a function that is passed in does.
    pub const CALLBACK: Atom = Atom(52);
    /// `file_open` with a literal mode that reads, or writes.
    pub const OPEN_TO_READ: Atom = Atom(53);
    pub const OPEN_TO_WRITE: Atom = Atom(54);
    /// Whatever a handler raises. At its `inject`, the handler's own row takes over.
    pub const HANDLER_FAILURE: Atom = Atom(55);
    /// The exceptions that a `try` may meet, though no row shows them as `Exn`.
    pub const HIDDEN_FAILURES: [Atom; 3] = [Atom::IO_FAILURE, Atom::UNKNOWN_FAILURE, Atom::HANDLER_FAILURE];
    /// Ports and exceptions take turns from here on.
    const FIRST_DECLARED: u32 = 64;

    pub fn capability(capability: Capability) -> Atom {
        Atom(capability as u32)
    }

    pub fn port(port: PortId) -> Atom {
        Atom(Self::FIRST_DECLARED + 2 * port.raw())
    }

    pub fn exception(tag: u32) -> Atom {
        Atom(Self::FIRST_DECLARED + 2 * tag + 1)
    }

    /// The exceptions that a program can name.
    pub fn exceptions(tables: &Tables) -> impl Iterator<Item = Atom> + use<> {
        (0..tables.data[DataId::EXCEPTION].fields.len() as u32).map(Atom::exception)
    }

    pub fn exception_tag(self) -> Option<u32> {
        self.0.checked_sub(Self::FIRST_DECLARED).filter(|number| number % 2 == 1).map(|number| number / 2)
    }

    /// How a row shows it, if at all.
    pub fn effect(self) -> Option<Effect> {
        match self {
            Atom::REF => Some(Effect::Ref),
            Atom::EVAL => Some(Effect::Eval),
            _ if self.exception_tag().is_some() => Some(Effect::Exn),
            Atom(number) if number >= Self::FIRST_DECLARED => {
                Some(Effect::Port(PortId::from_raw((number - Self::FIRST_DECLARED) / 2)))
            }
            Atom(tag) => Capability::ALL.iter().find(|known| **known as u32 == tag).copied().map(Effect::Capability),
        }
    }
}

/// A bit set that allocates only for ports and exceptions.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Atoms {
    first: u64,
    rest: Vec<u64>,
}

impl Atoms {
    pub fn contains(&self, atom: Atom) -> bool {
        self.word(atom.0 as usize / 64) >> (atom.0 % 64) & 1 == 1
    }

    pub fn insert(&mut self, atom: Atom) {
        *self.word_mut(atom.0 as usize / 64) |= 1 << (atom.0 % 64);
    }

    pub fn iter(&self) -> impl Iterator<Item = Atom> + '_ {
        (0..=self.rest.len()).flat_map(|index| {
            let remaining = std::iter::successors(Some(self.word(index)), |word| Some(word & word.wrapping_sub(1)));
            remaining.take_while(|word| *word != 0).map(move |word| Atom(64 * index as u32 + word.trailing_zeros()))
        })
    }

    /// Adds the atoms of `other` that `except` lacks, and says whether any was new.
    pub fn absorb(&mut self, other: &Atoms, except: &Atoms) -> bool {
        let mut grew = false;
        for index in 0..=other.rest.len() {
            let new = other.word(index) & !except.word(index) & !self.word(index);
            if new != 0 {
                *self.word_mut(index) |= new;
                grew = true;
            }
        }
        grew
    }

    fn word(&self, index: usize) -> u64 {
        if index == 0 { self.first } else { self.rest.get(index - 1).copied().unwrap_or(0) }
    }

    fn word_mut(&mut self, index: usize) -> &mut u64 {
        if index > self.rest.len() {
            self.rest.resize(index, 0);
        }
        if index == 0 { &mut self.first } else { &mut self.rest[index - 1] }
    }

    /// Everything that a `try` does not catch.
    pub fn all_but_failures(tables: &Tables) -> Atoms {
        let fixed = (0..Atom::FIRST_DECLARED).map(Atom);
        let fixed = fixed.filter(|atom| !Atom::HIDDEN_FAILURES.contains(atom));
        fixed.chain(tables.ports.indices().map(Atom::port)).collect()
    }
}

impl FromIterator<Atom> for Atoms {
    fn from_iter<I: IntoIterator<Item = Atom>>(atoms: I) -> Atoms {
        let mut set = Atoms::default();
        atoms.into_iter().for_each(|atom| set.insert(atom));
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_effect_comes_back_from_its_atom() {
        for &capability in Capability::ALL {
            assert_eq!(Atom::capability(capability).effect(), Some(Effect::Capability(capability)));
        }
        assert_eq!(Atom::port(PortId::new(70)).effect(), Some(Effect::Port(PortId::new(70))));
        assert_eq!(Atom::exception(70).exception_tag(), Some(70));
        assert_eq!(Atom::IO_FAILURE.effect(), None);
    }

    #[test]
    fn absorbing_leaves_out_the_exceptions() {
        let (near, far) = (Atom::exception(1), Atom::exception(500));
        let (other, except) = (Atoms::from_iter([Atom::REF, near, far]), Atoms::from_iter([near]));
        let mut set = Atoms::default();
        assert!(set.absorb(&other, &except));
        assert!(!set.absorb(&other, &except));
        assert_eq!(set.iter().collect::<Vec<_>>(), [Atom::REF, far]);
    }
}
