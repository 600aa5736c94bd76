//! Comparisons of terms, and what is built from them.

use super::*;

impl Logic {
    pub(super) fn form(&mut self, form: Form) -> Prop {
        let (position, is_new) = self.forms.insert_full(form);
        if is_new {
            self.measures.push(match &self.forms[position] {
                Form::NotNegative(term) => (1, self.age(*term)),
                Form::All(operands) => operands.iter().fold((1u32, 0), |(size, age), operand| {
                    let measure = self.measures[operand.position()];
                    (size.saturating_add(measure.0), age.max(measure.1))
                }),
            });
        }
        Prop(position as u32 * 2)
    }

    pub fn size(&self, prop: Prop) -> u32 {
        self.measures[prop.position()].0
    }

    pub(crate) fn not_negative(&mut self, term: Term) -> Prop {
        match self.range(term) {
            Range(0.., _) => return Prop::TRUE,
            Range(_, ..0) => return Prop::FALSE,
            _ => {}
        }
        let claim = self.linear(term).clone().rounded();
        let Some(first) = claim.terms.first() else { return Prop::constant(claim.constant >= 0) };
        // A claim and its negation share a form.
        let negation = if first.1 < 0 { claim.negated() } else { None };
        let negated = negation.is_some();
        let term = self.term(negation.unwrap_or(claim));
        let prop = self.form(Form::NotNegative(term));
        if negated { !prop } else { prop }
    }

    /// A symbol as a proposition.
    pub(crate) fn flag(&mut self, symbol: Symbol) -> Prop {
        let term = self.term(Linear { terms: vec![(symbol, 1)], constant: -1 });
        self.not_negative(term)
    }

    pub(crate) fn fresh_flag(&mut self) -> Prop {
        let symbol = self.fresh(Range::UNBOUNDED);
        self.flag(symbol)
    }

    pub(crate) fn at_most(&mut self, left: Term, right: Term) -> Prop {
        let difference = self.sum(right, 1, left, -1);
        self.not_negative(difference)
    }

    pub(crate) fn less(&mut self, left: Term, right: Term) -> Prop {
        !self.at_most(right, left)
    }

    pub(crate) fn equal(&mut self, left: Term, right: Term) -> Prop {
        let both = [self.at_most(left, right), self.at_most(right, left)];
        self.all(both)
    }

    pub(crate) fn is(&mut self, term: Term, constant: impl Into<i128>) -> Prop {
        let constant = self.constant(constant);
        self.equal(term, constant)
    }

    pub(crate) fn within(&mut self, term: Term, range: Range) -> Prop {
        let (low, high) = (self.constant(range.0), self.constant(range.1));
        let both = [self.at_most(low, term), self.at_most(term, high)];
        self.all(both)
    }

    /// `low <= term < high`.
    pub(crate) fn between(&mut self, low: Term, term: Term, high: Term) -> Prop {
        let both = [self.at_most(low, term), self.less(term, high)];
        self.all(both)
    }

    /// What a comparison says is not negative.
    pub fn as_claim(&self, prop: Prop) -> Option<Linear> {
        let Form::NotNegative(term) = self.forms[prop.position()] else { return None };
        if prop.is_negated() { self.linear(term).negated() } else { Some(self.linear(term).clone()) }
    }

    /// The operands of a conjunction.
    pub fn conjuncts(&self, prop: Prop) -> Option<&[Prop]> {
        match &self.forms[prop.position()] {
            Form::All(operands) if !prop.is_negated() => Some(operands),
            _ => None,
        }
    }

    pub(crate) fn all(&mut self, props: impl IntoIterator<Item = Prop>) -> Prop {
        let mut operands = Vec::new();
        for prop in props {
            match self.conjuncts(prop) {
                _ if prop == Prop::FALSE => return Prop::FALSE,
                Some(inner) if inner.len() <= MAX_OPERANDS => operands.extend(inner),
                _ => operands.push(prop),
            }
        }
        operands.sort_unstable();
        operands.dedup();
        match operands[..] {
            [only] => only,
            _ if operands.windows(2).any(|pair| pair[0] == !pair[1]) => Prop::FALSE,
            _ => self.form(Form::All(operands)),
        }
    }

    pub(crate) fn any(&mut self, props: impl IntoIterator<Item = Prop>) -> Prop {
        !self.all(props.into_iter().map(Prop::not))
    }

    pub(crate) fn implies(&mut self, premise: Prop, conclusion: Prop) -> Prop {
        self.any([!premise, conclusion])
    }

    pub(crate) fn same(&mut self, left: Prop, right: Prop) -> Prop {
        self.either(left, right, !right)
    }

    pub(crate) fn either(&mut self, condition: Prop, then: Prop, otherwise: Prop) -> Prop {
        match (then, otherwise) {
            (Prop::TRUE, _) => self.any([condition, otherwise]),
            (_, Prop::TRUE) => self.any([!condition, then]),
            _ => {
                let cases = [self.all([condition, then]), self.all([!condition, otherwise])];
                self.any(cases)
            }
        }
    }
}
