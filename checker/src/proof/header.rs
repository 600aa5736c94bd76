//! The start of a proof file: which program it is for, and how much it leaves unproved. Its form never changes.

use irisc_graph::hash::Digest;
use irisc_graph::{Program, SourceFile};

use super::bytes::{Reader, Writer};

/// Counts the changes that make older derivations unusable: to the tags, the hashes, the kernel's rules, the lowering
/// of a form or the stating of an obligation.
pub(super) const EDITION: usize = 3;

pub(super) struct Header {
    pub edition: usize,
    /// Of everything that was loaded.
    pub address: Digest,
    /// Of the program's own file, with all that it mentions.
    pub own_address: Digest,
    pub text: Digest,
    /// The open obligations and the `trust` steps of the program's own file.
    pub open: usize,
    pub trusted: usize,
}

impl Header {
    pub fn write(&self, out: &mut Writer) {
        [self.address, self.own_address, self.text].iter().for_each(|digest| out.bytes(&digest.0));
        [self.edition, self.open, self.trusted].into_iter().for_each(|number| out.number(number));
    }

    pub fn read(input: &mut Reader) -> Option<Header> {
        let (address, own_address, text) = (input.digest()?, input.digest()?, input.digest()?);
        let (edition, open, trusted) = (input.number()?, input.number()?, input.number()?);
        Some(Header { edition, address, own_address, text, open, trusted })
    }
}

/// A hash of the program's files but for the standard library's, built in or in a folder `stdlib`.
/// Unlike an address, it depends on nothing that irisc does.
pub(super) fn text_of(program: &Program) -> Digest {
    let is_own = |file: &SourceFile| {
        file.path.as_ref().is_some_and(|path| !path.parent().is_some_and(|folder| folder.ends_with("stdlib")))
    };
    let files = program.sources.files.iter().enumerate().filter(|(at, file)| *at == 0 || is_own(file));
    Digest::of_all(files.map(|(_, file)| Digest::of(file.text.as_bytes())))
}
