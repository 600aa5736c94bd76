//! Guesses the measure of each recursion that has none written: a structure that shrinks, an Int that falls or rises, the
//! gap between two Ints, or all structures together.

use irisc_graph::{Program, Type};
use irisc_kernel::logic::Prop;
use irisc_kernel::obligations::{Callee, Catalog, Claim, Condition, Weights};
use rustc_hash::FxHashSet;

use super::decide::Session;

/// How many parameters are tried as the measure, and among how many Ints the gaps are.
const MAX_MEASURED: usize = 8;
const MAX_PAIRED: usize = 4;

pub(super) struct Measurer<'a, P> {
    pub program: &'a Program,
    pub catalog: &'a Catalog,
    pub prove: P,
}

/// The measures that were found.
#[derive(Default)]
pub(super) struct Measures {
    pub weights: Weights,
    /// The functions, local or not, for which none was.
    pub lacking: FxHashSet<Callee>,
}

impl<P: Fn(&mut Session, &Condition) -> bool> Measurer<'_, P> {
    /// For the walks of all members of a group. Those share one guess, and each local function has its own.
    pub fn measures(&self, sessions: &mut [Session]) -> Measures {
        let mut recursions: Vec<Vec<(usize, usize)>> = vec![Vec::new()];
        let (mut locals, mut measures) = (Vec::new(), Measures::default());
        for (member, session) in sessions.iter_mut().enumerate() {
            for (at, descent) in session.goals.found().descents.iter().enumerate() {
                let own @ Callee::Local(_) = descent.sides[0].0 else {
                    recursions[0].push((member, at));
                    continue;
                };
                if !locals.contains(&own) {
                    locals.push(own);
                    recursions.push(Vec::new());
                }
                recursions[1 + locals.iter().position(|it| *it == own).unwrap_or(0)].push((member, at));
            }
            for condition in session.goals.found().conditions.clone() {
                if let Claim::Decreases(caller, _) = condition.check.claim
                    && !(self.prove)(session, &condition)
                {
                    measures.lacking.insert(caller);
                }
            }
        }
        recursions
            .iter()
            .filter(|calls| !calls.is_empty())
            .for_each(|calls| self.measure(sessions, calls, &mut measures));
        measures
    }

    /// `calls` are the descents of one recursion, each with the session that has it.
    fn measure(&self, sessions: &mut [Session], calls: &[(usize, usize)], measures: &mut Measures) {
        let sides = calls.iter().flat_map(|&(member, at)| &sessions[member].goals.found().descents[at].sides);
        let mut functions: Vec<Callee> = Vec::new();
        for (function, _) in sides {
            functions.extend((!functions.contains(function)).then_some(*function));
        }
        let each: Vec<Vec<Vec<i8>>> = functions.iter().map(|function| self.guesses(*function)).collect();
        let by_rank =
            |rank: usize| each.iter().map(|own| own.get(rank).or(own.first()).cloned().unwrap_or_default()).collect();
        let by_position = each[0].iter().filter(|_| each.len() > 1).map(|guess| vec![guess.clone(); each.len()]);
        let ranks = 0..each.iter().map(Vec::len).max().unwrap_or(0);
        for guess in ranks.map(by_rank).chain(by_position) {
            let weights: Weights = functions.iter().copied().zip::<Vec<Vec<i8>>>(guess).collect();
            let goal = |&(member, at): &(usize, usize)| {
                Some((member, sessions[member].goals.falls(at, &weights))).filter(|it| it.1.goal != Prop::FALSE)
            };
            let goals: Option<Vec<_>> = calls.iter().map(goal).collect();
            if goals.is_some_and(|goals| goals.iter().all(|(member, goal)| (self.prove)(&mut sessions[*member], goal)))
            {
                return measures.weights.extend(weights);
            }
        }
        measures.lacking.extend(functions);
    }

    fn guesses(&self, function: Callee) -> Vec<Vec<i8>> {
        let parameters = self.catalog.interface(function).parameters.iter().take(MAX_MEASURED);
        let forms: Vec<&Type> = parameters.map(|it| &self.program.tables.types[self.program[*it].ty]).collect();
        let of_kind = |test: fn(&Type) -> bool| (0..forms.len()).filter(|at| test(forms[*at])).collect::<Vec<_>>();
        let (structures, ints) =
            (of_kind(|it| matches!(it, Type::List(_) | Type::Data(..))), of_kind(|it| *it == Type::Int));
        let weights = |falling: &[usize], rising: &[usize]| -> Vec<i8> {
            (0..forms.len()).map(|at| i8::from(falling.contains(&at)) - i8::from(rising.contains(&at))).collect()
        };
        let mut all: Vec<Vec<i8>> = structures.iter().chain(&ints).map(|at| weights(&[*at], &[])).collect();
        all.extend(ints.iter().map(|at| weights(&[], &[*at])));
        all.extend((structures.len() > 1).then(|| weights(&structures, &[])));
        let paired = &ints[..ints.len().min(MAX_PAIRED)];
        all.extend(paired.iter().flat_map(|a| paired.iter().filter(move |b| a != *b).map(|b| weights(&[*a], &[*b]))));
        all
    }
}
