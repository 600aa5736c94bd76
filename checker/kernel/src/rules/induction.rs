//! Induction on a parameter of a function, for the property "from this value on, the function stops calling itself".
//!
//! The step is an [`Ending`]: certificates have shown that each call of the function in its own body has a smaller value.

use crate::obligations::Ending;

use crate::*;

impl Core<'_> {
    /// Rule 13. `P(0)` and `P(n) → P(n + 1)` give `P(n)` for all `n`, which counts from where the recursion stops
    pub fn nat_ind(&self, function: &Theorem, step: &Ending) -> Derived {
        self.induction(Rule::NatInd, function, step)
    }

    /// Rule 14. One proof of `P` for each constructor, from `P` of its fields, gives `P` of every value
    pub fn structural_ind(&self, function: &Theorem, step: &Ending) -> Derived {
        self.induction(Rule::StructuralInd, function, step)
    }

    fn induction(&self, rule: Rule, function: &Theorem, step: &Ending) -> Derived {
        let (defined, &[parameter]) = (function.defined()?, &step.measured[..]) else {
            return Err(Refusal("the measure is not one parameter"));
        };
        ensure(self.faults().is_empty(), Refusal("some of the program has no type"))?;
        ensure(step.subject == (self.number, defined.definition), Refusal("the step is about another definition"))?;
        let is_number = self.tables.types[self[parameter].ty] == Type::Int;
        ensure(is_number == (rule == Rule::NatInd), Refusal("the parameter has another type"))?;
        let defined = Defined { decreasing: Some(parameter), ..defined.clone() };
        self.step(rule, &[function], Judgment::Defined(defined), Default::default())
    }
}
