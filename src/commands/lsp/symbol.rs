//! What the name under the cursor stands for.

use irisc_frontend::is_name_letter;
use irisc_graph::*;

use super::document::ROOT;

#[derive(Clone, Copy)]
pub enum Symbol {
    Local(VarId),
    Global(DefId),
    Builtin(Builtin),
    /// A sum type, or one of its constructors.
    Data(DataId),
    Port(PortId),
}

pub struct Cursor<'a> {
    pub text: &'a str,
    /// The bounds of the word that the cursor is in or touches, which may be empty.
    pub start: usize,
    end: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, offset: usize) -> Cursor<'a> {
        let start = text[..offset].trim_end_matches(is_name_letter).len();
        Cursor { text, start, end: text.len() - text[offset..].trim_start_matches(is_name_letter).len() }
    }

    /// The word before a `.` that precedes this one.
    pub fn qualifier(&self) -> Option<&'a str> {
        let before = self.text[..self.start].strip_suffix('.').filter(|before| !before.ends_with('.'))?;
        Some(&before[before.trim_end_matches(is_name_letter).len()..])
    }

    pub fn symbol(&self, program: &Program) -> Option<Symbol> {
        let word = &self.text[self.start..self.end];
        let covers =
            |span: Span| span.file == ROOT && span.start as usize <= self.start && self.end <= span.end as usize;
        let local =
            |id: VarId| (*program[id].name == *word).then(|| Symbol::Local(program[id].version_of.unwrap_or(id)));
        let global = |id: DefId| (*program[id].name == *word).then_some(Symbol::Global(id));

        let mut definitions = program.definitions.indices().filter(|&id| covers(program[id].span));
        let mut binders = program.variables.indices().filter(|&id| covers(program[id].span));
        let mut nodes: Vec<&Node> = program.nodes.iter().filter(|node| covers(node.span)).collect();
        nodes.sort_by_key(|node| node.span.end - node.span.start);
        let used = |node: &Node| match node.kind {
            NodeKind::Ref(Target::Local(id)) => local(id),
            NodeKind::Ref(Target::Global(id)) => global(id),
            _ => None,
        };
        let tables = &program.tables;
        let declares = |data: &DataType| {
            *data.name == *word
                || tables.families[data.family].constructors.iter().any(|&id| *program[id].name == *word)
        };
        (definitions.find_map(global).or_else(|| nodes.into_iter().find_map(used)).or_else(|| binders.find_map(local)))
            .or_else(|| Builtin::named(word).filter(|_| self.qualifier().is_none()).map(Symbol::Builtin))
            .or_else(|| tables.data.rposition(declares).map(Symbol::Data))
            .or_else(|| tables.ports.rposition(|port| *port.name == *word).map(Symbol::Port))
    }
}

impl Symbol {
    /// Where it is declared.
    pub fn origin(self, program: &Program) -> Option<Span> {
        match self {
            Symbol::Local(id) => Some(program[id].span),
            Symbol::Global(id) => Some(program[id].span),
            Symbol::Builtin(_) => None,
            Symbol::Data(id) => program[id].span,
            Symbol::Port(id) => Some(program.tables.ports[id].span),
        }
    }
}
