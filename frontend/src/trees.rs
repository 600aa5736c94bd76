//! Syntax trees that own their texts, and so can be kept from one load of a program to the next.

use std::cell::OnceCell;
use std::rc::Rc;

use irisc_graph::{Diagnostic, FileId};

use crate::syntax::tree::File;
use crate::syntax::{self, Mended};

/// The trees of a program's files. A file whose text is the same at the next load is not parsed again.
#[derive(Clone, Default)]
pub struct Trees(Vec<Rc<Tree>>);

struct Texts {
    written: Rc<str>,
    /// With the mended declarations after it, if there are any.
    continued: OnceCell<String>,
}

pub(crate) struct Parsed<'s> {
    pub file: File<'s>,
    pub errors: Vec<Diagnostic>,
    pub mended: Mended,
}

self_cell::self_cell! {
    pub(crate) struct Tree {
        owner: Texts,
        #[covariant]
        dependent: Parsed,
    }
}

impl Trees {
    /// Files are asked for in the order of their numbers. If it `mends`, a faulty declaration is guessed and not left out.
    pub(crate) fn parse(&mut self, text: &str, id: FileId, mends: bool) -> Rc<Tree> {
        if let Some(known) = self.0.get(id.index()).filter(|known| **known.written() == *text) {
            return known.clone();
        }
        let tree = Rc::new(Tree::new(Texts { written: text.into(), continued: OnceCell::new() }, |texts| {
            let (mut file, errors) = syntax::parse(&texts.written, id, &[]);
            let mut mended = Mended::default();
            if mends && !errors.is_empty() {
                mended = Mended::of(text, &file);
                file.append(mended.parse(texts.continued.get_or_init(|| [text, mended.continuation()].concat()), id));
            }
            Parsed { file, errors, mended }
        }));
        match self.0.get_mut(id.index()) {
            Some(outdated) => *outdated = tree.clone(),
            None => self.0.push(tree.clone()),
        }
        tree
    }

    pub(crate) fn of(&self, id: FileId) -> Rc<Tree> {
        self.0[id.index()].clone()
    }
}

impl Tree {
    pub fn written(&self) -> &Rc<str> {
        &self.borrow_owner().written
    }

    pub fn parsed(&self) -> &Parsed<'_> {
        self.borrow_dependent()
    }
}
