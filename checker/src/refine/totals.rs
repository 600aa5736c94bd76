//! Finds out which functions are total, for those that a proof may want to unfold. It guesses their measures.

use indexmap::{IndexMap, IndexSet};
use irisc_graph::components::DefinitionGroup;
use irisc_graph::{DefId, Program, Type};
use irisc_kernel::obligations::{Callee, Check, Claim, Condition, Deferred, Ending, Generator, Obligations, Totals};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::{Deeper, Subject, subject};
use super::decide::{Prover, Session};

/// How many parameters are tried as the measure.
const MAX_MEASURED: usize = 8;

#[derive(Default)]
pub(super) struct TotalSearch {
    pub totals: Totals,
    /// What has been proved of each total function, which is all that it claims.
    pub proved: FxHashMap<DefId, Deeper>,
    groups: FxHashMap<DefId, DefinitionGroup>,
    seen: FxHashSet<DefId>,
}

/// What the code of a definition mentions, and its clauses and invariants.
fn mentions(program: &Program, definition: DefId) -> Vec<DefId> {
    let mut roots: Vec<_> = program[definition].predicates().chain([program[definition].body]).collect();
    program.for_each_node(program[definition].body, |node| {
        if let irisc_graph::NodeKind::Lambda(lambda) = &program[node].kind
            && let irisc_graph::LambdaRole::Loop { invariants, .. } = &lambda.role
        {
            roots.extend(invariants);
        }
    });
    program.mentions(roots)
}

impl TotalSearch {
    /// Decides it for all that a walk of `roots` may come upon.
    pub fn cover(&mut self, stated: &Obligations, roots: &[DefId], prover: &mut Prover) {
        let program = stated.program();
        let mut wanted: Vec<DefId> = roots.iter().flat_map(|root| mentions(program, *root)).collect();
        if self.groups.is_empty() && !roots.is_empty() {
            for group in program.definition_groups() {
                self.groups.extend(group.members.iter().map(|member| (*member, group.clone())));
            }
            let in_types = program.tables.types.iter().filter_map(|(_, ty)| match *ty {
                Type::Refined { predicate: node, .. } | Type::Array(_, node) => Some(node),
                _ => None,
            });
            wanted.splice(..0, program.mentions(in_types));
        }
        wanted.into_iter().for_each(|definition| self.visit(stated, definition, prover));
    }

    fn visit(&mut self, stated: &Obligations, definition: DefId, prover: &mut Prover) {
        if self.seen.contains(&definition) {
            return;
        }
        let (program, group) = (stated.program(), self.groups[&definition].clone());
        self.seen.extend(&group.members);
        for other in group.members.iter().flat_map(|member| mentions(program, *member)) {
            self.visit(stated, other, prover);
        }
        if self.totals.may_admit(stated, &group.members)
            && let Some(found) = self.endings(stated, &group, prover)
        {
            let (endings, proved): (Vec<Ending>, Vec<Deeper>) = found.into_iter().unzip();
            self.totals.admit(stated, &endings);
            self.proved.extend(group.members.iter().copied().zip(proved).filter(|it| self.totals.contains(it.0)));
        }
    }

    fn endings(
        &self,
        stated: &Obligations,
        group: &DefinitionGroup,
        prover: &mut Prover,
    ) -> Option<Vec<(Ending, Deeper)>> {
        let (program, deferred) = (stated.program(), Deferred::default());
        let generator = Generator::new(stated, &deferred, &self.totals);
        'measures: for weights in measures(stated, group) {
            let mut endings = Vec::new();
            for member in &group.members {
                prover.comment(|| format!("{} is total", program[*member].name));
                let mut session = Session::deep(generator.ending(*member, &weights), prover);
                let is_measure = |claim| matches!(claim, Claim::Decreases(Callee::Global(_), _));
                let (falls, others): (Vec<_>, Vec<_>) =
                    session.goals.found().conditions.iter().copied().partition(|it| is_measure(it.check.claim));
                if falls.iter().any(|condition| session.prove_deeply(program, condition).is_err()) {
                    continue 'measures;
                }
                others.iter().try_for_each(|condition| session.prove_deeply(program, condition)).ok()?;
                let mut checks: IndexMap<Subject, IndexSet<Check>> = IndexMap::new();
                for Condition { check, .. } in &session.goals.found().conditions {
                    checks.entry(subject(stated.catalog(), *check)).or_default().insert(*check);
                }
                let proved = |(own, checks): (Subject, IndexSet<Check>)| {
                    Some((own, Ok(session.goals.proposition(checks.into_iter().collect())?)))
                };
                endings.push((session.goals.ending()?, checks.into_iter().filter_map(proved).collect()));
            }
            return Some(endings);
        }
        None
    }
}

/// The weights to try: a structure that shrinks, an Int that falls or rises, and all structures together.
fn measures(stated: &Obligations, group: &DefinitionGroup) -> Vec<Vec<i8>> {
    let (program, interface) = (stated.program(), |id: &DefId| stated.catalog().interface(Callee::Global(*id)));
    let unmeasured = group.members.iter().map(interface).find(|it| it.measures.is_empty());
    let Some(parameters) = unmeasured.filter(|_| group.recursive).map(|it| &it.parameters) else {
        return vec![Vec::new()];
    };
    let forms: Vec<&Type> =
        parameters.iter().take(MAX_MEASURED).map(|it| &program.tables.types[program[*it].ty]).collect();
    let structures: Vec<i8> = forms.iter().map(|form| matches!(form, Type::List(_) | Type::Data(..)).into()).collect();
    let only =
        |position: usize, weight: i8| (0..forms.len()).map(|at| if at == position { weight } else { 0 }).collect();
    let mut all: Vec<Vec<i8>> = (0..forms.len()).filter(|at| structures[*at] == 1).map(|at| only(at, 1)).collect();
    let has_several = all.len() > 1;
    for weight in [1, -1] {
        all.extend((0..forms.len()).filter(|at| *forms[*at] == Type::Int).map(|at| only(at, weight)));
    }
    all.extend(has_several.then_some(structures));
    all
}
