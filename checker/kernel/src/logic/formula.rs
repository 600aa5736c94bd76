//! Turns propositions into the formula that a certificate refutes.

use super::*;
use crate::certificate::{Formula, Part};

struct Translation<'a> {
    logic: &'a Logic,
    symbols: &'a [Symbol],
    /// The comparisons that the whole asserts. Inside a disjunction they are replaced by their truth.
    asserted: FxHashSet<Prop>,
    done: FxHashMap<Prop, Translated>,
    parts: Vec<Part>,
}

#[derive(Clone, Copy)]
enum Translated {
    Constant(bool),
    Part(u32),
}

impl Logic {
    /// A formula that has a solution if the propositions can all be true. Its variables are `symbols`, in rising order.
    pub fn formula(&self, symbols: &[Symbol], mut pending: Vec<Prop>) -> Formula {
        let (mut seen, mut props) = (FxHashSet::default(), Vec::new());
        while let Some(prop) = pending.pop() {
            match self.conjuncts(prop) {
                _ if !seen.insert(prop) => {}
                Some(conjuncts) => pending.extend(conjuncts),
                None => props.push(prop),
            }
        }
        // The solver splits earlier parts first, and an earlier operation is the easier one to settle.
        props.sort_unstable();
        let is_comparison = |prop: &Prop| matches!(self.forms[prop.position()], Form::NotNegative(_));
        let asserted = props.iter().copied().filter(is_comparison).collect();
        let mut translation =
            Translation { logic: self, symbols, asserted, done: FxHashMap::default(), parts: Vec::new() };

        let mut whole = Vec::new();
        for (variable, symbol) in symbols.iter().enumerate() {
            let range = self.symbols[*symbol as usize].range;
            for (factor, low) in [(1, range.0), (-1, -range.1)].into_iter().filter(|_| range != Range::UNBOUNDED) {
                let bound = Linear { terms: vec![(variable as u32, factor)], constant: -low };
                whole.push(translation.add(Part::Holds(bound)));
            }
        }
        for prop in props {
            match translation.expand(prop) {
                Translated::Constant(true) => {}
                Translated::Constant(false) => return Formula { parts: vec![Part::Any(Vec::new())] },
                Translated::Part(part) => whole.push(part),
            }
        }
        translation.add(Part::All(whole));
        Formula { parts: translation.parts }
    }
}

impl Translation<'_> {
    fn add(&mut self, part: Part) -> u32 {
        self.parts.push(part);
        self.parts.len() as u32 - 1
    }

    fn operand(&mut self, prop: Prop) -> Translated {
        if self.asserted.contains(&prop) || self.asserted.contains(&!prop) {
            return Translated::Constant(self.asserted.contains(&prop));
        }
        if let Some(known) = self.done.get(&prop) {
            return *known;
        }
        let translated = self.expand(prop);
        self.done.insert(prop, translated);
        translated
    }

    fn expand(&mut self, prop: Prop) -> Translated {
        let negated = prop.is_negated();
        match &self.logic.forms[prop.position()] {
            Form::NotNegative(term) => {
                let sum = self.logic.linear(*term);
                let term = |term: &(Symbol, i128)| Some((self.symbols.binary_search(&term.0).ok()? as u32, term.1));
                let terms: Option<Vec<_>> = sum.terms.iter().map(term).collect();
                let claim = terms.map(|terms| Linear { terms, constant: sum.constant });
                // To leave a claim out can hide a contradiction, and never make one.
                let claim = claim.and_then(|claim| if negated { claim.negated() } else { Some(claim) });
                claim.map_or(Translated::Constant(true), |claim| Translated::Part(self.add(Part::Holds(claim))))
            }
            Form::All(operands) => {
                let mut parts = Vec::new();
                for operand in operands {
                    match self.operand(if negated { !*operand } else { *operand }) {
                        Translated::Constant(truth) if truth == negated => return Translated::Constant(truth),
                        Translated::Constant(_) => {}
                        Translated::Part(part) => parts.push(part),
                    }
                }
                match parts[..] {
                    [] => Translated::Constant(!negated),
                    [only] => Translated::Part(only),
                    _ => Translated::Part(self.add(if negated { Part::Any(parts) } else { Part::All(parts) })),
                }
            }
        }
    }
}
