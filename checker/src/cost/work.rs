//! The work that an expression takes, along each of its paths.

use irisc_graph::Target;

use super::estimate::Estimate;

/// The paths through an expression, grouped by the recursive calls that they make. Without any, it takes no time.
#[derive(Clone, Default)]
pub(super) struct Work(Vec<Path>);

#[derive(Clone, Default)]
pub(super) struct Path {
    /// How often each pending function is called, up to `MANY`.
    pub calls: Vec<(Target, u8)>,
    /// Apart from those calls.
    pub time: Estimate,
}

/// A number of calls that is not known.
pub(super) const MANY: u8 = u8::MAX;

/// With more kinds of path, the work counts as unknown.
const MAX_PATHS: usize = 12;

impl Path {
    pub fn calls_of(&self, function: Target) -> u8 {
        self.calls.iter().find(|call| call.0 == function).map_or(0, |call| call.1)
    }
}

impl FromIterator<Path> for Work {
    fn from_iter<T: IntoIterator<Item = Path>>(paths: T) -> Work {
        let mut kinds: Vec<Path> = Vec::new();
        for path in paths {
            match kinds.iter_mut().find(|kind| kind.calls == path.calls) {
                Some(kind) => kind.time = std::mem::take(&mut kind.time).plus(path.time),
                None => kinds.push(path),
            }
        }
        if kinds.len() > MAX_PATHS { Work::taking(Estimate::UNKNOWN) } else { Work(kinds) }
    }
}

impl Work {
    pub fn taking(time: Estimate) -> Work {
        Work(if time.is_constant() { Vec::new() } else { vec![Path { calls: Vec::new(), time }] })
    }

    pub fn calling(function: Target) -> Work {
        Work(vec![Path { calls: vec![(function, 1)], time: Estimate::CONSTANT }])
    }

    pub fn paths(&self) -> impl Iterator<Item = Path> {
        self.0.iter().cloned().chain(self.0.is_empty().then(Path::default))
    }

    /// The worst case. A call of a function whose analysis has not ended takes an unknown time.
    pub fn time(&self) -> Estimate {
        let time = |path: Path| if path.calls.is_empty() { path.time } else { path.time.at_least() };
        self.paths().map(time).fold(Estimate::CONSTANT, Estimate::plus)
    }

    pub fn then(self, next: Work) -> Work {
        if self.0.is_empty() || next.0.is_empty() {
            return if next.0.is_empty() { self } else { next };
        }
        let join = |first: &Path, mut second: Path| {
            for &(function, count) in &first.calls {
                match second.calls.iter_mut().find(|call| call.0 == function) {
                    Some(call) => call.1 = call.1.saturating_add(count),
                    None => second.calls.push((function, count)),
                }
            }
            Path { time: second.time.plus(first.time.clone()), ..second }
        };
        self.0.iter().flat_map(|first| next.paths().map(move |second| join(first, second))).collect()
    }

    pub fn or(self, other: Work) -> Work {
        if self.0.is_empty() && other.0.is_empty() { self } else { self.paths().chain(other.paths()).collect() }
    }

    pub fn repeated(&self, count: &Estimate) -> Work {
        let many = |calls: Vec<(Target, u8)>| calls.into_iter().map(|call| (call.0, MANY)).collect();
        self.paths().map(|path| Path { calls: many(path.calls), time: path.time.times(count) }).collect()
    }

    pub fn map_time(&self, change: impl Fn(&Estimate) -> Estimate) -> Work {
        Work(self.0.iter().map(|path| Path { calls: path.calls.clone(), time: change(&path.time) }).collect())
    }
}
