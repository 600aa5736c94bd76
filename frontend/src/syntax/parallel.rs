//! Parses the later parts of a large file on other cores.
//!
//! A helper guesses that a line which looks like the start of a declaration is one. Its work is used only if the main
//! parser then finds a declaration just there, and it leaves every error to the main parser.

use std::thread::{self, Scope, ScopedJoinHandle};

use irisc_graph::FileId;

use super::builder::Builder;
use super::lexemes::next_declaration;
use super::tree::{File, Rival};

/// A smaller part takes less time to parse than a thread to start.
const SMALLEST_PART: usize = 16 << 10;
const MOST_PARTS: usize = 4;
/// Enough for the deepest nesting and the longest chain that the limits allow.
const STACK_BYTES: usize = 256 << 20;

/// Each with the offset at which it started, the next one last.
pub(super) struct Helpers<'scope, 's>(Vec<(usize, ScopedJoinHandle<'scope, File<'s>>)>);

impl<'scope, 's> Helpers<'scope, 's> {
    pub fn start(scope: &'scope Scope<'scope, '_>, text: &'s str, file: FileId, rivals: &'scope [Rival<'s>]) -> Self
    where
        's: 'scope,
    {
        let mut parts = (text.len() / SMALLEST_PART).min(MOST_PARTS);
        if parts > 1 {
            parts = parts.min(thread::available_parallelism().map_or(1, usize::from));
        }
        let (mut helpers, mut end) = (Vec::new(), text.len());
        for part in (1..parts).rev() {
            let start = next_declaration(text, text.floor_char_boundary(text.len() / parts * part));
            if start < end {
                let helper = thread::Builder::new().stack_size(STACK_BYTES);
                let spawned =
                    helper.spawn_scoped(scope, move || parse_part(Builder::new(text, file, rivals), start, end));
                helpers.extend(spawned.ok().map(|handle| (start, handle)));
                end = start;
            }
        }
        Helpers(helpers)
    }

    /// What follows the declaration at `start`, if a helper started there.
    pub fn declarations_after(&mut self, start: usize) -> Option<File<'s>> {
        self.0.retain(|(own, _)| *own >= start);
        self.0.pop_if(|(own, _)| *own == start)?.1.join().ok()
    }
}

/// The sound declarations that follow the one at `start`, and start before `end`.
fn parse_part(mut builder: Builder<'_>, start: usize, end: usize) -> File<'_> {
    let (mut part, mut offset) = (File::default(), start);
    while let Ok(Some(declaration)) = builder.declaration_at(offset) {
        let (span, mut found) = (declaration.span, std::mem::take(&mut builder.tree));
        if span.start as usize >= end {
            break;
        }
        if offset > start {
            found.declarations.push(declaration);
            part.append(found);
        }
        offset = span.end as usize;
    }
    part
}
