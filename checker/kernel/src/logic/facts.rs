//! What is known at each point of a definition: a tree in which the path to a point lists its facts.

use super::bounds::Bounds;
use super::*;

/// A larger fact is forgotten, which can only leave an obligation open.
const MAX_FACT_SIZE: u32 = 4000;

/// A point of the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Point(u32);

struct Fact {
    prop: Prop,
    before: Point,
    depth: u32,
    /// No run gets here.
    dead: bool,
}

pub struct Facts {
    facts: Vec<Fact>,
    /// From the root to the current point.
    path: Vec<Point>,
    /// Where each proposition was last assumed.
    places: FxHashMap<Prop, Point>,
    bounds: Bounds,
}

impl Facts {
    pub(crate) fn new() -> Facts {
        let root = Fact { prop: Prop::TRUE, before: Point(0), depth: 0, dead: false };
        let (places, bounds) = Default::default();
        Facts { facts: vec![root], path: vec![Point(0)], places, bounds }
    }

    fn at(&self, point: Point) -> &Fact {
        &self.facts[point.0 as usize]
    }

    pub fn current(&self) -> Point {
        self.path.last().copied().unwrap_or_default()
    }

    fn is_on_path(&self, point: Point) -> bool {
        self.path.get(self.at(point).depth as usize) == Some(&point)
    }

    pub(crate) fn go_to(&mut self, mut point: Point) {
        let mut missing = Vec::new();
        while !self.is_on_path(point) {
            missing.push(point);
            point = self.at(point).before;
        }
        self.path.truncate(self.at(point).depth as usize + 1);
        self.path.extend(missing.into_iter().rev());
    }

    pub fn is_dead(&self, point: Point) -> bool {
        self.at(point).dead
    }

    /// Whether `prop` has been assumed, word for word, on the way here.
    pub fn knows(&self, prop: Prop) -> bool {
        prop == Prop::TRUE || self.places.get(&prop).is_some_and(|place| self.is_on_path(*place))
    }

    pub(crate) fn assume(&mut self, logic: &Logic, prop: Prop) {
        let before = self.current();
        if let Some(conjuncts) = logic.conjuncts(prop).filter(|_| logic.size(prop) <= 8 * MAX_FACT_SIZE) {
            conjuncts.iter().for_each(|conjunct| self.assume(logic, *conjunct));
        } else if !self.is_dead(before) && !self.knows(prop) && logic.size(prop) <= MAX_FACT_SIZE {
            let point = Point(self.facts.len() as u32);
            self.facts.push(Fact { prop, before, depth: self.path.len() as u32, dead: self.knows(!prop) });
            self.path.push(point);
            self.places.insert(prop, point);
            if let Some(claim) = logic.as_claim(prop) {
                let mut bounds = std::mem::take(&mut self.bounds);
                bounds.learn(logic, &claim, point, |point| self.is_on_path(point));
                self.bounds = bounds;
            }
        }
    }

    /// Bounds that hold on the current path.
    pub fn range(&self, logic: &Logic, term: Term) -> Range {
        let (sum, is_on_path) = (logic.linear(term), |point| self.is_on_path(point));
        Range::of_sum(sum.terms.iter().copied(), sum.constant, |symbol| self.bounds.of(logic, symbol, is_on_path))
    }

    /// The latest point on the way to both.
    pub fn fork(&self, mut left: Point, mut right: Point) -> Point {
        while left != right {
            let later = if left.0 > right.0 { &mut left } else { &mut right };
            *later = self.at(*later).before;
        }
        left
    }

    /// The facts that are known at `point` and not yet at `start`, each with its place, the latest first.
    pub fn since(&self, start: Point, point: Point) -> impl Iterator<Item = (Point, Prop)> {
        let path = std::iter::successors(Some(point), |point| Some(self.at(*point).before));
        path.take_while(move |point| point.0 > start.0).map(|point| (point, self.at(point).prop))
    }

    /// The fact that was assumed at `place`, if that is on the current path.
    pub fn known_from(&self, place: Point) -> Option<Prop> {
        self.is_on_path(place).then(|| self.at(place).prop)
    }
}
