//! Finds out which functions are total, for those that a proof may want to unfold. It guesses how much they grow.

use indexmap::{IndexMap, IndexSet};
use irisc_graph::components::DefinitionGroup;
use irisc_graph::*;
use irisc_kernel::obligations::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::decide::{Prover, Session};
use super::decision::{DeepOutcomes, Subject, subject};
use super::descents::Measurer;
use super::inlining::generator;

/// By how much a function's room is less than that of those it calls, so that it may pass them a little more than it got.
const MARGIN: i64 = 1 << 24;
/// How much longer than its arguments together a result is guessed to be.
const SURPLUSES: [Option<u8>; 4] = [Some(0), Some(1), Some(2), None];

#[derive(Default)]
pub(super) struct TotalSearch {
    pub totals: Totals,
    /// What has been proved of each total function, which is all that it claims.
    pub proved: FxHashMap<DefId, DeepOutcomes>,
    groups: FxHashMap<DefId, DefinitionGroup>,
    seen: FxHashSet<DefId>,
}

/// The code of a definition, its clauses and its invariants.
fn roots(program: &Program, definition: DefId) -> Vec<NodeId> {
    let mut roots: Vec<_> = program[definition].predicates().chain([program[definition].body]).collect();
    program.for_each_node(program[definition].body, |node| {
        if let NodeKind::Lambda(Lambda { role: LambdaRole::Loop { invariants, .. }, .. }) = &program[node].kind {
            roots.extend(invariants);
        }
    });
    roots
}

fn mentions(program: &Program, definition: DefId) -> Vec<DefId> {
    program.mentions(roots(program, definition))
}

/// Whether the node may give a list or a string that is longer than its operands.
fn grows(kind: &NodeKind) -> bool {
    match kind {
        NodeKind::Prim { op: Op::Builtin(builtin), .. } => {
            let info = builtin.info();
            matches!(info.result, builtins::Sig::List(_) | builtins::Sig::Str)
                && info.is.is_some()
                && !info.picks
                && *builtin != Builtin::ListSet
        }
        _ => matches!(kind, NodeKind::Prim { op: Op::Repeat, .. }),
    }
}

impl TotalSearch {
    /// Decides it for all that a walk of `roots` may come upon.
    pub fn cover(&mut self, stated: &Obligations, roots: &[DefId], prover: &Prover) {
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

    fn visit(&mut self, stated: &Obligations, definition: DefId, prover: &Prover) {
        if self.seen.contains(&definition) {
            return;
        }
        let (program, group) = (stated.program(), self.groups[&definition].clone());
        self.seen.extend(&group.members);
        for other in group.members.iter().flat_map(|member| mentions(program, *member)) {
            self.visit(stated, other, prover);
        }
        if !self.totals.may_admit(stated, &group.members) {
            return;
        }
        for growth in self.growths(stated, &group) {
            match self.endings(stated, &group, growth, prover) {
                Ok(found) => {
                    let (endings, proved): (Vec<Ending>, Vec<DeepOutcomes>) = found.into_iter().unzip();
                    self.totals.admit(stated, &endings);
                    let proved = group.members.iter().copied().zip(proved);
                    return self.proved.extend(proved.filter(|it| self.totals.growth(it.0).is_some()));
                }
                Err(NotTotal::Growth) => {}
                Err(NotTotal::Other) => return,
            }
        }
    }

    /// What to try. A function needs room if it makes something, or mentions one that needs room.
    fn growths(&self, stated: &Obligations, group: &DefinitionGroup) -> Vec<Growth> {
        let (program, members) = (stated.program(), || group.members.iter().copied());
        let mut room =
            members().flat_map(|it| mentions(program, it)).filter_map(|it| self.totals.growth(it)?.room).min();
        for root in members().flat_map(|member| roots(program, member)) {
            program.for_each_node(root, |node| room = room.or(grows(&program[node].kind).then_some(MOST_MADE as i64)));
        }
        let Some(room) = room.map(|room| room - MARGIN) else { return vec![Growth::default()] };
        let has_length = members().all(|member| {
            let result = program.as_lambda(program[member].body).map(|lambda| program[lambda.body].ty);
            result.is_some_and(|ty| matches!(program.tables.types[ty], Type::List(_) | Type::String))
        });
        let surpluses = || SURPLUSES.into_iter().filter(|surplus| has_length || surplus.is_none());
        [room, room / 2]
            .into_iter()
            .flat_map(|room| surpluses().map(move |surplus| Growth { room: Some(room), surplus }))
            .collect()
    }

    fn endings(
        &self,
        stated: &Obligations,
        group: &DefinitionGroup,
        growth: Growth,
        prover: &Prover,
    ) -> Result<Vec<(Ending, DeepOutcomes)>, NotTotal> {
        let (program, catalog, deferred) = (stated.program(), stated.catalog(), Deferred::default());
        let generator = generator(stated, &deferred, &self.totals);
        prover.comment(|| format!("{} is total", program[group.members[0]].name));
        let mut sessions: Vec<Session> =
            group.members.iter().map(|it| Session::deep(generator.ending(*it, growth), prover)).collect();
        for (session, member) in sessions.iter_mut().zip(&group.members) {
            let room = Check { claim: Claim::Count, place: program[*member].body };
            let conditions = session.goals.found().conditions.clone();
            conditions
                .iter()
                .filter(|it| it.check == room)
                .try_for_each(|it| session.prove(it))
                .ok_or(NotTotal::Growth)?;
        }
        let prove = |session: &mut Session, condition: &Condition| session.prove_deeply(program, condition).is_ok();
        let measures =
            Some(Measurer { program, catalog, prove }.measures(&mut sessions)).filter(|it| it.lacking.is_empty());
        let weights = measures.ok_or(NotTotal::Other)?.weights;
        let conclude = |mut session: Session| {
            let conditions = session.goals.found().conditions.clone();
            conditions.iter().all(|condition| prove(&mut session, condition)).then_some(())?;
            let mut checks: IndexMap<Subject, IndexSet<Check>> = IndexMap::new();
            conditions.iter().for_each(|it| _ = checks.entry(subject(catalog, it.check)).or_default().insert(it.check));
            let ending = session.goals.ending(&weights)?;
            let proved = |(own, checks): (Subject, IndexSet<Check>)| {
                Some((own, Ok(session.goals.proposition(checks.into_iter().collect())?)))
            };
            Some((ending, checks.into_iter().filter_map(proved).collect()))
        };
        sessions.into_iter().map(conclude).collect::<Option<_>>().ok_or(NotTotal::Other)
    }
}

/// Why a group was not shown to be total.
enum NotTotal {
    /// Another guess may do.
    Growth,
    Other,
}
