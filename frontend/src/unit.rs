//! What loading hands to lowering.

use std::borrow::Cow;

use irisc_graph::{FileId, ModuleId};

use crate::syntax::tree::{File, Ident};

/// A parsed file, with its imports resolved.
pub(crate) struct Unit<'s> {
    pub file: FileId,
    pub tree: Cow<'s, File<'s>>,
    /// The alias and the module of each import. The module is absent if it could not be loaded.
    pub imports: Vec<(Option<Ident<'s>>, Option<ModuleId>)>,
    /// Whether its text could be decoded.
    pub is_readable: bool,
}
