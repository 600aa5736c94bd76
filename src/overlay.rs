//! Source text that is not on the disk: an editor's buffers, a REPL's session, a file that is being fixed.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use irisc_frontend::{Disk, Files};

#[derive(Clone, Default)]
pub struct Overlay {
    texts: HashMap<PathBuf, String>,
}

impl Overlay {
    pub fn of(path: &Path, text: String) -> Overlay {
        let mut overlay = Overlay::default();
        overlay.set(path, text);
        overlay
    }

    pub fn set(&mut self, path: &Path, text: String) {
        self.texts.insert(self.identity(path), text);
    }

    pub fn remove(&mut self, path: &Path) {
        self.texts.remove(&self.identity(path));
    }
}

impl Files for Overlay {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.texts.get(&self.identity(path)).map_or_else(|| Disk.read(path), |text| Ok(text.clone().into_bytes()))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}
