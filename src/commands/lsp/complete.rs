//! The names that may go at the cursor. The editor narrows them by what has been typed.

use std::collections::BTreeMap;

use irisc_frontend::is_name_letter;
use irisc_graph::{Builtin, Definition, ModuleId, Program, Type};
use lsp_types::{CompletionItem, CompletionItemKind as Kind};

use super::symbol::Cursor;
use crate::builtins;

/// By name, the kind and the type. A later entry hides an earlier one.
#[derive(Default)]
struct Offers(BTreeMap<String, (Kind, String)>);

pub fn candidates(program: &Program, cursor: &Cursor) -> Vec<CompletionItem> {
    let mut offers = Offers::default();
    let root = program.modules.indices().next_back();
    let imports = root.map_or(&[][..], |root| &program[root].imports);
    match cursor.qualifier() {
        Some(name) if name.starts_with(char::is_uppercase) => offers.members(program, imports, name, cursor.text),
        Some(_) => offers.fields(program),
        None => {
            irisc_frontend::KEYWORDS.iter().for_each(|word| offers.add(word, Kind::KEYWORD, String::new()));
            Builtin::offered().for_each(|it| offers.add(it.name(), Kind::FUNCTION, builtins::signature(it)));
            program.tables.data.iter().for_each(|it| offers.add(&it.name, Kind::CLASS, String::new()));
            program.tables.constructors.iter().for_each(|it| offers.add(&it.name, Kind::CONSTRUCTOR, String::new()));
            imports.iter().chain(&root).for_each(|&module| offers.definitions(program, module));
            offers.nearby_words(cursor);
        }
    }
    let item = |(name, (kind, ty))| CompletionItem { kind: Some(kind), ..CompletionItem::new_simple(name, ty) };
    offers.0.into_iter().map(item).collect()
}

impl Offers {
    fn add(&mut self, name: &str, kind: Kind, ty: String) {
        self.0.insert(name.to_owned(), (kind, ty));
    }

    fn definitions(&mut self, program: &Program, module: ModuleId) {
        let is_visible = |it: &&Definition| !it.synthetic && (!it.private || module == program.root());
        for definition in program.definitions.iter().filter(|it| it.module == module).filter(is_visible) {
            self.add(&definition.name, Kind::FUNCTION, program.type_text(definition.ty));
        }
    }

    /// What follows the name of a port or of an import.
    fn members(&mut self, program: &Program, imports: &[ModuleId], name: &str, text: &str) {
        for method in program.tables.ports.iter().filter(|port| *port.name == *name).flat_map(|port| &port.methods) {
            self.add(&method.name, Kind::FUNCTION, program.type_text(method.ty));
        }
        // The graph does not keep the names of imports.
        let imported = text.lines().find_map(|line| {
            let (path, rest) = line.strip_prefix("import")?.split_once('"')?.1.split_once('"')?;
            (rest.split_whitespace().nth(1) == Some(name)).then(|| path.trim_start_matches(['.', '/']))
        });
        for &module in imports {
            if imported.is_some_and(|path| program.sources.files[program[module].file].name.contains(path)) {
                self.definitions(program, module);
            }
        }
    }

    fn fields(&mut self, program: &Program) {
        for &record in program.modules.last().map_or(&[][..], |root| &root.records) {
            if let Type::Record(fields) = &program.tables.types[record] {
                fields.iter().for_each(|(name, ty)| self.add(name, Kind::FIELD, program.type_text(*ty)));
            }
        }
    }

    /// Local names come from the text of this definition so far, which need not parse.
    fn nearby_words(&mut self, cursor: &Cursor) {
        let before = &cursor.text[..cursor.start];
        let code = before[before.rfind("\nlet ").unwrap_or(0)..].lines().filter_map(|line| line.split("--").next());
        let words =
            code.flat_map(|line| line.split('"').step_by(2)).flat_map(|code| code.split(|it| !is_name_letter(it)));
        for word in words.filter(|word| word.starts_with(char::is_lowercase)) {
            self.0.entry(word.to_owned()).or_insert((Kind::VARIABLE, String::new()));
        }
    }
}
