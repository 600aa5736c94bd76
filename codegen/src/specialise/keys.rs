//! Hands a pair of Ints to a dictionary as two numbers, since its table needs no object for such a key.

use irisc_graph::Builtin;

use super::lowering::{Lowering, Val};
use super::shape::{Names, ShapeId, Storage};

impl Lowering<'_, '_> {
    /// The built-in that does the same with the key in two parts, and its operands.
    pub fn with_key_apart(&self, builtin: Builtin, args: &[Val]) -> Option<(Builtin, Vec<Val>)> {
        let apart = match builtin {
            Builtin::DictFind => Builtin::DictFindPair,
            Builtin::DictGet => Builtin::DictGetPair,
            Builtin::DictInsert => Builtin::DictInsertPair,
            Builtin::DictRemove => Builtin::DictRemovePair,
            _ => return None,
        };
        let key = &self.shapes()[args[1].shape];
        let is_pair = key.names == Names::Plain && key.as_tuple() == Some((&[ShapeId::INT; 2], Storage::Registers));
        let parts = self.parts(&args[1]).filter(|_| is_pair)?;
        Some((apart, [&args[..1], &parts, &args[2..]].concat()))
    }
}
