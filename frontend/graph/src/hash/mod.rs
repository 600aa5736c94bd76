//! Content addresses: BLAKE3 Merkle hashes of definitions and types.
//!
//! An address covers everything that bears on what a definition means, and the addresses of all that it mentions.
//! It leaves out the names of definitions, variables and types, positions, and the order of declarations.
//! The names of constructors, fields and ports count, as they are part of a type's structure.

mod cycle;
mod encoder;

use std::fmt;

pub use encoder::Encoder;
use rustc_hash::FxHashMap;

use crate::components::strongly_connected;
use crate::{DataId, DefId, NodeId, PortId, Program, TypeId};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    pub fn of(bytes: &[u8]) -> Digest {
        Digest(*blake3::hash(bytes).as_bytes())
    }

    pub fn of_all(digests: impl IntoIterator<Item = Digest>) -> Digest {
        Digest::of(&digests.into_iter().flat_map(|digest| digest.0).collect::<Vec<u8>>())
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&blake3::Hash::from_bytes(self.0).to_hex())
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{self:.16}")
    }
}

/// Something that is declared, and that others mention.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Definition(DefId),
    Data(DataId),
    Port(PortId),
}

/// The address of everything that a program declares. The program may be checked or not, but not instrumented.
pub struct Hashes {
    addresses: FxHashMap<Item, Digest>,
}

impl Hashes {
    pub fn of(program: &Program) -> Hashes {
        let items: Vec<Item> = (program.definitions.indices().map(Item::Definition))
            .chain(program.tables.data.indices().map(Item::Data))
            .chain(program.tables.ports.indices().map(Item::Port))
            .collect();
        let number: FxHashMap<Item, usize> = items.iter().copied().zip(0..).collect();
        let mut hashes = Hashes { addresses: FxHashMap::default() };
        let (mut outlines, mut mentions) = (Vec::new(), Vec::<Vec<usize>>::new());
        for item in &items {
            let mut encoder = Encoder::new(program);
            outlines.push(encoder.item(&hashes, *item));
            mentions.push(encoder.mentioned.iter().map(|other| number[other]).collect());
        }
        for members in strongly_connected(&mentions) {
            // The members have no address yet, so these cover only what lies outside the group.
            let outline = |member: &usize| match mentions[*member].as_slice() {
                [] => outlines[*member],
                _ => Encoder::new(program).item(&hashes, items[*member]),
            };
            let mut addresses: Vec<Digest> = members.iter().map(outline).collect();
            if members.len() > 1 {
                let inside: FxHashMap<usize, usize> = members.iter().copied().zip(0..).collect();
                let edges =
                    |member: &usize| mentions[*member].iter().filter_map(|to| inside.get(to).copied()).collect();
                addresses = cycle::addresses(&addresses, &members.iter().map(edges).collect::<Vec<_>>());
            }
            hashes.addresses.extend(members.iter().map(|member| items[*member]).zip(addresses));
        }
        hashes
    }

    pub fn definition(&self, definition: DefId) -> Digest {
        self.address(Item::Definition(definition))
    }

    pub fn data(&self, data: DataId) -> Digest {
        self.address(Item::Data(data))
    }

    pub fn port(&self, port: PortId) -> Digest {
        self.address(Item::Port(port))
    }

    pub fn ty(&self, program: &Program, ty: TypeId) -> Digest {
        Encoder::new(program).type_address(self, ty)
    }

    /// The address of the expression at `node`, if it has no free variable.
    pub fn closed_term(&self, program: &Program, node: NodeId) -> Option<Digest> {
        program.free_variables([node]).is_empty().then(|| Encoder::new(program).term_address(self, node))
    }

    fn address(&self, item: Item) -> Digest {
        self.addresses.get(&item).copied().unwrap_or_default()
    }
}
