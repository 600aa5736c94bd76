//! Crosses features: something that must be protected takes one to three routes, and is then misused or used rightly.
//!
//! A misuse must be stopped by the check that guards the thing, and the right use after the same routes must work.

mod program;
mod routes;
mod things;

use fastrand::Rng;
use program::Crossing;
use routes::{Passage, ROUTES};
use things::THINGS;

use crate::cases::case::Case;
use crate::cases::hold;
use crate::support::{Engine, rounds};

/// One program in this many is also built as an executable.
const BUILD_EVERY: usize = 60;

/// Each thing on each route. A round takes one way and one misuse of each pair, and the next round the next.
fn pairs(rounds: usize) -> Vec<Crossing> {
    let mut crossings = Vec::new();
    for (row, thing) in THINGS.iter().enumerate() {
        for (column, route) in ROUTES.iter().enumerate() {
            let (ways, misuses) = (route.ways.len(), thing.misuses.len());
            let crossing = |turn: usize| {
                let (way, misuse) =
                    (&route.ways[(row + turn) % ways], &thing.misuses[(column + turn / ways) % misuses]);
                // Where the type is kept, an operand that is plainly wrong would only test inference.
                let hidden = matches!(way.passage, Passage::Moved | Passage::Copied | Passage::Predicate);
                Crossing { thing, steps: vec![(route, way)], misuse: Some(misuse), hidden }
            };
            let mut all: Vec<Crossing> = (0..ways * misuses).map(crossing).filter(Crossing::is_meaningful).collect();
            // A way that is refused by itself leaves the misuse untested.
            all.sort_by_key(|crossing| crossing.barrier().is_some());
            crossings.extend(all.into_iter().take(rounds));
        }
    }
    crossings
}

fn longer(seed: u64) -> Crossing {
    let mut random = Rng::with_seed(seed);
    let thing = &THINGS[random.usize(..THINGS.len())];
    let mut routes: Vec<_> = ROUTES.iter().collect();
    random.shuffle(&mut routes);
    routes.truncate(random.usize(2..=3));
    let steps = routes.into_iter().map(|route| (route, &route.ways[random.usize(..route.ways.len())])).collect();
    Crossing { thing, steps, misuse: random.choice(thing.misuses), hidden: random.bool() }
}

fn hold_with_right_uses(misuses: Vec<Crossing>) {
    let twins = misuses.into_iter().flat_map(|it| [Crossing { misuse: None, ..it.clone() }, it]);
    let (mut built, mut others) = (Vec::new(), Vec::new());
    for (number, crossing) in twins.filter(Crossing::is_meaningful).enumerate() {
        let cases = if number % BUILD_EVERY == 0 { &mut built } else { &mut others };
        cases.push(Case::generated("crossing", &crossing.name(), &crossing.text()));
    }
    let engines = Engine::chosen();
    let in_memory: Vec<Engine> = engines.iter().copied().filter(|engine| *engine != Engine::Build).collect();
    hold(&[(&built, &engines), (&others, &in_memory)]);
}

#[test]
fn each_thing_is_protected_on_each_route() {
    hold_with_right_uses(pairs(rounds(1) as usize));
}

#[test]
fn things_are_protected_on_longer_routes() {
    hold_with_right_uses((0..rounds(12)).map(longer).collect());
}
