//! Writes a proof file.

use irisc_graph::{Diagnostic, TypeId};

use super::bytes::Writer;
use super::header::{EDITION, Header, text_of};
use super::source::Source;
use super::types::TypeWriter;
use super::{PROOF_REFUSED, by_definition, container, edits};
use crate::report::Checked;

/// The proof file of an accepted program. `source` was taken before inference.
pub(crate) fn write(source: Source, checked: &Checked) -> Result<Vec<u8>, Diagnostic> {
    let fault = || {
        Diagnostic::error(PROOF_REFUSED, None, "the proof of this program cannot be written")
            .with_hint("This is a fault in irisc; please report it, with this program.")
    };
    content(source, checked).map(|content| container::seal(&content)).ok_or_else(fault)
}

fn content(mut source: Source, checked: &Checked) -> Option<Vec<u8>> {
    let Checked { program, inference, verdicts, theorems, .. } = *checked;
    source.catch_up(program);
    let (mut types, mut body) = (TypeWriter::new(&program.tables.types, &source), Writer::default());
    let columns: [Vec<TypeId>; 4] = [
        source.nodes.iter().map(|node| program[*node].ty).collect(),
        source.variables.iter().map(|variable| program[*variable].ty).collect(),
        source.definitions.iter().map(|definition| program[*definition].ty).collect(),
        source.definitions.iter().map(|id| program.outside.get(id).map_or(TypeId::ANY, |outside| outside.ty)).collect(),
    ];
    for column in columns {
        body.numbers(&types.numbers(&column)?);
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
    let own = || source.definitions.iter().filter(|id| program[**id].module == program.modules.last_idx());
    let header = Header {
        edition: EDITION,
        address: source.address,
        own_address: source.own_address,
        text: text_of(program),
        open: own().flat_map(|id| verdicts.of(*id)).filter(|obligation| obligation.proposition.is_none()).count(),
        trusted: own().map(|id| by_definition[id].theorem.counts().trusted).sum(),
    };
    header.write(&mut out);
    types.finish(&mut out)?;
    Some([out.0, body.0].concat())
}
