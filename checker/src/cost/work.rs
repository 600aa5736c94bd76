//! The work that an expression takes, along each of its paths.

use std::rc::Rc;

use irisc_graph::Target;

use super::estimate::Estimate;
use super::form::{Fact, Form};

/// With more kinds of path, the work counts as unknown.
const MAX_PATHS: usize = 64;

/// The paths through an expression, grouped by the recursive calls that they make. Without any, it takes no time.
#[derive(Clone, Default)]
pub(super) struct Work(Vec<Path>);

#[derive(Clone, Default)]
pub(super) struct Path {
    /// Its calls of functions that are being analysed.
    pub calls: Vec<(Rc<Site>, Frequency)>,
    /// Apart from those calls.
    pub time: Estimate,
}

/// A recursive call, with the forms of its arguments and what holds there.
pub(super) struct Site {
    pub callee: Option<Target>,
    pub arguments: Vec<Form>,
    pub facts: Vec<Fact>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Frequency {
    Once,
    /// Once, from a local function, so its facts need not hold together with those of another call.
    Indirectly,
    Many,
}

impl FromIterator<Path> for Work {
    fn from_iter<T: IntoIterator<Item = Path>>(paths: T) -> Work {
        let (mut kinds, key): (Vec<Path>, _) =
            (Vec::new(), |call: &(Rc<Site>, Frequency)| (Rc::as_ptr(&call.0), call.1));
        for path in paths {
            let is_full = kinds.len() == MAX_PATHS || path.calls.len() > MAX_PATHS;
            match kinds.iter_mut().find(|kind| kind.calls.iter().map(key).eq(path.calls.iter().map(key))) {
                Some(kind) => kind.time = std::mem::take(&mut kind.time).plus(path.time),
                None if is_full => return Work::taking(Estimate::UNKNOWN),
                None => kinds.push(path),
            }
        }
        Work(kinds)
    }
}

impl Work {
    pub fn taking(time: Estimate) -> Work {
        Work(if time.is_constant() { Vec::new() } else { vec![Path { calls: Vec::new(), time }] })
    }

    pub fn calling(site: Site) -> Work {
        Work(vec![Path { calls: vec![(Rc::new(site), Frequency::Once)], time: Estimate::CONSTANT }])
    }

    pub fn paths(&self) -> impl Iterator<Item = Path> {
        self.clone().into_paths()
    }

    fn into_paths(self) -> impl Iterator<Item = Path> {
        let idle = self.0.is_empty().then(Path::default);
        self.0.into_iter().chain(idle)
    }

    /// The worst case. A call of a function whose analysis has not ended takes an unknown time.
    pub fn time(&self) -> Estimate {
        let time = |path: &Path| if path.calls.is_empty() { path.time.clone() } else { path.time.at_least() };
        self.0.iter().map(time).fold(Estimate::CONSTANT, Estimate::plus)
    }

    pub fn then(self, next: Work) -> Work {
        if self.0.is_empty() || next.0.is_empty() {
            return if next.0.is_empty() { self } else { next };
        }
        let join = |first: &Path, second: &Path| Path {
            calls: [&first.calls[..], &second.calls].concat(),
            time: first.time.clone().plus(second.time.clone()),
        };
        self.0.iter().flat_map(|first| next.0.iter().map(move |second| join(first, second))).collect()
    }

    pub fn or(self, other: Work) -> Work {
        if self.0.is_empty() && other.0.is_empty() {
            self
        } else {
            self.into_paths().chain(other.into_paths()).collect()
        }
    }

    /// The same paths with other times, and with calls that are made at least this often.
    pub fn map(&self, frequency: Frequency, mut change: impl FnMut(&Estimate) -> Estimate) -> Work {
        let calls = |path: &Path| path.calls.iter().map(|call| (call.0.clone(), call.1.max(frequency))).collect();
        self.0.iter().map(|path| Path { calls: calls(path), time: change(&path.time) }).collect()
    }

    pub fn repeated(self, count: &Estimate) -> Work {
        if self.0.is_empty() {
            Work::taking(count.clone())
        } else {
            self.map(Frequency::Many, |time| time.times(count))
        }
    }
}
