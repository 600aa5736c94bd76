//! Gives addresses to declarations that mention one another, whatever their order.
//!
//! A walk from one member numbers them all. So members are told apart by their neighbours until few are left that
//! could be the start, and the start whose walk has the least hash is taken.

use rustc_hash::FxHashMap;

use super::Digest;

/// How many starts are tried at once. Each round of telling members apart adds one, as it costs as much as a try.
const FEW: usize = 4;

/// `outlines` are the members' hashes without one another, and `edges` whom each mentions, in order.
pub(super) fn addresses(outlines: &[Digest], edges: &[Vec<usize>]) -> Vec<Digest> {
    let (mut colours, mut known_classes, mut few) = (outlines.to_vec(), 0, FEW);
    loop {
        let mut classes: FxHashMap<Digest, Vec<usize>> = FxHashMap::default();
        colours.iter().zip(0..).for_each(|(colour, member)| classes.entry(*colour).or_default().push(member));
        let Some((_, starts)) = classes.iter().min_by_key(|(colour, class)| (class.len(), **colour)) else {
            return Vec::new();
        };
        if starts.len() <= few {
            let walks: Vec<Walk> =
                starts.iter().map(|start| Walk::new(outlines, edges, *start, |member| member)).collect();
            let least = walks.iter().map(|walk| walk.digest).min();
            let address =
                |member| walks.iter().filter(|walk| Some(walk.digest) == least).map(|walk| walk.address(member)).min();
            return (0..edges.len()).filter_map(address).collect();
        }
        if classes.len() == known_classes {
            // Nothing tells the members of a class apart, so one stands for all.
            let first = |member: usize| classes[&colours[member]][0];
            let walk = Walk::new(outlines, edges, starts[0], first);
            return (0..edges.len()).map(|member| walk.address(first(member))).collect();
        }
        (known_classes, few) = (classes.len(), few + 1);
        let with_neighbours =
            |member: usize| [&member].into_iter().chain(&edges[member]).map(|at| colours[*at]).collect::<Vec<_>>();
        colours = (0..edges.len()).map(|member| Digest::of_all(with_neighbours(member))).collect();
    }
}

struct Walk {
    digest: Digest,
    numbers: FxHashMap<usize, u64>,
}

impl Walk {
    fn new(outlines: &[Digest], edges: &[Vec<usize>], start: usize, stand_in: impl Fn(usize) -> usize) -> Walk {
        let (mut order, mut numbers, mut bytes) = (vec![start], FxHashMap::from_iter([(start, 0)]), Vec::new());
        let mut done = 0;
        while let Some(&member) = order.get(done) {
            bytes.extend(outlines[member].0);
            for next in edges[member].iter().map(|next| stand_in(*next)) {
                let number = *numbers.entry(next).or_insert_with(|| {
                    order.push(next);
                    order.len() as u64 - 1
                });
                bytes.extend(number.to_le_bytes());
            }
            done += 1;
        }
        Walk { digest: Digest::of(&bytes), numbers }
    }

    fn address(&self, member: usize) -> Digest {
        Digest::of(&[&self.digest.0[..], &self.numbers[&member].to_le_bytes()].concat())
    }
}
