//! Starts and ends a run, and makes a thread part of one.

use std::sync::Arc;

use irisc_graph::Tables;

use super::layers::Limits;
use super::scope::begin;
use super::world::{WORLD, World};
use crate::{Image, session};

/// The handles, threads, messages and atomics of a run, which may last for many calls from outside.
#[derive(Clone)]
pub(crate) struct Run(Arc<World>);

impl Run {
    pub fn new(tables: &Tables) -> Run {
        Run(Arc::new(World::new(tables)))
    }

    /// For programs that are yet to come, and that declare at most this many C functions in all.
    pub fn with_room_for(externs: usize) -> Run {
        Run(Arc::new(World::with_room_for(externs)))
    }

    /// Makes it the run of this thread, under the policies of `image`.
    pub fn enter(&self, image: &Image) {
        let limits = image.policies().iter().fold(Limits::default(), |limits, id| limits.and(*id, &self.0));
        WORLD.set(Some(self.0.clone()));
        begin(Some(limits));
    }

    pub fn visit(&self) -> impl Drop {
        self.0.coordinator.visit()
    }
}

/// Starts a run on this thread, with no handles, messages or atomics, under the policies that bind all of it.
pub(crate) fn start(image: &Image) {
    Run::new(image.tables()).enter(image);
}

/// Frees what the run holds, and says whether all its threads have ended.
pub(crate) fn finish() -> bool {
    let alone = is_alone();
    begin(None);
    WORLD.take();
    alone
}

/// Whether no other thread can still run the program's code.
fn is_alone() -> bool {
    WORLD
        .with_borrow(Option::clone)
        .map_or_else(|| !session::has_other_threads(), |world| world.coordinator.collect_ended())
}
