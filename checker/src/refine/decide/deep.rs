//! Proves a condition in rounds: as long as the solver finds a model, it is given instances that speak against that model.

use irisc_graph::{NodeId, Program, VarId};
use irisc_kernel::logic::Function;
use irisc_kernel::obligations::Condition;
use rustc_hash::FxHashMap;

use super::instances::Chooser;
use super::valuation::Valuation;
use super::{Allowance, Level, Reach, Session, products};
use crate::solver::{Answer, Model, Query};

const MAX_ROUNDS: usize = 80;
const MAX_INSTANCES: usize = 600;
/// The work that all the rounds of one condition may take.
const WORK_PER_CONDITION: u64 = 2_000_000;
pub(super) const FOR_DEEP_PROOFS: Allowance =
    Allowance { question: 500_000, base: 4_000_000, per_condition: 20_000, level: Level::Relations };

/// Why a condition stays open.
#[derive(Clone, Default)]
pub(in crate::refine) struct Diagnosis {
    /// The conjunct of the clause.
    pub part: Option<NodeId>,
    /// Values that the solver could not rule out: of Ints, and with `true` of the lengths of lists.
    pub state: Vec<(VarId, bool, i128)>,
    /// What the predicate applies, and is not known to give a result.
    pub partial: Option<Function>,
}

impl Session<'_> {
    pub fn prove_deeply(&mut self, program: &Program, condition: &Condition) -> Result<(), Diagnosis> {
        self.turn_to(condition);
        let question = (condition.point, !condition.goal, Reach::Far);
        let (mut instances, mut work, mut last) = (Vec::new(), WORK_PER_CONDITION, None);
        for round in 0..MAX_ROUNDS {
            if self.goals.is_shown(condition) || self.left == 0 || instances.len() > MAX_INSTANCES {
                break;
            }
            // A replay spends no work. So running out of it must look like any other question without an answer.
            let before = self.left;
            let (query, formula, answer) = self.put(question, &instances, work, true);
            work = work.saturating_sub(before - self.left);
            let Answer::Satisfiable(model) = answer else { break };
            let nests = self.nests_of(&query);
            if round == 0 && self.look_as_hard_as(&nests, Level::Bounds) {
                last = Some((query, model));
                continue;
            }
            let products = query.symbols.iter().filter_map(|it| products::factors(self.goals.logic(), *it));
            let factors: Vec<_> = products.flatten().collect();
            let bounds: FxHashMap<_, _> =
                factors.into_iter().map(|it| (it, self.goals.range(condition.point, it))).collect();
            let valuation = Valuation::new(self.goals.logic(), &query, &formula, &model);
            let chooser = Chooser {
                program,
                goals: &self.goals,
                valuation,
                depths: &self.depths,
                taken: &instances,
                found: Vec::new(),
            };
            let chosen = chooser.choose(&bounds);
            last = Some((query, model));
            if chosen.is_empty() && !self.look_as_hard_as(&nests, Level::Relations) {
                break;
            }
            for candidate in chosen {
                self.depths.0.push((self.goals.logic().now(), candidate.depth));
                self.goals.state(&candidate.instance);
                instances.push(candidate.instance);
            }
        }
        if self.goals.is_shown(condition) { Ok(()) } else { Err(self.diagnosis(condition, last)) }
    }

    fn diagnosis(&self, condition: &Condition, last: Option<(Query, Model)>) -> Diagnosis {
        let Some(part) = self.goals.found().parts.get(&(condition.point, condition.goal)) else {
            return Diagnosis { partial: self.partial(condition), ..Diagnosis::default() };
        };
        // Values that need a wrong product would only mislead.
        let logic = self.goals.logic();
        let last = last.filter(|(query, model)| {
            query.symbols.iter().all(|&symbol| {
                let Some(factors) = products::factors(logic, symbol) else { return true };
                let [a, b] = factors.map(|it| model.of_sum(query, logic.linear(it)));
                a.zip(b).is_none_or(|(a, b)| a.checked_mul(b) == model.of_symbol(query, symbol))
            })
        });
        let value = |&(variable, term, is_length): &_| {
            let (query, model) = last.as_ref()?;
            Some((variable, is_length, model.of_sum(query, self.goals.logic().linear(term))?))
        };
        Diagnosis { part: Some(part.node), state: part.state.iter().filter_map(value).collect(), partial: None }
    }

    fn partial(&self, condition: &Condition) -> Option<Function> {
        let logic = self.goals.logic();
        let (Function::Returns(function), _) = logic.application(logic.as_claim(condition.goal)?.terms.first()?.0)?
        else {
            return None;
        };
        Some(Function::clone(function))
    }
}
