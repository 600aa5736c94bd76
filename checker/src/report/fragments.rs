//! Gathers what the passes found about each definition of the root module.

use irisc_graph::{DefId, Diagnostic, Target, Typed, VarId};
use irisc_kernel::Core;
use rustc_hash::FxHashSet;

use super::{CostVerdict, Fragment, Remark};
use crate::cost::Costs;
use crate::derive::{self, Proved};
use crate::effects::Rows;
use crate::infer::Inference;
use crate::refine::{Obligation, Verdicts};

const FULLY_VERIFIED: u8 = 3;

pub(crate) struct Checked<'a> {
    pub program: &'a Core<'a>,
    pub inference: &'a Inference,
    pub rows: &'a Rows,
    pub verdicts: &'a Verdicts,
    pub theorems: &'a [Proved],
}

impl Checked<'_> {
    pub fn fragments(&self, mut costs: Costs, diagnostics: &[Diagnostic]) -> Vec<Fragment> {
        let program = self.program;
        let mut shown: Vec<&Proved> = self.theorems.iter().filter(|proved| self.is_shown(proved.definition)).collect();
        shown.sort_by_key(|proved| program[proved.definition].span);
        let definitions: Vec<DefId> = shown.iter().map(|proved| proved.definition).collect();
        let duplicates = derive::duplicates(program, &definitions);
        let (rejected, ending) = (self.with_errors(diagnostics), self.ending());

        let fragment = |proved: &Proved| {
            let (id, counts) = (proved.definition, proved.theorem.counts());
            let open = self.verdicts.of(id).iter().filter(|obligation| obligation.proposition.is_none());
            let remark = |open: &Obligation| {
                let description =
                    [&open.description].into_iter().chain(&open.reasons).cloned().collect::<Vec<_>>().join("\n    ");
                Remark { span: open.span, description }
            };
            let mut fragment = Fragment {
                definition: id,
                name: program[id].name.clone(),
                rejected: rejected.contains(&id),
                ty: self.type_text(id),
                tier: proved.tier(program),
                cost: costs.report(proved),
                effects: self.rows.names(program, id),
                trusted: self.trust_steps(id),
                proved: proved.theorem.propositions().len(),
                open: open.map(remark).collect(),
                induction: self.decreasing(proved).map(|parameter| program[parameter].name.clone()),
                ends: ending.contains(&id) && !program.is_value(id),
                same_as: duplicates.get(&id).map(|first| program[*first].name.clone()),
                hash: program.hashes().map(|hashes| hashes.definition(id).to_string()).unwrap_or_default(),
                proof: proved.theorem.digest().to_string(),
            };
            if counts.trusted == 0 && counts.dynamic == 0 && self.is_fully_verified(&fragment) {
                fragment.tier = FULLY_VERIFIED;
            }
            fragment
        };
        shown.into_iter().map(fragment).collect()
    }

    /// The parameter on which the kernel has made an induction.
    fn decreasing(&self, proved: &Proved) -> Option<VarId> {
        let plain = self.program.refine_elim(&proved.theorem);
        plain.as_ref().unwrap_or(&proved.theorem).defined().ok()?.decreasing
    }

    /// The definitions that end.
    fn ending(&self) -> FxHashSet<DefId> {
        let (program, mut ending) = (self.program, FxHashSet::default());
        for group in program.definition_groups() {
            let ends = |id: &DefId| {
                let mut mentioned = program.mentions([program[*id].body]).into_iter();
                self.verdicts.ends.get(*id).is_some_and(|own| own.by_itself && (!group.recursive || own.is_measured))
                    && mentioned.all(|other| ending.contains(&other) || group.members.contains(&other))
            };
            if group.members.iter().all(ends) {
                ending.extend(group.members);
            }
        }
        ending
    }

    fn trust_steps(&self, id: DefId) -> Vec<Remark> {
        let (mut steps, description) = (Vec::new(), "a signature gives a type that the code does not keep to");
        self.program.for_each_node(self.program[id].body, |node| {
            if self.inference.trusted.contains(&node) {
                steps.push(Remark { span: self.program[node].span, description: description.into() });
            }
        });
        steps
    }

    fn is_shown(&self, id: DefId) -> bool {
        !self.program[id].synthetic && self.program[id].module == self.program.root()
    }

    fn is_fully_verified(&self, fragment: &Fragment) -> bool {
        let definition = &self.program[fragment.definition];
        definition.signature.is_some()
            && definition.effects.is_some()
            && matches!(fragment.cost.declared, Some((_, CostVerdict::Confirmed | CostVerdict::Derived)))
            && fragment.open.is_empty()
            && !fragment.rejected
    }

    fn type_text(&self, id: DefId) -> String {
        let (program, definition) = (self.program, &self.program[id]);
        match &definition.signature {
            // The graph has the type of what a function with `&mut` parameters becomes, and no bounds on effects.
            Some(written)
                if !definition.in_out.is_empty()
                    || program.sugar.bounded_types.contains_key(&Typed::Binding(Target::Global(id))) =>
            {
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
