//! `--lenient`: the signatures that are only contradicted by way of others that are not believed.

use irisc_graph::{Program, Type, TypeId};

use super::MAX_ROUNDS;
use super::solve::{Evidence, Findings, Head, Position};
use super::walk::{self, Parts, Settings};

/// Follows the true values of the weakened positions through the program, and says whether that weakens more.
///
/// `evidence` is that of the last plain walk, in which those values are `Any` and so contradict nothing.
pub(super) fn follow(program: &Program, findings: &mut Findings, evidence: &Evidence, settings: Settings<'_>) -> bool {
    let before = findings.weakened.len();
    for _ in (0..MAX_ROUNDS).filter(|_| before > 0) {
        let mut probe = walk::walk(program, findings, Settings { probe: true, ..settings });
        let is_mixed = |from| probe.probes.get(from).is_some_and(|class| probe.solver.head(*class) == Some(Head::Any));
        // Values of several types contradict no one type, but old code writes `Int` for them.
        let mixed = evidence.passes_for_int.iter().filter(|(from, to)| is_mixed(from) && has_plain_int(program, *to));
        let mut contradicted: Vec<Position> = mixed.map(|(_, to)| *to).collect();
        contradicted.extend(probe.solver.final_evidence().blamed());
        if !findings.contradict(contradicted, evidence) {
            break;
        }
    }
    findings.weakened.len() > before
}

/// Whether `Int` is written somewhere in the position, and not as the base of a refinement.
fn has_plain_int(program: &Program, position: Position) -> bool {
    let (types, Some(written)) = (&program.tables.types, program.written_type(position.owner)) else { return false };
    let parameters = position.index as usize + usize::from(!position.is_result);
    let mut pending = vec![Parts::of(types, written, parameters).positions[position.index as usize]];
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(ty) = pending.pop() {
        if seen.insert(ty) && !matches!(types[ty], Type::Refined { .. }) {
            pending.extend(types[ty].parts());
        }
    }
    seen.contains(&TypeId::INT)
}
