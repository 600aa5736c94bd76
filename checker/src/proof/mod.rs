//! Proof files: what inference and the solver found, from which the kernel derives every theorem again.
//!
//! The rules follow the typed graph, so a file need not list them. It says how to make that graph from the front end's,
//! which ties it to the source. `docs/proofs.md` gives the format. Its tags and numbers never change within an edition.

mod bytes;
mod container;
mod edits;
mod header;
mod migration;
mod placement;
mod replay;
mod source;
mod types;
mod validation;
mod write;

use irisc_graph::{DefId, Diagnostic, Name};
use rustc_hash::FxHashMap;

pub use self::migration::{Confirmed, Outdated, Subject, confirm};
pub use self::replay::{Replayed, replay};
pub(crate) use self::source::Source;
pub(crate) use self::write::write;
use crate::derive::Proved;

const PROOF_REFUSED: u16 = 931;

enum Refused {
    NotAProof,
    Version(u32),
    Damaged,
    OtherProgram,
    /// It is whole, but does not make a typed graph of the program.
    Malformed,
    NotDerived(Name),
    /// The program is now rejected, for this cause.
    False(Option<Box<Diagnostic>>),
    ProvesLess,
}

impl From<Refused> for Diagnostic {
    fn from(refused: Refused) -> Diagnostic {
        let message = match refused {
            Refused::NotAProof => "this is not a proof file of irisc, or its start is damaged".into(),
            Refused::Version(version) => {
                format!(
                    "the proof has the unknown format version {version}; this irisc reads the versions up to {}",
                    container::VERSION
                )
            }
            Refused::Damaged => "the proof is damaged or cut short: its checksum does not match".into(),
            Refused::OtherProgram => "the proof is for another program, or the program has changed since".into(),
            Refused::Malformed => "the proof is invalid: its types and certificates do not suit this program".into(),
            Refused::ProvesLess => {
                "the proof is outdated, and proving the program anew leaves more of it unproved".into()
            }
            Refused::False(cause) => {
                let (span, cause) = cause.map_or((None, String::new()), |it| (it.span, format!(": {}", it.message)));
                let message = format!("the proof is outdated, and its claims do not hold{cause}");
                return Diagnostic::error(PROOF_REFUSED, span, message)
                    .with_hint("`irisc check FILE` shows each error.");
            }
            Refused::NotDerived(name) => {
                format!("the proof is invalid: the kernel does not derive its theorem of `{name}`")
            }
        };
        Diagnostic::error(PROOF_REFUSED, None, message)
            .with_hint("Write a new one with `irisc check --proof OUT FILE`.")
    }
}

fn by_definition(theorems: &[Proved]) -> FxHashMap<DefId, &Proved> {
    theorems.iter().map(|proved| (proved.definition, proved)).collect()
}
