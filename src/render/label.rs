//! The words for one node, and for the edges to its children.

use irisc_graph::*;

pub struct Label {
    pub kind: &'static str,
    pub detail: String,
}

pub fn label(program: &Program, node: NodeId) -> Label {
    let variable = |id: &VarId| program[*id].name.to_string();
    let (kind, detail) = match &program[node].kind {
        NodeKind::Lit(value) => ("Lit", value.to_string()),
        NodeKind::Ref(Target::Local(id)) => ("Ref", variable(id)),
        NodeKind::Ref(Target::Global(id)) => ("Ref", program[*id].name.to_string()),
        NodeKind::Prim { op, proved, .. } => ("Prim", operation(program, op) + if *proved { " (proved)" } else { "" }),
        NodeKind::Apply { .. } => ("Apply", String::new()),
        NodeKind::Lambda(lambda) => ("Lambda", joined(lambda.parameters.iter().map(variable), " ")),
        NodeKind::Let { variable: id, .. } => ("Let", variable(id)),
        NodeKind::LetRec { bindings, .. } => ("LetRec", joined(bindings.iter().map(|it| variable(&it.0)), " ")),
        NodeKind::Match { .. } => ("Match", String::new()),
        NodeKind::Guard { .. } => ("Guard", String::new()),
        NodeKind::Fold { .. } => ("Fold", String::new()),
        NodeKind::Unfold { .. } => ("Unfold", String::new()),
        NodeKind::Effect { op, .. } => ("Effect", effect(program, *op)),
        NodeKind::Tuple(_) => ("Tuple", String::new()),
        NodeKind::Inject { data, tag, .. } => ("Inject", constructor(program, *data, *tag).to_owned()),
        NodeKind::Project { field: Field::Position(position), .. } => ("Project", format!(".{position}")),
        NodeKind::Project { field: Field::Named(name) | Field::Lookup(name, _), .. } => ("Project", format!(".{name}")),
        NodeKind::TypeAbst { .. } => ("TypeAbst", String::new()),
        NodeKind::TypeApp { args, .. } => ("TypeApp", joined(args.iter().map(|ty| program.type_text(*ty)), ", ")),
        NodeKind::Extern { function, .. } => ("Extern", program.tables.externs[*function].symbol.clone()),
    };
    Label { kind, detail }
}

/// The children in the order of evaluation, each with its role where the position does not tell it.
pub fn edges(program: &Program, node: NodeId) -> Vec<(String, NodeId)> {
    let kind = &program[node].kind;
    let fixed = |roles: &[&str]| roles.iter().map(|role| role.to_string()).collect();
    let roles: Vec<String> = match kind {
        NodeKind::Let { .. } => fixed(&["=", "in"]),
        NodeKind::Guard { .. } => fixed(&["if", "then", "else"]),
        NodeKind::Fold { stop, .. } => fixed(&["until", "from", "step", "over"][usize::from(stop.is_none())..]),
        NodeKind::Unfold { .. } => fixed(&["from", "step", "count"]),
        NodeKind::LetRec { bindings, .. } => {
            bindings.iter().map(|it| format!("{} =", program[it.0].name)).chain(["in".to_owned()]).collect()
        }
        NodeKind::Match { arms, .. } => {
            let arm_roles = |arm: &Arm| {
                let pattern = pattern(program, &arm.pattern);
                arm.guard.map(|_| format!("{pattern} when")).into_iter().chain([format!("{pattern} ->")])
            };
            [String::new()].into_iter().chain(arms.iter().flat_map(arm_roles)).collect()
        }
        _ => Vec::new(),
    };
    let (mut roles, mut edges) = (roles.into_iter(), Vec::new());
    kind.for_each_child(|child| edges.push((roles.next().unwrap_or_default(), child)));
    edges
}

fn operation(program: &Program, op: &Op) -> String {
    match op {
        Op::Builtin(builtin) => builtin.name().to_owned(),
        Op::Cast(ty) => format!("cast to {}", program.type_text(*ty)),
        Op::Require(message) => format!("require {message:?}"),
        Op::Exact(id) => format!("exact {}", program.tables.comparisons[*id].relation.name()),
        Op::Reflect(id) => format!("graph_of {}", program[*id].name),
        Op::Handler(port) => format!("handler {}", program.tables.ports[*port].name),
        other => format!("{other:?}").to_lowercase(),
    }
}

fn effect(program: &Program, op: EffectOp) -> String {
    let ports = &program.tables.ports;
    match op {
        EffectOp::Builtin(builtin) => builtin.name().to_owned(),
        EffectOp::Raise => "raise".to_owned(),
        EffectOp::Try => "try".to_owned(),
        EffectOp::Inject(port) => format!("inject {}", ports[port].name),
        EffectOp::Call { port, method } => {
            format!("{}.{}", ports[port].name, ports[port].methods[method as usize].name)
        }
        EffectOp::Limit(_) => "limit".to_owned(),
    }
}

fn constructor(program: &Program, data: DataId, tag: u32) -> &str {
    &program[program.tables.constructor(data, tag)].name
}

fn pattern(program: &Program, shown: &Pattern) -> String {
    let list = |fields: &[Pattern]| joined(fields.iter().map(|field| pattern(program, field)), ", ");
    match &shown.kind {
        PatternKind::Wildcard => "_".to_owned(),
        PatternKind::Bind(variable) => program[*variable].name.to_string(),
        PatternKind::Literal(value) => value.to_string(),
        PatternKind::Tuple(fields) => format!("({})", list(fields)),
        PatternKind::Constructor { data, tag, fields } => match constructor(program, *data, *tag) {
            name if fields.is_empty() => name.to_owned(),
            name => format!("{name}({})", list(fields)),
        },
        PatternKind::Tag(tag) => format!("case {tag}"),
        PatternKind::Lookup { names, fields } => {
            let field =
                |(name, field): (&Option<Name>, _)| Some(format!("{} = {}", name.as_ref()?, pattern(program, field)));
            format!("{{ {} }}", joined(names.iter().zip(fields).filter_map(field), ", "))
        }
        PatternKind::Record(fields) => {
            let field = |(name, field): &(Name, Pattern)| format!("{name} = {}", pattern(program, field));
            format!("{{ {} }}", joined(fields.iter().map(field), ", "))
        }
    }
}

fn joined(words: impl Iterator<Item = String>, separator: &str) -> String {
    words.collect::<Vec<_>>().join(separator)
}
