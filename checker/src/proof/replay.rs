//! Reads a proof file, and has the kernel derive its theorems again.

use irisc_graph::{DefId, Diagnostic, Outside, Program, Target};
use irisc_kernel::Core;
use rustc_hash::FxHashSet;

use super::bytes::Reader;
use super::header::{EDITION, Header};
use super::placement::Placements;
use super::source::Source;
use super::validation::Validator;
use super::{Refused, by_definition, container, edits, types, validation};
use crate::infer::Inference;
use crate::{derive, refine, rewrite};

/// What a replay confirmed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Replayed {
    pub theorems: usize,
    pub steps: usize,
    pub trusted: usize,
    pub proved: usize,
    pub open: usize,
}

/// Derives each theorem of a `proof` of this edition again. `program` is as the front end gives it, not yet checked.
pub fn replay(proof: &[u8], mut program: Program) -> Result<Replayed, Diagnostic> {
    let (version, content) = container::unseal(proof)?;
    let (mut input, mut source) = (Reader(content), Source::of(&program));
    let header = Header::read(&mut input).filter(|header| version == container::VERSION && header.edition == EDITION);
    if header.ok_or(Refused::Malformed)?.address != source.address {
        return Err(Refused::OtherProgram.into());
    }
    let (inference, loosened) = restore(&mut input, &mut program, &mut source).ok_or(Refused::Malformed)?;
    let evidence = input.bytes().ok_or(Refused::Malformed)?;
    let core = Core::new(&program, inference.reading(true));
    let verdicts = refine::replay(&core, &inference, evidence).filter(|_| core.faults().is_empty());
    let verdicts = verdicts.ok_or(Refused::Malformed)?;
    let theorems = derive::theorems(&core, &verdicts);
    let (by_definition, mut replayed) = (by_definition(&theorems), Replayed::default());
    for definition in &source.definitions {
        let recorded = input.bytes().ok_or(Refused::Malformed)?;
        let theorem = by_definition.get(definition).map(|proved| &proved.theorem);
        let counts = theorem.filter(|theorem| theorem.digest().0 == recorded).map(|theorem| theorem.counts());
        let counts = counts.filter(|counts| counts.trusted > 0 || !loosened.contains(definition));
        let counts = counts.ok_or_else(|| Refused::NotDerived(program[*definition].name.clone()))?;
        replayed.theorems += 1;
        replayed.steps += counts.steps;
        replayed.trusted += counts.trusted;
        replayed.proved += theorem.map_or(0, |theorem| theorem.propositions().len());
        replayed.open += verdicts.of(*definition).iter().filter(|obligation| obligation.proposition.is_none()).count();
    }
    if input.0.is_empty() { Ok(replayed) } else { Err(Refused::Malformed.into()) }
}

/// Makes the typed graph. Also gives the definitions whose annotations it weakens, which only `trust` can excuse.
fn restore(input: &mut Reader, program: &mut Program, source: &mut Source) -> Option<(Inference, FxHashSet<DefId>)> {
    let (mut validator, mut loosened) = (Validator::new(program), FxHashSet::default());
    let mut placements = Placements::default();
    let table = types::read(input, program, source)?;
    let (nodes, variables, definitions) =
        (types::parts(input, &table)?, types::parts(input, &table)?, types::parts(input, &table)?);
    let outside = types::parts(input, &table)?;
    for _ in 0..input.length()? {
        let edit = edits::read(input, source, &table).filter(|edit| validator.allows(program, edit))?;
        if let Some(owner) = validation::loosens(program, &edit) {
            loosened.insert(match owner {
                Target::Global(definition) => definition,
                Target::Local(variable) => *source.owners.get(&variable)?,
            });
        }
        placements.note(program, &edit);
        rewrite::apply(program, &edit)?;
        source.catch_up(program);
        // The file has a type for each node, so it cannot make the graph grow beyond its own size.
        (source.nodes.len() <= nodes.len()).then_some(())?;
    }
    let counts = [source.nodes.len(), source.variables.len(), source.definitions.len()];
    (counts == [nodes.len(), variables.len(), definitions.len()]).then_some(())?;
    program.outside =
        source.definitions.iter().zip(outside).map(|(id, ty)| (*id, Outside { ty, contract: None })).collect();
    source.nodes.iter().zip(nodes).for_each(|(node, ty)| program[*node].ty = ty);
    source.variables.iter().zip(variables).for_each(|(variable, ty)| program[*variable].ty = ty);
    source.definitions.iter().zip(definitions).for_each(|(definition, ty)| program[*definition].ty = ty);
    placements.hold(program).then_some(())?;
    let trusted = input.numbers()?.into_iter().map(|node| source.nodes.get_index(node).copied());
    Some((Inference { trusted: trusted.collect::<Option<_>>()?, ..Inference::default() }, loosened))
}
