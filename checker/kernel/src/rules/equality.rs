//! Equality of closed terms. A term is its content address, so two nodes with one address are one term.

use crate::*;

fn sides(premise: &Theorem) -> Derived<(NodeId, NodeId)> {
    let Judgment::Equal(left, right) = *premise.judgment() else { return Err(Refusal("the premise is no equation")) };
    Ok((left, right))
}

impl Core<'_> {
    /// Rule 4. `e = e`, for two nodes that hold the same term `e`
    pub fn refl(&self, left: NodeId, right: NodeId) -> Derived {
        let address = |node| self.hashes()?.closed_term(self, node);
        let same = left == right || address(left).is_some_and(|left| Some(left) == address(right));
        ensure(same, Refusal("the nodes do not hold the same closed term"))?;
        self.step(Rule::Refl, &[], Judgment::Equal(left, right), Default::default())
    }

    /// Rule 5. `a = b` gives `b = a`
    pub fn symm(&self, premise: &Theorem) -> Derived {
        let (a, b) = sides(premise)?;
        self.step(Rule::Symm, &[premise], Judgment::Equal(b, a), Default::default())
    }

    /// Rule 6. `a = b` and `b = c` give `a = c`
    pub fn trans(&self, first: &Theorem, second: &Theorem) -> Derived {
        let ((a, b), (middle, c)) = (sides(first)?, sides(second)?);
        ensure(b == middle, Refusal("the equations do not share their middle"))?;
        self.step(Rule::Trans, &[first, second], Judgment::Equal(a, c), Default::default())
    }

    /// Rule 7. `f = g` and `a = b` give `f a = g b`, with one equation for each argument
    pub fn congr(&self, left: NodeId, right: NodeId, function: &Theorem, arguments: &[Theorem]) -> Derived {
        let (NodeKind::Apply { function: f, args: a }, NodeKind::Apply { function: g, args: b }) =
            (&self[left].kind, &self[right].kind)
        else {
            return Err(Refusal("the rule is for another kind of node"));
        };
        ensure(sides(function)? == (*f, *g), Refusal("the equation is about other functions"))?;
        let has_all = a.len() == b.len() && a.len() == arguments.len();
        ensure(has_all, Refusal("there is not one equation for each argument"))?;
        for ((a, b), premise) in a.iter().zip(b).zip(arguments) {
            ensure(sides(premise)? == (*a, *b), Refusal("the equation is about other arguments"))?;
        }
        let premises: Vec<&Theorem> = [function].into_iter().chain(arguments).collect();
        self.step(Rule::Congr, &premises, Judgment::Equal(left, right), Default::default())
    }
}
