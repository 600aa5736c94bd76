//! What the entry of a program takes.

use irisc_graph::{Name, NodeId, NodeKind, PatternKind, Program, Target, Type, TypeId, VarId};
use serde::{Deserialize, Serialize};

use super::arguments::bare;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub name: Name,
    /// Its annotation, or else the type that the checker offers the entry at.
    pub declared: TypeId,
    /// One that is not needs no word.
    pub is_used: bool,
}

impl Parameter {
    pub(crate) fn of_entry(program: &Program) -> Vec<Parameter> {
        let Some(id) = program.entry else { return Vec::new() };
        let entry = &program[id];
        let is_expression = entry.synthetic && entry.parameters.is_empty();
        let Some(lambda) = program.as_lambda(entry.body).filter(|_| !is_expression) else { return Vec::new() };
        let split = |ty: &mut Option<TypeId>| {
            let arrow = ty.and_then(|ty| match *bare(&program.tables.types, ty) {
                Type::Arrow(parameter, result) => Some((parameter, result)),
                _ => None,
            });
            *ty = arrow.map(|(_, result)| result);
            arrow.map(|(parameter, _)| parameter)
        };
        let (mut signature, mut offered) = (entry.written_type(), program.outside.get(&id).map(|outside| outside.ty));
        let parameter = |variable: &VarId| {
            let (written, inferred) = (split(&mut signature).or(program[*variable].declared), split(&mut offered));
            let (uses, unit_patterns) = count_uses(program, lambda.body, *variable);
            let inferred = inferred.filter(|ty| *ty != TypeId::ANY).or((unit_patterns > 0).then_some(TypeId::UNIT));
            let declared = written.or(inferred).unwrap_or(TypeId::ANY);
            Parameter { name: program[*variable].name.clone(), declared, is_used: uses > 0 && declared != TypeId::UNIT }
        };
        lambda.parameters.iter().map(parameter).collect()
    }
}

/// How often a variable is read, and how often it is matched against nothing but `()`.
fn count_uses(program: &Program, body: NodeId, variable: VarId) -> (usize, usize) {
    let is_use = |node: NodeId| matches!(program[node].kind, NodeKind::Ref(Target::Local(used)) if used == variable);
    let (mut uses, mut unit_patterns) = (0, 0);
    program.for_each_node(body, |node| match &program[node].kind {
        NodeKind::Match { scrutinee, arms } if is_use(program.without_type_nodes(*scrutinee)) => {
            let is_unit = |pattern: &PatternKind| matches!(pattern, PatternKind::Tuple(fields) if fields.is_empty());
            unit_patterns += usize::from(arms.iter().all(|arm| is_unit(&arm.pattern.kind)));
        }
        _ => uses += usize::from(is_use(node)),
    });
    (uses, unit_patterns)
}
