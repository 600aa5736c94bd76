//! The rows of exceptions, ports and handlers.

use index_vec::IndexVec;
use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::analysis::{Analysis, Declared};
use super::atoms::{Atom, Atoms};
use super::bindings::Binding;
use super::constraints::{Row, Site};
use super::skeletons::{Skeleton, SkeletonId};

impl Analysis<'_> {
    pub fn effect(&mut self, op: EffectOp, args: &[NodeId], ty: TypeId) -> SkeletonId {
        match op {
            EffectOp::Builtin(builtin) => {
                let operands = self.visit_all(args);
                let value = self.builtin(builtin, args, &operands, ty);
                self.convert(value, ty)
            }
            EffectOp::Raise => {
                let exception = self.visit(args[0]);
                let row = self.exception_row(exception);
                self.rows.include(row, self.current, self.only_failures, Some(self.site));
                SkeletonId::INERT
            }
            EffectOp::Try => self.try_catch(args[0], args[1]),
            EffectOp::Inject(port) => self.inject(port, args[0], args[1]),
            EffectOp::Call { port, method } => {
                let arguments = self.visit_all(args);
                let (parameters, result) = self.method(port, method);
                arguments.into_iter().zip(parameters).for_each(|(argument, parameter)| self.flow(argument, parameter));
                self.perform(Atom::port(port));
                self.perform(Atom::HANDLER_FAILURE);
                result
            }
            EffectOp::Limit(_) => {
                let body = self.visit(args[0]);
                self.apply(body, &[SkeletonId::INERT])
            }
        }
    }

    fn exception_row(&mut self, value: SkeletonId) -> Row {
        match self.skeletons[value] {
            Skeleton::Exception(row) => row,
            Skeleton::Inert => Row::PURE,
            _ => self.any_exception,
        }
    }

    fn try_catch(&mut self, body: NodeId, handler: NodeId) -> SkeletonId {
        let attempt = self.rows.row();
        let result = self.within(attempt, |this| this.visit(body));
        let failures = Atom::exceptions(&self.program.tables).chain(Atom::HIDDEN_FAILURES);
        let caught = self.rows.filter(failures.collect());
        self.rows.include(attempt, self.current, caught, None);

        // What the arms leave comes back through the `raise` in the last one.
        let raised = self.rows.row();
        self.rows.include(attempt, raised, self.only_failures, None);
        let exception = self.skeletons.intern(Skeleton::Exception(raised));
        let recovery = match self.program.as_lambda(handler) {
            Some(lambda) => {
                self.locals[lambda.parameters[0]] = Some(Binding::plain(exception));
                self.visit(lambda.body)
            }
            None => {
                let handler = self.visit(handler);
                self.apply(handler, &[exception])
            }
        };
        self.skeletons.intern(Skeleton::Either(vec![result, recovery]))
    }

    /// Matches an exception: each arm sees only what its pattern takes and the arms before it leave.
    pub fn catch_arms(&mut self, scrutinee: NodeId, row: Row, arms: &[Arm]) -> Vec<SkeletonId> {
        let variable = match self.program[scrutinee].kind {
            NodeKind::Ref(Target::Local(variable)) => Some(variable),
            _ => None,
        };
        let whole = variable.and_then(|variable| self.locals[variable].clone());
        let mut covered = Atoms::default();
        let mut unguarded: FxHashMap<u32, Vec<&[Pattern]>> = FxHashMap::default();
        let mut results = Vec::new();
        for arm in arms {
            let (filter, left) = (self.rows.filter(covered.clone()), self.rows.row());
            self.rows.include(row, left, filter, None);
            let value = self.skeletons.intern(Skeleton::Exception(left));
            variable.into_iter().for_each(|variable| self.locals[variable] = Some(Binding::plain(value)));
            results.push(self.arm(arm, value));
            let caught = match (&arm.pattern.kind, arm.guard) {
                (_, Some(_)) => None,
                (PatternKind::Wildcard | PatternKind::Bind(_), _) => break,
                (PatternKind::Tag(tag), _) => u32::try_from(*tag).ok(),
                (PatternKind::Constructor { data: DataId::EXCEPTION, tag, fields }, _) => {
                    let rows = unguarded.entry(*tag).or_default();
                    rows.push(fields);
                    let types = &self.program[DataId::EXCEPTION].fields[*tag as usize];
                    crate::patterns::exhaustive(self.program, types, rows).then_some(*tag)
                }
                _ => None,
            };
            if let Some(tag) = caught.filter(|tag| (*tag as usize) < self.program[DataId::EXCEPTION].fields.len()) {
                covered.insert(Atom::exception(tag));
                if self.program.tables.constructor(DataId::EXCEPTION, tag) == ConstructorId::IO_ERROR {
                    covered.insert(Atom::IO_FAILURE);
                }
            }
        }
        variable.into_iter().for_each(|variable| self.locals[variable] = whole.clone());
        results
    }

    fn inject(&mut self, port: PortId, handler: NodeId, body: NodeId) -> SkeletonId {
        let (handler, body) = (self.visit(handler), self.visit(body));
        match self.skeletons[handler] {
            Skeleton::Handler(row) => self.run(row),
            Skeleton::Inert => {}
            _ => self.add_eval(self.current),
        }
        let inside = self.rows.row();
        let result = self.within(inside, |this| this.apply(body, &[SkeletonId::INERT]));
        let handled = self.program.tables.ports.get(port).map(|_| Atom::port(port));
        let handled = self.rows.filter(handled.into_iter().chain([Atom::HANDLER_FAILURE]).collect());
        self.rows.include(inside, self.current, handled, None);
        result
    }

    pub fn handler(&mut self, port: PortId, methods: &[SkeletonId]) -> SkeletonId {
        let row = self.rows.row();
        self.within(row, |this| {
            for (index, method) in (0..).zip(methods) {
                let (parameters, result) = this.method(port, index);
                this.respect_bounds(Typed::Method(port, index), *method);
                let answer = this.apply(*method, &parameters);
                this.flow(answer, result);
            }
        });
        self.put_under_policy(row);
        self.handlers.push((port, row));
        self.skeletons.intern(Skeleton::Handler(row))
    }

    /// Solves the rows. A top-level value raises again what a handler raised at its first use, whichever answers by then.
    pub fn solve(&mut self) -> IndexVec<Row, Atoms> {
        let solution = self.rows.solve();
        let mut inclusions = Vec::new();
        for (id, global) in self.globals.iter_enumerated() {
            let own = &solution[global.evaluation];
            let answering = self.handlers.iter().take_while(|_| own.contains(Atom::HANDLER_FAILURE));
            let site = Site { node: self.program[id].body, owner: id };
            inclusions.extend(
                answering.filter(|it| own.contains(Atom::port(it.0))).map(|it| (it.1, global.evaluation, site)),
            );
        }
        inclusions
            .iter()
            .for_each(|&(handler, value, site)| self.rows.include(handler, value, self.only_failures, Some(site)));
        if inclusions.is_empty() { solution } else { self.rows.solve() }
    }

    /// The skeletons of a method's parameters and result, which all its calls and handlers share.
    fn method(&mut self, port: PortId, method: u32) -> (Vec<SkeletonId>, SkeletonId) {
        let ty = self.program.tables.ports[port].methods[method as usize].ty;
        let (mut parameters, mut skeleton) = (Vec::new(), self.declared(Declared::Method(port, method), ty));
        self.respect_bounds(Typed::Method(port, method), skeleton);
        while let Skeleton::Function(parameter, _, result) = self.skeletons[skeleton] {
            parameters.push(parameter);
            skeleton = result;
        }
        (parameters, skeleton)
    }
}
