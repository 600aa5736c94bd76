//! Gathers what the passes found about each definition of the root module.

use irisc_graph::{DefId, Diagnostic, Program};
use irisc_kernel::Kernel;
use rustc_hash::FxHashSet;

use super::{CostVerdict, Fragment, Remark};
use crate::cost::Costs;
use crate::derive::{self, Proved};
use crate::effects::Rows;
use crate::infer::Inference;
use crate::refine::Verdicts;

const FULLY_VERIFIED: u8 = 3;

pub(crate) struct Checked<'a> {
    pub program: &'a Program,
    pub inference: &'a Inference,
    pub rows: &'a Rows,
    pub verdicts: &'a Verdicts,
    pub theorems: &'a [Proved],
}

impl Checked<'_> {
    pub fn fragments(&self, kernel: &mut Kernel, mut costs: Costs, diagnostics: &[Diagnostic]) -> Vec<Fragment> {
        let program = self.program;
        let mut shown: Vec<&Proved> = self.theorems.iter().filter(|proved| self.is_shown(proved.definition)).collect();
        shown.sort_by_key(|proved| program[proved.definition].span);
        let definitions: Vec<DefId> = shown.iter().map(|proved| proved.definition).collect();
        let duplicates = derive::duplicates(program, kernel, &definitions);
        let rejected = self.with_errors(diagnostics);

        let fragment = |proved: &Proved| {
            let (id, counts) = (proved.definition, proved.theorem.counts());
            let open = self.verdicts.of(id).iter().filter(|obligation| obligation.proof.is_none());
            let decreasing = proved.theorem.defined().ok().and_then(|defined| defined.decreasing);
            let mut fragment = Fragment {
                definition: id,
                name: program[id].name.clone(),
                rejected: rejected.contains(&id),
                ty: self.type_text(id),
                tier: proved.tier(program),
                cost: costs.report(proved),
                effects: self.rows.names(program, id),
                trusted: proved.trusts.iter().map(|&(span, why)| Remark { span, description: why.into() }).collect(),
                proved: counts.refinements,
                open: open.map(|open| Remark { span: open.span, description: open.description.clone() }).collect(),
                induction: decreasing.map(|parameter| program[parameter].name.clone()),
                same_as: duplicates.get(&id).map(|first| program[*first].name.clone()),
                hash: kernel.hashes().map(|hashes| hashes.definition(id).to_string()).unwrap_or_default(),
                proof: proved.theorem.digest().to_string(),
            };
            if counts.trusted == 0 && self.is_fully_verified(&fragment) {
                fragment.tier = FULLY_VERIFIED;
            }
            fragment
        };
        shown.into_iter().map(fragment).collect()
    }

    fn is_shown(&self, id: DefId) -> bool {
        !self.program[id].synthetic && self.program[id].module == self.program.root()
    }

    fn is_fully_verified(&self, fragment: &Fragment) -> bool {
        let definition = &self.program[fragment.definition];
        definition.signature.is_some()
            && definition.effects.is_some()
            && matches!(fragment.cost.declared, Some((_, CostVerdict::Confirmed | CostVerdict::Derived)))
            && !self.inference.dynamic.contains(&fragment.definition)
            && fragment.open.is_empty()
            && !fragment.rejected
    }

    fn type_text(&self, id: DefId) -> String {
        let (program, definition) = (self.program, &self.program[id]);
        match &definition.signature {
            // The graph has the type of what a function with `&mut` parameters becomes.
            Some(written) if !definition.in_out.is_empty() => {
                program.sources.text(written.span).split_whitespace().collect::<Vec<_>>().join(" ")
            }
            Some(signature) => program.type_text(signature.value),
            None => program.type_text(definition.ty),
        }
    }

    /// The definitions in whose text an error lies.
    fn with_errors(&self, diagnostics: &[Diagnostic]) -> FxHashSet<DefId> {
        let mut starts: Vec<_> = self.program.definitions.iter_enumerated().map(|(id, each)| (each.span, id)).collect();
        starts.sort();
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).filter_map(|error| error.span);
        let owner = |span: irisc_graph::Span| {
            let after = starts.partition_point(|(name, _)| (name.file, name.start) <= (span.file, span.start));
            starts[..after].last().filter(|(name, _)| name.file == span.file).map(|(_, id)| *id)
        };
        errors.filter_map(owner).collect()
    }
}
