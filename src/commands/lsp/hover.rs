//! The Markdown that describes a symbol.

use irisc_checker::Fragment;
use irisc_graph::{DataId, DefId, FileId, Program};

use super::document::ROOT;
use super::symbol::Symbol;
use crate::builtins;
use crate::pipeline::Analysis;

/// `module` checks an imported file on its own, since a report covers only its root.
pub fn describe(analysis: &Analysis, symbol: Symbol, module: impl Fn(FileId) -> Analysis) -> Option<String> {
    let program = &analysis.program;
    let (code, prose) = match symbol {
        Symbol::Local(id) => (format!("{} : {}", program[id].name, program.type_text(program[id].ty)), String::new()),
        Symbol::Global(id) if program[id].span.file == ROOT => definition(program, id, &analysis.report.fragments),
        Symbol::Global(id) => definition(program, id, &module(program[id].span.file).report.fragments),
        Symbol::Builtin(builtin) => {
            (format!("{} : {}", builtin.name(), builtins::signature(builtin)), builtin.info().doc.to_owned())
        }
        Symbol::Data(id) => (sum(program, id), String::new()),
        Symbol::Port(id) => {
            let port = &program.tables.ports[id];
            let methods: Vec<_> =
                port.methods.iter().map(|it| format!("{} : {}", it.name, program.type_text(it.ty))).collect();
            (format!("port {} {{ {} }}", port.name, methods.join(", ")), String::new())
        }
    };
    Some(format!("```iris\n{code}\n```\n{prose}").trim_end().to_owned())
}

fn definition(program: &Program, id: DefId, fragments: &[Fragment]) -> (String, String) {
    let definition = &program[id];
    let before = &program.sources.files[definition.span.file].text[..definition.span.start as usize];
    let mut comment: Vec<&str> =
        before.rsplit('\n').skip(1).map_while(|line| line.strip_prefix("--")).map(str::trim).collect();
    comment.reverse();
    let comment = comment.join("\n");
    let Some(fragment) = fragments.iter().find(|it| it.name == definition.name && !it.rejected) else {
        let ty = definition.signature.as_ref().map_or(definition.ty, |signature| signature.value);
        return (format!("{} : {}", definition.name, program.type_text(ty)), comment);
    };
    let Fragment { name, ty, cost, tier, proved, .. } = fragment;
    let effects = if fragment.effects.is_empty() { "none (pure)".to_owned() } else { fragment.effects.join(", ") };
    let open = fragment.open.len();
    let facts =
        format!("- effects: {effects}\n- cost: {cost}\n- tier {tier}\n- obligations: {proved} proved, {open} open");
    (format!("{name} : {ty}"), format!("{facts}\n\n{comment}"))
}

fn sum(program: &Program, id: DataId) -> String {
    let constructor = |(tag, fields): (usize, &Vec<_>)| {
        let name = &program[program.tables.constructor(id, tag as u32)].name;
        let fields: Vec<String> = fields.iter().map(|&field| program.type_text(field)).collect();
        if fields.is_empty() { name.to_string() } else { format!("{name}({})", fields.join(", ")) }
    };
    let constructors: Vec<String> = program[id].fields.iter().enumerate().map(constructor).collect();
    format!("type {} = {}", program[id].name, constructors.join(" | "))
}
