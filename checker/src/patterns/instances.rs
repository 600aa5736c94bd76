//! What the inferred type variables of a program stand for, since `case 0` does not tell which type it is meant for.

use irisc_graph::*;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub(super) struct Instance {
    pub ty: TypeId,
    pub span: Span,
    /// The generic function is called right here.
    pub is_call: bool,
}

pub(super) struct Instances<'a>(&'a Program, FxHashMap<TypeVarId, Vec<Instance>>);

impl<'a> Instances<'a> {
    pub fn new(program: &'a Program) -> Instances<'a> {
        let (mut instances, mut callees) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        let mut note = |generic: TypeId, arguments: &mut dyn Iterator<Item = TypeId>, span, is_call| {
            let Type::Forall(variables, _) = &program.tables.types[generic] else { return };
            for (variable, ty) in variables.iter().zip(arguments) {
                instances.entry(*variable).or_default().push(Instance { ty, span, is_call });
            }
        };
        for root in program.definitions.iter().map(|it| it.body).chain(program.predicates()) {
            program.for_each_node(root, |node| match &program[node].kind {
                NodeKind::Apply { function, .. } => _ = callees.insert(*function),
                NodeKind::TypeApp { body, args } => {
                    note(program[*body].ty, &mut args.iter().copied(), program[node].span, callees.contains(&node))
                }
                _ => {}
            });
        }
        if let Some(entry) = program.entry {
            note(program[entry].ty, &mut std::iter::repeat(TypeId::ANY), program[entry].span, false);
        }
        Instances(program, instances)
    }

    /// All that `ty` stands for, through other variables too. Empty unless it is an inferred variable that has a use.
    pub fn of(&self, ty: TypeId) -> Vec<Instance> {
        let types = &self.0.tables.types;
        let direct = |ty: TypeId| match types[ty] {
            Type::Var(variable) if types.variables[variable].name.is_empty() => self.1.get(&variable),
            _ => None,
        };
        let mut pending: Vec<Instance> = direct(ty).into_iter().flatten().rev().copied().collect();
        let (mut found, mut seen) = (Vec::new(), FxHashSet::from_iter([(ty, false), (ty, true)]));
        while let Some(instance) = pending.pop() {
            match direct(instance.ty) {
                _ if !seen.insert((instance.ty, instance.is_call)) => {}
                Some(further) => pending.extend(further.iter().map(|it| Instance { is_call: false, ..*it })),
                None => found.push(instance),
            }
        }
        found
    }
}
