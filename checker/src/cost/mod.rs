//! Holds declared costs against the cost that the kernel derives, and against the growth that an analysis finds.

mod builtins;
mod class;
mod estimate;
mod form;
mod growth;
mod operations;
mod recursion;
mod shared;
mod sizes;
mod value;
mod work;

use irisc_graph::{Clause, Cost, DefId, Degree, Diagnostic, NodeKind, Program, Target, Type, VarId};

use self::class::{Class, Symbol};
use self::estimate::Estimate;
use self::growth::Growth;
use crate::derive::Proved;
use crate::{CostReport, CostVerdict};

const TOO_MANY_STEPS: u16 = 601;
const CLASS_UNDERSTATED: u16 = 602;

/// From this tier on, a derived cost above the declared one is an error.
const ENFORCED_FROM_TIER: u8 = 2;

pub(crate) struct Costs<'a> {
    program: &'a Program,
    growth: Growth<'a>,
}

/// Reports each declared cost that is too low.
pub(crate) fn check<'a>(program: &'a Program, theorems: &[Proved], diagnostics: &mut Vec<Diagnostic>) -> Costs<'a> {
    let mut costs = Costs { program, growth: Growth::new(program) };
    for proved in theorems {
        let Some(declared) = &program[proved.definition].cost else { continue };
        let found = costs.time(proved.definition);
        let (steps, class) = (costs.too_many_steps(proved, declared), costs.understated(proved, declared, &found));
        // Counting steps is beside the point once the class is wrong, unless the count is an error.
        diagnostics.extend(steps.filter(|steps| class.is_none() || steps.is_error()));
        diagnostics.extend(class);
    }
    costs
}

impl Costs<'_> {
    pub fn report(&mut self, proved: &Proved) -> CostReport {
        let (program, found) = (self.program, self.time(proved.definition));
        let declared = program[proved.definition].cost.as_ref().map(|declared| {
            let exceeded = self.too_many_steps(proved, declared).or(self.understated(proved, declared, &found));
            let bounded =
                found.high.as_ref().is_some_and(|high| within(high, &declared.value) && adds_up(high, &declared.value));
            let verdict = match exceeded {
                Some(_) => CostVerdict::Exceeded,
                None if declared.value.is_unknown() => CostVerdict::Assumed,
                None if bounded => CostVerdict::Confirmed,
                None if proved.meets_declared_cost => CostVerdict::Derived,
                None => CostVerdict::Assumed,
            };
            (declared.value.text(program), verdict)
        });
        let derived = proved.derived_cost.text(program);
        let found = match (&found.high, found.low.text(program)) {
            (Some(high), _) if high.is_constant() && proved.derived_cost.is_unknown() => "Const(1)".into(),
            (Some(high), _) if high.is_constant() => derived.clone(),
            (Some(high), _) => high.text(program).unwrap_or_else(|| "Unknown".into()),
            (None, Some(low)) => format!("at least {low}"),
            (None, None) => "Unknown".into(),
        };
        CostReport { declared, derived, found }
    }

    /// An array and the parameter that is its length are one size, which goes by the name that the clause uses.
    fn time(&mut self, definition: DefId) -> Estimate {
        let (program, time) = (self.program, self.growth.time(definition));
        let named = program[definition].cost.as_ref().map(|clause| clause.value.variables()).unwrap_or_default();
        let mut renamed: Vec<(VarId, VarId)> = Vec::new();
        for (array, ty) in growth::declared_parameters(program, definition) {
            if let Type::Array(_, length) = program.tables.types[ty]
                && let NodeKind::Ref(Target::Local(length)) = *program.bare_kind(length)
            {
                match (named.contains(&array), named.contains(&length)) {
                    (true, false) => renamed.push((length, array)),
                    (false, true) => renamed.push((array, length)),
                    _ => {}
                }
            }
        }
        time.revise(|symbol| {
            renamed.iter().find(|pair| Symbol::Size(pair.0) == symbol).map(|pair| Estimate::of(Symbol::Size(pair.1)))
        })
    }

    fn too_many_steps(&self, proved: &Proved, declared: &Clause<Cost>) -> Option<Diagnostic> {
        if proved.meets_declared_cost || proved.derived_cost.is_unknown() {
            return None;
        }
        let (derived, written) = (proved.derived_cost.text(self.program), declared.value.text(self.program));
        let message = format!(
            "`{}` declares the cost {written}, but its body costs {derived}",
            self.program[proved.definition].name
        );
        let report =
            if proved.tier(self.program) >= ENFORCED_FROM_TIER { Diagnostic::error } else { Diagnostic::warning };
        let hint = format!("Each primitive operation is one step; declare `[cost: {derived}]`, or do less.");
        Some(report(TOO_MANY_STEPS, declared.span, message).with_hint(hint))
    }

    fn understated(&self, proved: &Proved, declared: &Clause<Cost>, found: &Estimate) -> Option<Diagnostic> {
        let class = found.low.text(self.program).filter(|_| !within(&found.low, &declared.value))?;
        let (name, written) = (&self.program[proved.definition].name, declared.value.text(self.program));
        let message = format!("`{name}` declares the cost {written}, but its time grows as {class}");
        let hint = match class.as_str() {
            class if class.contains("Exponential(") => {
                "No clause names that class; declare `[cost: Unknown]`, or make fewer recursive calls.".into()
            }
            class if class.contains("Mul(") || class.contains("Log(") => {
                "Declare a class that is at least this in the parameter that matters, such as `Linear`.".into()
            }
            class => format!("Declare `[cost: {class}]`, or make the function faster."),
        };
        Some(Diagnostic::warning(CLASS_UNDERSTATED, declared.span, message).with_hint(hint))
    }
}

/// Whether a class keeps to a declaration: in each parameter that it names with the others fixed, or else in all.
fn within(class: &Class, declared: &Cost) -> bool {
    match declared.variables().as_slice() {
        _ if declared.is_unknown() => true,
        [] => class.is_constant(),
        named => named.iter().all(|variable| class.degree(Symbol::Size(*variable)) <= declared.degree(*variable)),
    }
}

/// Whether each product of parameters that a declaration names stays below the sum of their declared powers.
fn adds_up(class: &Class, declared: &Cost) -> bool {
    let mut named = declared.variables();
    named.sort_unstable();
    named.dedup();
    class.degrees(&named.iter().map(|variable| Symbol::Size(*variable)).collect::<Vec<_>>()).all(|degrees| {
        // Young's inequality, where a logarithm counts as a small power.
        let power = |degree: &Degree| f64::from(degree.power) + if degree.logs > 0 { 1e-3 } else { 0.0 };
        let shares = degrees.iter().zip(&named).filter(|it| power(it.0) > 0.0);
        let shares: Vec<f64> =
            shares.map(|(own, variable)| power(own) / f64::from(declared.degree(*variable).power)).collect();
        shares.len() < 2 || shares.iter().sum::<f64>() <= 1.0 + 1e-9
    })
}
