//! The program as the front end gives it: its address, and the numbers by which a proof names its parts.
//!
//! The numbers follow a walk of the declarations in the order of their addresses. So they depend neither on the order
//! of the text nor on how the front end happens to allocate.

use indexmap::IndexSet;
use irisc_graph::hash::{Digest, Hashes};
use irisc_graph::*;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::bytes::Writer;

pub(super) type Numbered<T> = IndexSet<T, FxBuildHasher>;

#[derive(Default)]
pub(crate) struct Source {
    pub(super) address: Digest,
    /// Of the last module, which is the program's own file.
    pub(super) own_address: Digest,
    pub(super) definitions: Numbered<DefId>,
    pub(super) data: Numbered<DataId>,
    pub(super) ports: Numbered<PortId>,
    pub(super) nodes: Numbered<NodeId>,
    pub(super) variables: Numbered<VarId>,
    pub(super) type_variables: Numbered<TypeVarId>,

    /// The definition that binds each variable.
    pub(super) owners: FxHashMap<VarId, DefId>,
    /// How many nodes and variables there are, so far as they have been given numbers or passed over.
    counted: (usize, usize),
}

impl Source {
    /// With the declarations numbered, but not yet their parts.
    fn sorted(program: &Program, hashes: &Hashes) -> Source {
        let tables = &program.tables;
        let mut source = Source {
            definitions: program.definitions.indices().collect(),
            data: tables.data.indices().collect(),
            ports: tables.ports.indices().collect(),
            counted: (program.nodes.len(), program.variables.len()),
            ..Source::default()
        };
        source.definitions.sort_by_key(|id| (program[*id].module, hashes.definition(*id)));
        source.data.sort_by_key(|id| hashes.data(*id));
        source.ports.sort_by_key(|id| hashes.port(*id));
        source
    }

    /// The address by which a file of version 1 names its program.
    pub(super) fn first_address(program: &Program) -> Digest {
        let hashes = Hashes::of(program);
        Source::sorted(program, &hashes).address(program, &hashes, |_| true)
    }

    pub fn of(program: &Program) -> Source {
        let (hashes, tables) = (Hashes::of(program), &program.tables);
        let mut source = Source::sorted(program, &hashes);
        let used: FxHashSet<ModuleId> = program.definitions.iter().map(|definition| definition.module).collect();
        source.address = source.address(program, &hashes, |module| used.contains(&module));
        let mut own = Writer::default();
        source.module(program, &hashes, program.modules.last_idx(), &mut own);
        source.own_address = Digest::of(&own.0);

        let (definitions, data, ports) = (source.definitions.clone(), source.data.clone(), source.ports.clone());
        let mut walk = Walk { program, source: &mut source, seen: FxHashSet::default() };
        for data in data.into_iter().map(|id| &program[id]) {
            walk.source.type_variables.extend(&data.parameters);
            data.fields.iter().flatten().for_each(|field| walk.ty(*field));
        }
        ports.into_iter().flat_map(|id| &tables.ports[id].methods).for_each(|method| walk.ty(method.ty));
        program.modules.iter().flat_map(|module| &module.records).for_each(|record| walk.ty(*record));
        for id in definitions {
            let first = walk.source.variables.len();
            walk.definition(&program[id]);
            walk.source.owners.extend(walk.source.variables[first..].iter().map(|variable| (*variable, id)));
        }
        // The kernel reads every predicate: also that of an alias which is unused, or used only at its instances.
        let has_code =
            |(ty, form): (TypeId, &Type)| matches!(form, Type::Refined { .. } | Type::Array(..)).then_some(ty);
        let unreached = tables.types.iter().filter_map(has_code).filter(|ty| !walk.seen.contains(ty));
        let mut unreached: Vec<(Digest, TypeId)> = unreached.map(|ty| (hashes.ty(program, ty), ty)).collect();
        unreached.sort_by_key(|(digest, _)| *digest);
        for (digest, ty) in unreached {
            walk.ty(ty);
            walk.source.address = Digest::of_all([walk.source.address, digest]);
        }
        source
    }

    /// Numbers the nodes and variables that edits have added, in the order in which they were made.
    pub(super) fn catch_up(&mut self, program: &Program) {
        self.nodes.extend((self.counted.0..program.nodes.len()).map(NodeId::new));
        self.variables.extend((self.counted.1..program.variables.len()).map(VarId::new));
        self.counted = (program.nodes.len(), program.variables.len());
    }

    fn address(&self, program: &Program, hashes: &Hashes, counts: impl Fn(ModuleId) -> bool) -> Digest {
        let mut out = Writer::default();
        out.bytes(&Digest::of_all(self.data.iter().map(|id| hashes.data(*id))).0);
        out.bytes(&Digest::of_all(self.ports.iter().map(|id| hashes.port(*id))).0);
        program.modules.indices().filter(|id| counts(*id)).for_each(|id| self.module(program, hashes, id, &mut out));
        Digest::of(&out.0)
    }

    fn module(&self, program: &Program, hashes: &Hashes, id: ModuleId, out: &mut Writer) {
        let module = &program.modules[id];
        let own = self.definitions.iter().filter(|definition| program[**definition].module == id);
        out.bytes(&Digest::of_all(own.map(|definition| hashes.definition(*definition))).0);
        // The order of record types decides what a field's name means on a plain tuple.
        out.bytes(&Digest::of_all(module.records.iter().map(|record| hashes.ty(program, *record))).0);
        let policy = module.policy.map(|policy| &program.tables.policies[policy]);
        for rules in [policy.and_then(|policy| policy.allow.as_ref()), policy.map(|policy| &policy.deny)] {
            let rules = rules.map(|rules| Rule::as_written(rules));
            out.number(rules.as_ref().map_or(0, |rules| rules.len() + 1));
            for rule in rules.into_iter().flatten() {
                out.number(rule.capability as usize);
                out.bytes(rule.glob.as_ref().map_or(String::new(), |glob| format!("={glob}")).as_bytes());
            }
        }
    }
}

struct Walk<'a> {
    program: &'a Program,
    source: &'a mut Source,
    seen: FxHashSet<TypeId>,
}

impl Walk<'_> {
    fn definition(&mut self, definition: &Definition) {
        self.node(definition.body);
        definition.signature.iter().for_each(|signature| self.ty(signature.value));
        if let Some(contract) = &definition.contract {
            self.variable(contract.result);
            definition.predicates().for_each(|clause| self.node(clause));
        }
    }

    fn variable(&mut self, variable: VarId) {
        self.source.variables.insert(variable);
        self.program[variable].declared.into_iter().for_each(|ty| self.ty(ty));
    }

    fn node(&mut self, root: NodeId) {
        let program = self.program;
        program.for_each_node(root, |node| {
            self.source.nodes.insert(node);
            program[node].kind.for_each_binder(|variable| self.variable(variable));
            match &program[node].kind {
                NodeKind::Prim { op: Op::Annotate(ty) | Op::Cast(ty), .. } => self.ty(*ty),
                NodeKind::Lambda(Lambda { role: LambdaRole::Loop { invariants, .. }, .. }) => {
                    invariants.iter().for_each(|invariant| self.node(*invariant))
                }
                NodeKind::Extern { function, .. } => {
                    let function = &program.tables.externs[*function];
                    function.parameters.iter().chain([&function.result]).for_each(|ty| self.ty(*ty))
                }
                _ => {}
            }
        });
    }

    fn ty(&mut self, ty: TypeId) {
        if !self.seen.insert(ty) {
            return;
        }
        let form = &self.program.tables.types[ty];
        match form {
            Type::Var(variable) => self.source.type_variables.extend([variable]),
            Type::Forall(variables, _) => self.source.type_variables.extend(variables),
            Type::Array(_, length) => self.node(*length),
            Type::Refined { binder, predicate, .. } => {
                self.variable(*binder);
                self.node(*predicate);
            }
            _ => {}
        }
        form.parts().into_iter().for_each(|part| self.ty(part));
    }
}
