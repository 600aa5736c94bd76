//! What is known at each point of a definition: a tree in which the path to a point lists its facts.

use super::bounds::Bounds;
use super::*;

/// A larger fact is forgotten, which can only leave an obligation open.
const MAX_FACT_SIZE: u32 = 4000;

/// A point of the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Context(u32);

struct Fact {
    prop: Prop,
    before: Context,
    depth: u32,
    /// No run gets here.
    dead: bool,
}

pub struct Facts {
    facts: Vec<Fact>,
    /// From the root to the current point.
    path: Vec<Context>,
    /// Where each proposition was last assumed.
    places: FxHashMap<Prop, Context>,
    bounds: Bounds,
}

impl Facts {
    pub(crate) fn new() -> Facts {
        let root = Fact { prop: Prop::TRUE, before: Context(0), depth: 0, dead: false };
        let (places, bounds) = Default::default();
        Facts { facts: vec![root], path: vec![Context(0)], places, bounds }
    }

    fn at(&self, context: Context) -> &Fact {
        &self.facts[context.0 as usize]
    }

    pub fn current(&self) -> Context {
        self.path.last().copied().unwrap_or_default()
    }

    fn is_on_path(&self, context: Context) -> bool {
        self.path.get(self.at(context).depth as usize) == Some(&context)
    }

    pub fn go_to(&mut self, mut context: Context) {
        let mut missing = Vec::new();
        while !self.is_on_path(context) {
            missing.push(context);
            context = self.at(context).before;
        }
        self.path.truncate(self.at(context).depth as usize + 1);
        self.path.extend(missing.into_iter().rev());
    }

    pub fn is_dead(&self, context: Context) -> bool {
        self.at(context).dead
    }

    /// Whether `prop` has been assumed, word for word, on the way here.
    pub fn knows(&self, prop: Prop) -> bool {
        prop == Prop::TRUE || self.places.get(&prop).is_some_and(|place| self.is_on_path(*place))
    }

    pub fn assume(&mut self, logic: &Logic, prop: Prop) {
        let before = self.current();
        if let Some(conjuncts) = logic.conjuncts(prop).filter(|_| logic.size(prop) <= 8 * MAX_FACT_SIZE) {
            conjuncts.iter().for_each(|conjunct| self.assume(logic, *conjunct));
        } else if !self.is_dead(before) && !self.knows(prop) && logic.size(prop) <= MAX_FACT_SIZE {
            let context = Context(self.facts.len() as u32);
            self.facts.push(Fact { prop, before, depth: self.path.len() as u32, dead: self.knows(!prop) });
            self.path.push(context);
            self.places.insert(prop, context);
            if let Some(claim) = logic.as_claim(prop) {
                let mut bounds = std::mem::take(&mut self.bounds);
                bounds.learn(logic, &claim, context, |context| self.is_on_path(context));
                self.bounds = bounds;
            }
        }
    }

    /// Bounds that hold on the current path.
    pub fn range(&self, logic: &Logic, term: Term) -> Range {
        let (sum, is_on_path) = (logic.linear(term), |context| self.is_on_path(context));
        Range::of_sum(sum.terms.iter().copied(), sum.constant, |symbol| self.bounds.of(logic, symbol, is_on_path))
    }

    /// The latest point on the way to both.
    pub fn fork(&self, mut left: Context, mut right: Context) -> Context {
        while left != right {
            let later = if left.0 > right.0 { &mut left } else { &mut right };
            *later = self.at(*later).before;
        }
        left
    }

    /// The facts that are known at `context` and not yet at `start`, each with its place, the latest first.
    pub fn since(&self, start: Context, context: Context) -> impl Iterator<Item = (Context, Prop)> {
        let path = std::iter::successors(Some(context), |context| Some(self.at(*context).before));
        path.take_while(move |context| context.0 > start.0).map(|context| (context, self.at(context).prop))
    }

    /// The fact that was assumed at `place`, if that is on the current path.
    pub fn known_from(&self, place: Context) -> Option<Prop> {
        self.is_on_path(place).then(|| self.at(place).prop)
    }
}
