//! Proof files: what inference and the solver found, from which the kernel derives every theorem again.
//!
//! The rules follow the typed graph, so a file need not list them. It says how to make that graph from the front end's,
//! which ties it to the source. `docs/proofs.md` gives the format. Its tags and numbers never change within a version.

mod container;
mod edits;
mod source;
mod types;

use container::{Reader, Writer};
use edits::Censor;
use irisc_graph::{DefId, Diagnostic, Name, Program, Target, TypeId};
use irisc_kernel::Kernel;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use source::Source;
use types::TypeWriter;

use crate::derive::{self, Proved};
use crate::infer::Inference;
use crate::infer::rewrite;
use crate::refine;
use crate::report::Findings;

const PROOF_REFUSED: u16 = 931;

/// What a replay confirmed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Replayed {
    pub theorems: usize,
    pub steps: usize,
    pub trusted: usize,
    pub proved: usize,
    pub open: usize,
}

enum Refused {
    NotAProof,
    Version(u32),
    Damaged,
    OtherProgram,
    /// It is whole, but does not make a typed graph of the program.
    Malformed,
    NotDerived(Name),
}

impl From<Refused> for Diagnostic {
    fn from(refused: Refused) -> Diagnostic {
        let message = match refused {
            Refused::NotAProof => "this is not a proof file of irisc, or its start is damaged".into(),
            Refused::Version(version) => {
                format!(
                    "the proof has the unknown format version {version}; this irisc reads version {}",
                    container::VERSION
                )
            }
            Refused::Damaged => "the proof is damaged or cut short: its checksum does not match".into(),
            Refused::OtherProgram => "the proof is for another program, or the program has changed since".into(),
            Refused::Malformed => "the proof is invalid: its types and certificates do not suit this program".into(),
            Refused::NotDerived(name) => {
                format!("the proof is invalid: the kernel does not derive its theorem of `{name}`")
            }
        };
        Diagnostic::error(PROOF_REFUSED, None, message).with_hint("write a new one with `irisc check --proof OUT FILE`")
    }
}

/// The proof file of an accepted program. `source` was taken before inference.
pub(crate) fn write(source: Source, findings: &Findings) -> Result<Vec<u8>, Diagnostic> {
    let fault = || {
        Diagnostic::error(PROOF_REFUSED, None, "the proof of this program cannot be written")
            .with_hint("this is a fault in irisc; please report it, with this program")
    };
    content(source, findings).map(|content| container::seal(&content)).ok_or_else(fault)
}

fn content(mut source: Source, findings: &Findings) -> Option<Vec<u8>> {
    let Findings { program, inference, verdicts, theorems, .. } = *findings;
    source.catch_up(program);
    let (mut types, mut body) = (TypeWriter::new(&program.tables.types, &source), Writer::default());
    let columns: [Vec<TypeId>; 3] = [
        source.nodes.iter().map(|node| program[*node].ty).collect(),
        source.variables.iter().map(|variable| program[*variable].ty).collect(),
        source.definitions.iter().map(|definition| program[*definition].ty).collect(),
    ];
    for column in columns {
        body.numbers(&column.into_iter().map(|ty| types.number(ty)).collect::<Option<Vec<_>>>()?);
    }
    body.number(inference.edits.len());
    inference.edits.iter().try_for_each(|edit| edits::write(edit, &source, &mut types, &mut body))?;
    let mut trusted: Vec<usize> = inference.trusted.iter().filter_map(|node| source.nodes.get_index_of(node)).collect();
    trusted.sort();
    body.numbers(&trusted);
    body.bytes(&verdicts.evidence());
    let by_definition = by_definition(theorems);
    for definition in &source.definitions {
        body.bytes(&by_definition.get(definition)?.theorem.digest().0);
    }

    let mut out = Writer::default();
    out.bytes(&source.address.0);
    types.finish(&mut out)?;
    Some([out.0, body.0].concat())
}

fn by_definition(theorems: &[Proved]) -> FxHashMap<DefId, &Proved> {
    theorems.iter().map(|proved| (proved.definition, proved)).collect()
}

/// Derives each theorem of `proof` again. `program` is as the front end gives it, not yet checked.
pub fn replay(proof: &[u8], mut program: Program) -> Result<Replayed, Diagnostic> {
    let mut input = Reader(container::unseal(proof)?);
    let mut source = Source::of(&program);
    if input.bytes() != Some(&source.address.0) {
        return Err(Refused::OtherProgram.into());
    }
    let (inference, loosened) = restore(&mut input, &mut program, &mut source).ok_or(Refused::Malformed)?;
    let evidence = input.bytes().ok_or(Refused::Malformed)?;
    let verdicts = refine::replay(&program, &inference, evidence).ok_or(Refused::Malformed)?;
    let mut kernel = Kernel::auditing(&program);
    let theorems = derive::theorems(&program, &mut kernel, &inference, &verdicts, &mut Vec::new());
    let trusted = derive::trust_in_predicates(&program, &mut kernel, &source.predicates);

    let (by_definition, mut replayed) = (by_definition(&theorems), Replayed { trusted, ..Replayed::default() });
    for definition in &source.definitions {
        let recorded = input.bytes().ok_or(Refused::Malformed)?;
        let theorem = by_definition.get(definition).map(|proved| &proved.theorem);
        let counts = theorem.filter(|theorem| theorem.digest().0 == recorded).map(|theorem| theorem.counts());
        let counts = counts.filter(|counts| counts.trusted > 0 || !loosened.contains(definition));
        let counts = counts.ok_or_else(|| Refused::NotDerived(program[*definition].name.clone()))?;
        replayed.theorems += 1;
        replayed.steps += counts.steps;
        replayed.trusted += counts.trusted;
        replayed.proved += counts.refinements;
        replayed.open += verdicts.of(*definition).iter().filter(|obligation| obligation.proof.is_none()).count();
    }
    if input.0.is_empty() { Ok(replayed) } else { Err(Refused::Malformed.into()) }
}

/// Makes the typed graph. Also gives the definitions whose annotations it weakens, which only `trust` can excuse.
fn restore(input: &mut Reader, program: &mut Program, source: &mut Source) -> Option<(Inference, FxHashSet<DefId>)> {
    let (mut censor, mut loosened) = (Censor::new(program), FxHashSet::default());
    let table = types::read(input, program, source)?;
    let (nodes, variables, definitions) =
        (types::parts(input, &table)?, types::parts(input, &table)?, types::parts(input, &table)?);
    for _ in 0..input.length()? {
        let edit = edits::read(input, source, &table).filter(|edit| censor.allows(program, edit))?;
        if let Some(owner) = edits::loosens(program, &edit) {
            loosened.insert(match owner {
                Target::Global(definition) => definition,
                Target::Local(variable) => *source.owners.get(&variable)?,
            });
        }
        rewrite::apply(program, &edit)?;
        source.catch_up(program);
        // The file has a type for each node, so it cannot make the graph grow beyond its own size.
        (source.nodes.len() <= nodes.len()).then_some(())?;
    }
    let counts = [source.nodes.len(), source.variables.len(), source.definitions.len()];
    (counts == [nodes.len(), variables.len(), definitions.len()]).then_some(())?;
    let mut resolved = true;
    for root in program.definitions.iter().map(|definition| &definition.body).chain(&source.predicates) {
        program.for_each_node(*root, |node| resolved &= edits::is_resolved(&program[node].kind));
    }
    resolved.then_some(())?;
    source.nodes.iter().zip(nodes).for_each(|(node, ty)| program[*node].ty = ty);
    source.variables.iter().zip(variables).for_each(|(variable, ty)| program[*variable].ty = ty);
    source.definitions.iter().zip(definitions).for_each(|(definition, ty)| program[*definition].ty = ty);
    let trusted = input.numbers()?.into_iter().map(|node| source.nodes.get_index(node).copied());
    Some((Inference { trusted: trusted.collect::<Option<_>>()?, ..Inference::default() }, loosened))
}
