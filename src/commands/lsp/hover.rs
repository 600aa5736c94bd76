//! The Markdown that describes a symbol.

use irisc_checker::Fragment;
use irisc_graph::{DataId, Program};

use super::fields;
use super::symbol::Symbol;
use super::view::View;
use crate::builtins;

/// `fragment` is what a full check has found about it, if it is a definition.
pub fn describe(view: &View, symbol: Symbol, fragment: Option<&Fragment>) -> Option<String> {
    let View { program, survey, .. } = view;
    let typed = |name: &str, ty| format!("{name} : {}", program.type_text(ty));
    let (code, prose) = match symbol {
        Symbol::Item(item, owner) => {
            let comments = [item, owner].map(|it| survey.file(it.at.file).comment(it));
            let comment = comments.into_iter().find(|comment| !comment.is_empty()).unwrap_or_default();
            match (fragment, view.type_of(symbol)) {
                (Some(fragment), _) => (format!("{} : {}", item.name, fragment.ty), facts(fragment) + &comment),
                (None, Some(ty)) => (typed(&item.name, ty), comment),
                (None, None) => (survey.text(owner.head).to_owned(), comment),
            }
        }
        Symbol::Local(at, _) => (typed(survey.text(at), view.type_of(symbol)?), String::new()),
        Symbol::Field(name, holder) => {
            let declared = view.origins(symbol).into_iter().find_map(|at| survey.item(at));
            let comment = declared.map(|(field, _)| survey.file(field.at.file).comment(field));
            (typed(name, fields::field_type(view, name, holder)?), comment.unwrap_or_default())
        }
        Symbol::Module(import) => (survey.text(import.span).to_owned(), survey.file(import.file?).introduction().0),
        Symbol::Builtin(builtin) => (
            format!("{} : {}", builtin.name(), builtins::signature(builtin)),
            format!("`{}`\n\n{}", builtins::call(builtin), builtin.info().doc),
        ),
        Symbol::Predefined(data, _) => (sum(program, data), String::new()),
        Symbol::TypeVariable(_) => return None,
    };
    Some(format!("```iris\n{code}\n```\n{prose}").trim_end().to_owned())
}

fn facts(fragment: &Fragment) -> String {
    let Fragment { cost, tier, proved, .. } = fragment;
    let effects = if fragment.effects.is_empty() { "none (pure)".to_owned() } else { fragment.effects.join(", ") };
    let open = fragment.open.len();
    format!("- effects: {effects}\n- cost: {cost}\n- tier {tier}\n- obligations: {proved} proved, {open} open\n\n")
}

fn sum(program: &Program, id: DataId) -> String {
    let constructor = |(tag, fields): (usize, &Vec<_>)| {
        let name = &program[program.tables.constructor(id, tag as u32)].name;
        if fields.is_empty() { name.to_string() } else { format!("{name}({})", program.type_texts(fields).join(", ")) }
    };
    let constructors: Vec<String> = program[id].fields.iter().enumerate().map(constructor).collect();
    format!("type {} = {}", program[id].name, constructors.join(" | "))
}
