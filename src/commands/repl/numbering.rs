//! Gives the programs of all entries one set of tables, which only grows.
//!
//! Values and machine code refer to constructors, records, types and files by number, and outlast their entry.

use std::collections::HashMap;
use std::mem::take;
use std::sync::atomic::{AtomicI64, Ordering};

use irisc_graph::hash::{Digest, Hashes};
use irisc_graph::*;
use irisc_runtime::session::Console;

use crate::status::{Failure, Outcome};

/// The names and the numbers of fields of the constructors, and for an opaque type the name of its file.
type FamilyKey = (Vec<(Name, u32)>, Option<String>);

#[derive(Default)]
pub struct Numbering {
    tables: Tables,
    families: HashMap<FamilyKey, FamilyId>,
    sums: HashMap<(Name, Digest, FamilyId), DataId>,
    ports: HashMap<Digest, PortId>,
    /// The name of each file, and the digest of its text.
    files: Vec<(String, Digest)>,
}

/// What the numbers of one program become. Each list is by the old number.
struct Renumbering<'a> {
    old: &'a Tables,
    new: &'a mut Tables,
    sums: Vec<DataId>,
    ports: Vec<PortId>,
    exceptions: Vec<u32>,
    externs: Vec<ExternId>,
    policies: Vec<PolicyId>,
    comparisons: Vec<ComparisonId>,
    files: Vec<FileId>,
    /// The parameters of sums. To a running program any other variable is `Any`.
    variables: HashMap<TypeVarId, TypeVarId>,
    types: HashMap<TypeId, TypeId>,
}

impl Numbering {
    /// Rewrites a checked program to the session's numbers. `hashes` are those that it had before it was checked.
    pub fn adopt(&mut self, program: &mut Program, hashes: &Hashes) -> Outcome {
        if self.tables.constructors.len() + program.tables.constructors.len() > ConstructorId::LIMIT
            || self.tables.externs.len() + program.tables.externs.len() > Console::MAX_EXTERNS
            || self.files.len() + program.sources.files.len() > FileId::MAX_INDEX
        {
            return Err(Failure::Rejected.because("this session has grown too large; start again with :reset"));
        }
        let (first_sum, first_port) = (self.tables.data.next_idx(), self.tables.ports.next_idx());
        let sums: Vec<DataId> = program.tables.data.indices().map(|data| self.sum(program, hashes, data)).collect();
        let port = |(id, port): (PortId, &Port)| {
            *self.ports.entry(hashes.port(id)).or_insert_with(|| self.tables.ports.push(port.clone()))
        };
        let ports = program.tables.ports.iter_enumerated().map(port).collect();
        let files = self.adopt_files(&mut program.sources);

        let (old, new) = (&take(&mut program.tables), &mut self.tables);
        let parameters =
            |(own, id): (&DataType, &DataId)| own.parameters.clone().into_iter().zip(new.data[*id].parameters.clone());
        let variables = old.data.iter().zip(&sums).flat_map(parameters).collect();
        let (exceptions, externs, policies, comparisons, types) = Default::default();
        let mut to =
            Renumbering { old, new, sums, ports, exceptions, externs, policies, comparisons, files, variables, types };
        to.complete_declarations(first_sum, first_port);
        to.add_the_rest();
        to.program(program);
        program.tables = self.tables.clone();
        Ok(())
    }

    /// The types of a new sum's fields still have their old numbers.
    fn sum(&mut self, program: &Program, hashes: &Hashes, id: DataId) -> DataId {
        if id <= DataId::EXCEPTION {
            return id;
        }
        let (own, family) = (&program[id], self.family(program, program[id].family));
        *self.sums.entry((own.name.clone(), hashes.data(id), family)).or_insert_with(|| {
            let parameters = own.parameters.iter().map(|_| self.tables.types.fresh_variable("".into())).collect();
            self.tables.data.push(DataType { parameters, family, ..own.clone() })
        })
    }

    fn family(&mut self, program: &Program, id: FamilyId) -> FamilyId {
        if id <= FamilyId::EXCEPTION {
            return id;
        }
        let constructors = program.tables.families[id].constructors.iter().map(|it| &program[*it]);
        let shape: Vec<(Name, u32)> = constructors.map(|it| (it.name.clone(), it.arity)).collect();
        let owner = program.sugar.opaque_families.get(&id).map(|file| program.sources.files[*file].name.clone());
        *self.families.entry((shape.clone(), owner)).or_insert_with(|| {
            let family = self.tables.families.push(Family { constructors: Vec::new() });
            shape.into_iter().for_each(|(name, arity)| _ = self.tables.add_constructor(family, name, arity as usize));
            family
        })
    }

    /// The files of earlier entries keep only their names.
    fn adopt_files(&mut self, sources: &mut Sources) -> Vec<FileId> {
        let own = take(sources).files;
        let number =
            |file: &SourceFile| position_or_end(&mut self.files, (file.name.clone(), Digest::of(file.text.as_bytes())));
        let numbers: Vec<FileId> = own.iter().map(number).map(FileId::new).collect();
        self.files.iter().for_each(|(name, _)| _ = sources.add(name.clone(), String::new()));
        own.into_iter().zip(&numbers).for_each(|(file, number)| sources.files[*number] = file);
        numbers
    }
}

/// Where the list has `item`, which is added if it does not.
fn position_or_end<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

impl Renumbering<'_> {
    fn complete_declarations(&mut self, first_sum: DataId, first_port: PortId) {
        for (own, id) in self.old.data.iter().zip(self.sums.clone()).filter(|(_, id)| *id >= first_sum) {
            self.new.data[id].fields = own.fields.iter().map(|fields| self.each(fields)).collect();
        }
        for (own, id) in self.old.ports.iter().zip(self.ports.clone()).filter(|(_, id)| *id >= first_port) {
            let method = |method: &Method| Method { name: method.name.clone(), ty: self.ty(method.ty) };
            self.new.ports[id].methods = own.methods.iter().map(method).collect();
        }
    }

    fn add_the_rest(&mut self) {
        let (old, name) = (self.old, |tables: &Tables, tag| {
            tables.constructors[tables.constructor(DataId::EXCEPTION, tag)].name.clone()
        });
        for (tag, fields) in (0..).zip(&old.data[DataId::EXCEPTION].fields) {
            let (wanted, fields, new) = (name(old, tag), self.each(fields), &mut *self.new);
            // Two modules may each declare an exception that looks the same.
            let mut known =
                (0..).zip(&new.data[DataId::EXCEPTION].fields).filter(|(tag, _)| !self.exceptions.contains(tag));
            let found = known.find(|(tag, other)| **other == fields && name(new, *tag) == wanted).map(|(tag, _)| tag);
            self.exceptions.push(found.unwrap_or_else(|| {
                let constructor = new.add_constructor(FamilyId::EXCEPTION, wanted, fields.len());
                new.data[DataId::EXCEPTION].fields.push(fields);
                new.constructors[constructor].tag
            }));
        }
        for own in &old.externs {
            let own = Extern { parameters: self.each(&own.parameters), result: self.ty(own.result), ..own.clone() };
            self.externs.push(ExternId::new(position_or_end(&mut self.new.externs.raw, own)));
        }
        let comparison = |own: &ExactComparison| position_or_end(&mut self.new.comparisons.raw, own.clone());
        self.comparisons = old.comparisons.iter().map(comparison).map(ComparisonId::new).collect();
        self.policies = old.policies.iter().map(|own| self.new.policies.push(own.clone())).collect();
    }

    fn each(&mut self, types: &[TypeId]) -> Vec<TypeId> {
        types.iter().map(|ty| self.ty(*ty)).collect()
    }

    /// Only what a running program sees of a type is kept, since the rest speaks of one program's nodes.
    fn ty(&mut self, ty: TypeId) -> TypeId {
        if let Some(known) = self.types.get(&ty) {
            return *known;
        }
        let form = match &self.old.types[ty] {
            Type::Forall(_, inner) | Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) => {
                return self.ty(*inner);
            }
            Type::Var(variable) => self.variables.get(variable).map_or(Type::Any, |variable| Type::Var(*variable)),
            Type::Array(element, _) => Type::List(self.ty(*element)),
            Type::Data(data, arguments) => Type::Data(self.sums[data.index()], self.each(arguments)),
            Type::Handler(port) => Type::Handler(self.ports[port.index()]),
            form => form.map_parts(|part| self.ty(part)),
        };
        *self.types.entry(ty).or_insert(self.new.types.intern(form))
    }

    fn program(&mut self, program: &mut Program) {
        static PROGRAMS: AtomicI64 = AtomicI64::new(0);
        let (mut literals, earlier) = (HashMap::new(), PROGRAMS.fetch_add(1, Ordering::Relaxed));
        for node in &mut program.nodes {
            (node.ty, node.span.file) = (self.ty(node.ty), self.files[node.span.file.index()]);
            self.node(&mut node.kind);
            if let NodeKind::Prim {
                op: Op::Builtin(builtin @ (Builtin::InspectAs | Builtin::LazyLimit)), args, ..
            } = &node.kind
            {
                literals.insert(args[1], *builtin);
            } else if let NodeKind::Prim {
                op: Op::Builtin(builtin @ (Builtin::HasPassed | Builtin::NotePassed)),
                args,
                ..
            } = &node.kind
            {
                literals.insert(args[0], *builtin);
            }
        }
        for (node, builtin) in literals {
            let NodeKind::Lit(Literal::Int(number)) = &mut program[node].kind else { continue };
            *number = match builtin {
                Builtin::InspectAs => self.ty(TypeId::new(*number as usize)).raw().into(),
                Builtin::LazyLimit => self.policies[*number as usize].raw().into(),
                // A check must not take the number of one in an earlier entry.
                _ => *number | earlier << 32,
            };
        }
        for definition in &mut program.definitions {
            (definition.ty, definition.span.file) = (self.ty(definition.ty), self.files[definition.span.file.index()]);
            definition.signature.iter_mut().for_each(|signature| signature.value = self.ty(signature.value));
        }
        for variable in &mut program.variables {
            (variable.ty, variable.declared) = (self.ty(variable.ty), variable.declared.map(|ty| self.ty(ty)));
        }
        for module in &mut program.modules {
            (module.file, module.records) = (self.files[module.file.index()], self.each(&module.records));
            module.policy = module.policy.map(|policy| self.policies[policy.index()]);
        }
        program.outside.values_mut().for_each(|outside| outside.ty = self.ty(outside.ty));
        program.outer_policy = program.outer_policy.map(|policy| self.policies[policy.index()]);
    }

    /// Each form is named, so that a new one cannot be forgotten.
    fn node(&mut self, kind: &mut NodeKind) {
        use NodeKind::*;
        match kind {
            Prim { op, .. } => match op {
                Op::Cast(ty) | Op::Annotate(ty) => *ty = self.ty(*ty),
                Op::Exact(comparison) => *comparison = self.comparisons[comparison.index()],
                Op::Handler(port) => self.port(port),
                Op::Builtin(_) | Op::List | Op::Repeat | Op::Index | Op::Update | Op::Require(_) | Op::Reflect(_) => {}
                Op::Borrow | Op::Record(_) | Op::With(_) | Op::FieldPosition(_) => {}
            },
            Effect { op, .. } => match op {
                EffectOp::Inject(port) | EffectOp::Call { port, .. } => self.port(port),
                EffectOp::Limit(policy) => *policy = self.policies[policy.index()],
                EffectOp::Builtin(_) | EffectOp::Raise | EffectOp::Try => {}
            },
            Match { arms, .. } => arms.iter_mut().for_each(|arm| self.pattern(&mut arm.pattern)),
            Inject { data, tag, .. } => self.constructor(data, tag),
            Extern { function, .. } => *function = self.externs[function.index()],
            TypeApp { args, .. } => *args = self.each(args),
            Lit(_) | Ref(_) | Apply { .. } | Lambda(_) | Let { .. } | LetRec { .. } | Guard { .. } | Fold { .. } => {}
            Unfold { .. } | Tuple(_) | Project { .. } | TypeAbst { .. } => {}
        }
    }

    /// A node that the checker has replaced may still lack its port.
    fn port(&self, port: &mut PortId) {
        *port = self.ports.get(port.index()).copied().unwrap_or(*port);
    }

    fn constructor(&self, data: &mut DataId, tag: &mut u32) {
        if *data == DataId::EXCEPTION {
            *tag = self.exceptions[*tag as usize];
        }
        *data = self.sums[data.index()];
    }

    fn pattern(&mut self, pattern: &mut Pattern) {
        pattern.span.file = self.files[pattern.span.file.index()];
        if let PatternKind::Constructor { data, tag, .. } = &mut pattern.kind {
            self.constructor(data, tag);
        }
        match &mut pattern.kind {
            PatternKind::Tuple(fields)
            | PatternKind::Constructor { fields, .. }
            | PatternKind::Lookup { fields, .. } => fields.iter_mut().for_each(|field| self.pattern(field)),
            PatternKind::Wildcard
            | PatternKind::Bind(_)
            | PatternKind::Literal(_)
            | PatternKind::Tag(_)
            | PatternKind::Record(_) => {}
        }
    }
}
