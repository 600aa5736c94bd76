//! Confirms a proof file. One that this irisc cannot replay as it stands is checked for its program, which is proved anew.

use std::fmt;

use irisc_graph::{Diagnostic, Program};

use super::bytes::Reader;
use super::header::{EDITION, Header, text_of};
use super::replay::{Replayed, replay};
use super::source::Source;
use super::{Refused, container, types};
use crate::{Detail, Evaluator, Options};

/// One program, as the front end gives it in each of the ways that a proof may have been made from.
pub struct Subject {
    /// Without the declarations of imported modules that it cannot reach.
    pub reached: Program,
    pub whole: Program,
    /// With the standard library of the first release, if it loads with that.
    pub first: Option<Program>,
}

/// Why a file was not replayed as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outdated {
    Version1,
    Edition,
    Library,
}

impl fmt::Display for Outdated {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Outdated::Version1 => "the proof has format version 1",
            Outdated::Edition => "the proof was made by an irisc with other rules",
            Outdated::Library => "library code that the program uses, or an unused refined type, has changed",
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Confirmed {
    pub replayed: Replayed,
    /// Present if the program was proved anew.
    pub outdated: Option<Outdated>,
}

pub fn confirm(proof: &[u8], subject: Subject, evaluator: &dyn Evaluator) -> Result<Confirmed, Diagnostic> {
    let (version, content) = container::unseal(proof)?;
    let mut input = Reader(content);
    if version == 1 {
        let address = input.digest().ok_or(Refused::Malformed)?;
        let mut programs = subject.first.iter().chain([&subject.whole]);
        programs.find(|program| Source::first_address(program) == address).ok_or(Refused::OtherProgram)?;
        let trusts = trusted_in_version_1(&mut input).ok_or(Refused::Malformed)? > 0;
        let (_, replayed) = prove_anew(&[&subject.whole], trusts, evaluator)?;
        return Ok(Confirmed { replayed, outdated: Some(Outdated::Version1) });
    }
    let header = Header::read(&mut input).ok_or(Refused::Malformed)?;
    let programs = [&subject.reached, &subject.whole];
    let is_covered = |program: &&Program| header.edition == EDITION && Source::of(program).address == header.address;
    if let Some(program) = programs.into_iter().find(is_covered) {
        return Ok(Confirmed { replayed: replay(proof, program.clone())?, outdated: None });
    }
    if header.text != text_of(&subject.whole) && header.own_address != Source::of(&subject.reached).own_address {
        return Err(Refused::OtherProgram.into());
    }
    let (anew, replayed) = prove_anew(&programs, header.trusted > 0, evaluator)?;
    if anew.open > header.open || anew.trusted > header.trusted {
        return Err(Refused::ProvesLess.into());
    }
    let outdated = Some(if header.edition == EDITION { Outdated::Library } else { Outdated::Edition });
    Ok(Confirmed { replayed, outdated })
}

/// Only a file that `trusts` something can have been made with `--lenient`.
fn prove_anew(
    programs: &[&Program],
    trusts: bool,
    evaluator: &dyn Evaluator,
) -> Result<(Header, Replayed), Diagnostic> {
    let mut cause = None;
    for lenient in [false].into_iter().chain(trusts.then_some(true)) {
        for &program in programs {
            let options = Options { lenient, detail: Detail::Proof, ..Options::default() };
            let report = crate::check(&mut program.clone(), options, evaluator);
            let Some(proof) = report.proof else {
                cause = cause.or(report.diagnostics.into_iter().find(Diagnostic::is_error));
                continue;
            };
            let header = Header::read(&mut Reader(container::unseal(&proof)?.1)).ok_or(Refused::Malformed)?;
            return Ok((header, replay(&proof, program.clone())?));
        }
    }
    Err(Refused::False(cause.map(Box::new)).into())
}

/// How many nodes a file of version 1 takes on trust. It is read from just after its address.
fn trusted_in_version_1(input: &mut Reader) -> Option<usize> {
    let inferred = input.length()?;
    for _ in 0..input.length()? {
        let (tag, parts, _details) = (input.number()?, input.numbers()?, input.numbers()?);
        let names = if tag == types::RECORD { parts.len() } else { 0 };
        (0..names).try_for_each(|_| input.bytes().map(drop))?;
    }
    (0..inferred).try_for_each(|_| input.number().and(input.numbers()).map(drop))?;
    (0..3).try_for_each(|_| input.numbers().map(drop))?;
    (0..input.length()?).try_for_each(|_| input.number().and(input.number()).and(input.numbers()).map(drop))?;
    Some(input.numbers()?.len())
}
