//! With the types final, it reports what can never work, and writes the types into the graph.

mod edges;
mod fields;
mod hints;
mod matches;
mod messages;
mod operations;
mod placeholders;
mod signature_text;
mod strict;

use irisc_graph::{DefId, Diagnostic, NodeId, Program, Records, Span, Target, Type, TypeId, TypeVarId};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::signature_text::true_types;
use super::Inference;
use super::solve::{Findings, Position, Solver, Ty};
use super::walk::{Binding, Step, Typing, Why};
use crate::Options;
use crate::rewrite::Edit;

struct Finisher<'a> {
    /// Its tables are out of date until the end: the solver has them.
    program: &'a mut Program,
    solver: Solver,
    bindings: FxHashMap<Target, Binding>,
    findings: &'a Findings,
    /// The true text of each position that is not believed, where it can be told.
    true_types: FxHashMap<Position, String>,
    options: Options,
    inference: &'a mut Inference,
    diagnostics: Vec<Diagnostic>,
    current: Option<DefId>,
    /// The latest mismatch. One around it, for the same reason, would only repeat it.
    last_mismatch: Option<(Span, Why)>,
    /// The functions whose signature is only that of their result. Each call of one would repeat that error.
    unsigned: FxHashSet<Target>,
    placeholders: placeholders::Placeholders,
    /// Made once all types are written, when a field of a tuple is first asked for.
    records: Option<Records>,
}

pub(super) fn finish(
    program: &mut Program,
    typing: Typing,
    findings: &Findings,
    true_types: FxHashMap<Position, String>,
    options: Options,
    inference: &mut Inference,
) -> Vec<Diagnostic> {
    let Typing { solver, nodes, bindings, arities, steps, .. } = typing;
    inference.arities = arities;
    let mut finisher = Finisher {
        program,
        solver,
        bindings,
        findings,
        true_types,
        options,
        inference,
        diagnostics: Vec::new(),
        current: None,
        last_mismatch: None,
        unsigned: FxHashSet::default(),
        placeholders: Default::default(),
        records: None,
    };
    for (node, ty) in nodes.iter_enumerated() {
        finisher.program[node].ty = finisher.solver.export(*ty);
    }
    finisher.write_bindings();
    let dynamic = if options.strict { finisher.dynamic_places(&nodes) } else { Vec::new() };
    for (definition, step) in steps {
        finisher.current = definition;
        finisher.step(step);
    }
    finisher.report_signatures();
    finisher.report_dynamic(dynamic);
    finisher.program.tables = finisher.solver.tables;
    finisher.diagnostics.sort_by_key(|diagnostic| diagnostic.span.map(|span| (span.file, span.start)));
    finisher.diagnostics
}

impl Finisher<'_> {
    fn write_bindings(&mut self) {
        let variables = self.program.variables.indices().map(Target::Local);
        for target in self.program.definitions.indices().map(Target::Global).chain(variables) {
            let Some(body) = self.bindings.get(&target).map(|binding| binding.ty) else { continue };
            let (body, variables) = (self.solver.export(body), self.variables(target));
            let ty = if variables.is_empty() { body } else { self.intern(Type::Forall(variables, body)) };
            match target {
                Target::Global(id) => self.program[id].ty = ty,
                Target::Local(id) => self.program[id].ty = ty,
            }
        }
    }

    /// The variables of an inferred type. A caller may have made some of them `Any` since it was generalised.
    fn variables(&self, target: Target) -> Vec<TypeVarId> {
        let template = self.bindings.get(&target).and_then(|binding| binding.template.as_ref());
        template.iter().flat_map(|template| template.variables()).filter_map(|it| self.solver.variable(it)).collect()
    }

    fn step(&mut self, step: Step) {
        match step {
            Step::Edge { node, actual, goal } => self.edge(node, actual, goal),
            Step::Reference { node, target, arguments, ty } => self.reference(node, target, &arguments, ty),
            Step::Instantiate { node, arguments, ty } => {
                let arguments = arguments.iter().map(|argument| self.solver.export(*argument)).collect();
                let ty = self.solver.export(ty);
                self.wrap(Edit::Instantiate { node, arguments }, ty);
            }
            Step::Generalise { node, target } => {
                let variables = self.variables(target);
                if !variables.is_empty() {
                    self.wrap(Edit::Abstract { node, variables }, self.program.type_of(target));
                }
            }
            Step::Abstract { node, ty } => {
                let variables = self.solver.as_forall(ty).map_or_else(Vec::new, |forall| forall.0.to_vec());
                let ty = self.solver.export(ty);
                self.wrap(Edit::Abstract { node, variables }, ty);
            }
            Step::Retype { node, ty } => {
                let ty = self.solver.export(ty);
                self.retype(node, ty);
            }
            Step::Restricted { node, goal } => self.report_restricted(node, goal),
            Step::Overload { node, ty } => self.overload(node, ty),
            Step::Narrow { node } => self.narrow(node),
            Step::Arithmetic { node, left, right } => self.arithmetic(node, left, right),
            Step::Comparison { node, left, right, orders } => self.comparison(node, left, right, orders),
            Step::OneOrTwo { node } => self.one_or_two(node),
            Step::Total { node } => self.total(node),
            Step::Truth { node, ty } => self.truth(node, ty),
            Step::Fields { node, base, fields } => self.fields(node, base, &fields),
            Step::FieldNotPassed { node, record, name, used_at } => {
                self.report_not_passed(node, record, &name, used_at)
            }
            Step::Record { node, positions } => self.edit(Edit::Record { node, positions }),
            Step::Match { node, patterns } => self.matching(node, &patterns),
            Step::Inject { node, handler } => self.inject(node, handler),
            Step::Annotation { node, written } => self.annotation(node, written),
            Step::InOut { node, variable, parameter } => self.in_out(node, variable, parameter),
            Step::Signature { owner, value, weakened } => self.weaken(owner, value, weakened),
        }
    }

    fn reference(&mut self, node: NodeId, target: Target, copies: &[Ty], ty: Ty) {
        let own = self.program.type_of(target);
        self.program[node].ty = own;
        let template = self.bindings.get(&target).and_then(|binding| binding.template.clone());
        if let (Some(template), Type::Forall(variables, body)) = (template, self.solver.tables.types[own].clone()) {
            let mut arguments = Vec::new();
            for (index, class) in template.variables().enumerate() {
                if self.solver.variable(class).is_some() {
                    arguments.push(self.solver.export(copies.get(index).copied().unwrap_or(class)));
                }
            }
            let instance = self.solver.tables.types.substitute(body, &variables, &arguments);
            self.wrap(Edit::Instantiate { node, arguments }, instance);
        }
        let ty = self.solver.export(ty);
        self.retype(node, ty);
    }

    fn fits(&mut self, sub: TypeId, sup: TypeId) -> bool {
        self.solver.relation.over(&mut self.solver.tables).fits(sub, sup)
    }

    fn intern(&mut self, form: Type) -> TypeId {
        self.solver.tables.types.intern(form)
    }

    fn edit(&mut self, edit: Edit) {
        self.inference.edit(self.program, edit);
    }

    /// Makes an edit that puts a node of the type `ty` in the place of another, which moves to the first new number.
    fn wrap(&mut self, edit: Edit, ty: TypeId) {
        let (Some(node), moved) = (edit.node(), self.program.nodes.next_idx()) else { return };
        self.edit(edit);
        self.follow(node, moved);
        self.program[node].ty = ty;
    }

    /// Keeps what is known about a node that has moved.
    fn follow(&mut self, from: NodeId, to: NodeId) {
        if self.inference.trusted.remove(&from) {
            self.inference.trusted.insert(to);
        }
    }

    fn retype(&mut self, node: NodeId, ty: TypeId) {
        if self.program[node].ty != ty {
            self.wrap(Edit::Instantiate { node, arguments: Vec::new() }, ty);
        }
    }

    fn trust(&mut self, node: NodeId, ty: TypeId) {
        self.wrap(Edit::Instantiate { node, arguments: Vec::new() }, ty);
        self.inference.trusted.insert(node);
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            match self.current {
                Some(id) => _ = self.inference.rejected.insert(id),
                // The fault is in a type, which any definition may rely on.
                None => self.inference.rejected.extend(self.program.definitions.indices()),
            }
        }
        self.diagnostics.push(diagnostic);
    }
}
