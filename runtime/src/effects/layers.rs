//! The policies that lie around some code, one inside the other.

use std::sync::Arc;

use irisc_graph::PolicyId;

use super::rules::Rules;
use super::world::World;

/// The policies in force. An effect needs the consent of each.
#[derive(Clone, Default)]
pub(super) struct Limits(Option<Arc<Layer>>);

struct Layer {
    id: PolicyId,
    rules: Arc<Rules>,
    restricted: u64,
    outer: Limits,
}

impl Limits {
    fn layers(&self) -> impl Iterator<Item = &Layer> {
        std::iter::successors(self.0.as_deref(), |layer| layer.outer.0.as_deref())
    }

    /// The innermost first.
    pub fn rules(&self) -> impl Iterator<Item = &Rules> {
        self.layers().map(|layer| &*layer.rules)
    }

    pub fn has(&self, id: PolicyId) -> bool {
        self.layers().any(|layer| layer.id == id)
    }

    /// A bit for each capability that some policy does not simply grant.
    pub fn restricted(&self) -> u64 {
        self.0.as_ref().map_or(0, |layer| layer.restricted)
    }

    pub fn and(&self, id: PolicyId, world: &World) -> Limits {
        if self.has(id) {
            return self.clone();
        }
        let rules = world.rules(id);
        Limits(Some(Arc::new(Layer {
            id,
            restricted: self.restricted() | rules.restricted,
            rules,
            outer: self.clone(),
        })))
    }
}
