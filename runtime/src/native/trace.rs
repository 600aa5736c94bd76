//! Lists the IRIS calls that led to a fault in machine code, by following the frame pointers.

use std::cell::Cell;

use irisc_graph::Place;

use super::statics::{CURRENT, Call, CodeMap, Trail};
use crate::sync::lock;
use crate::{Fault, heap};

/// More than a fault shows.
const MAX_FRAMES: usize = 32;

/// Counts an exception that was raised at `place`, and says whether its calls are to be listed.
///
/// That takes far longer than to raise and catch it, so a place that raises all the time goes without.
#[inline(always)]
pub(super) fn traces_exception(place: u64) -> bool {
    const MOST_TRACED: u8 = 100;
    thread_local! {
        /// By a hash of the place.
        static TRACED: [Cell<u8>; 256] = const { [const { Cell::new(0) }; 256] };
    }
    TRACED.with(|counts| {
        let count = &counts[(place.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as usize];
        let is_traced = count.get() < MOST_TRACED;
        if is_traced {
            count.set(count.get() + 1);
        }
        is_traced
    })
}

/// Where machine code called the runtime.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    frame: usize,
    trail: Trail,
}

impl Origin {
    /// Must be read before any more machine code runs.
    pub(super) fn current() -> Origin {
        // SAFETY: the context is this thread's.
        let context = unsafe { &*heap::context() };
        Origin { frame: context.frame, trail: context.trail.try_into().ok() }
    }

    /// # Safety
    /// The frame is still on the stack.
    pub(super) unsafe fn add_calls(self, fault: &mut Fault) {
        let current = lock(&CURRENT);
        let Some((statics, addresses)) = &*current else { return };
        let inlined = |trail: Trail| statics.trails.get(trail? as usize).copied();
        let mut add = |call: Option<Call>| {
            std::iter::successors(call, |call| inlined(call.outer))
                .take(MAX_FRAMES)
                .filter(|call| call.place != Place::default())
                .for_each(|call| fault.add_call(call.place))
        };
        add(inlined(self.trail));
        // SAFETY: the context is this thread's.
        let (mut frame, outermost) = (self.frame, unsafe { (*heap::context()).escape });
        for _ in 0..MAX_FRAMES {
            if frame >= outermost {
                break;
            }
            // SAFETY: each frame of machine code starts with the caller's frame pointer and the return address.
            let [outer, resume] = unsafe { *(frame as *const [u64; 2]) };
            let find = |(map, start): (&CodeMap, &u64)| {
                let offset = u32::try_from(resume.checked_sub(*start)?).ok()?;
                Some(map.calls.iter().find(|(from, to, _)| *from < offset && offset <= *to)?.2)
            };
            add(statics.functions.iter().zip(addresses).find_map(find));
            frame = outer as usize;
        }
    }
}
