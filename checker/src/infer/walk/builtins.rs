//! The types of built-ins: those of their table, and the exceptions to it.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, DataId, NodeId, NodeKind};

use super::{Goal, Step, Walk, Why};
use crate::infer::solve::{Head, Numbers, Place, Ty};

/// One use of a built-in, with the types of its operands.
struct Call<'a> {
    node: NodeId,
    args: &'a [NodeId],
    types: Vec<Ty>,
    /// What `A`, `B` and `C` stand for.
    variables: [Option<Ty>; 3],
}

impl Walk<'_> {
    pub(super) fn builtin(&mut self, node: NodeId, builtin: Builtin, args: &[NodeId], goal: Option<Goal>) -> Ty {
        use Builtin::*;
        if let Some(ty) = self.builtin_with_goal(node, builtin, args, goal) {
            return ty;
        }
        if builtin == RefSet {
            return self.cell_write(node, args);
        }
        let types = args.iter().map(|arg| self.infer(*arg)).collect();
        let call = &mut Call { node, args, types, variables: [None; 3] };
        let info = builtin.info();
        match builtin {
            _ if info.result.is_arithmetic() => return self.arithmetic(call, info.result),
            _ if info.parameters == [Sig::A, Sig::A] && info.looks => {
                let (left, right, orders) = (call.types[0], call.types[1], matches!(builtin, Lt | Gt | Le | Ge));
                self.solver.comparison(left, right, orders);
                self.step(Step::Comparison { node, left, right, orders });
            }
            _ if info.parameters == [Sig::Any] && info.looks => {}
            Format | GraphOf => {}
            ListNth => {
                let element = self.solver.part(call.types[0], Place::Index);
                let list = self.solver.list(element);
                self.check_later(args[0], call.types[0], Goal::operand(list, Why::Operand { parent: node, index: 0 }));
                self.give(call, 1, Ty::INT);
                return element;
            }
            Unfold => return self.unfold(call),
            SortBy => self.sort_by(call),
            ThreadSpawn if self.solver.head(call.types[0]) == Some(Head::Program) => {}
            _ => (0..args.len()).for_each(|index| self.regular_operand(call, builtin, index)),
        }
        let result = self.sig(call, info.result);
        match builtin {
            _ if builtin.erases() => {
                call.variables.iter().flatten().for_each(|given| self.solver.flow(*given, Ty::ANY))
            }
            FfiCall => self.solver.prefer(result, Ty::INT),
            Fold | FoldUntil => self.claim_step(call, goal),
            ListConcat => self.claim_lists(args, &call.types, goal),
            _ => {}
        }
        result
    }

    fn give(&mut self, call: &Call, index: usize, wanted: Ty) {
        let why = Why::Operand { parent: call.node, index: index as u32 };
        self.edge(call.args[index], call.types[index], Goal::operand(wanted, why));
    }

    fn regular_operand(&mut self, call: &mut Call, builtin: Builtin, index: usize) {
        use Builtin::*;
        let sig = builtin.info().parameters[index];
        let wanted = match (builtin, sig) {
            (Fold | FoldUntil, Sig::List(element)) => self.demand(call, Head::Foldable, &[*element]),
            (ListConcat, Sig::List(element)) if index == 1 => self.demand(call, Head::Tail, &[*element]),
            (ListLen, _) => self.demand(call, Head::Sized, &[]),
            (TupleGet, Sig::Any) => self.demand(call, Head::Collection, &[]),
            (LazyUnfold, Sig::Function(..)) => {
                let (state, step) = (self.sig(call, Sig::A), self.demand(call, Head::Step, &[Sig::B, Sig::A]));
                self.solver.arrow(&[state], step)
            }
            (_, Sig::Unit) => return self.solver.prefer(call.types[index], Ty::UNIT),
            _ => self.wanted(call, sig),
        };
        self.give(call, index, wanted);
    }

    fn demand(&mut self, call: &mut Call, head: Head, parts: &[Sig]) -> Ty {
        let parts: Vec<Ty> = parts.iter().map(|part| self.sig(call, *part)).collect();
        self.solver.term(head, &parts)
    }

    /// What an operand must be. Where the table says Bool, any condition will do.
    fn wanted(&mut self, call: &mut Call, sig: Sig) -> Ty {
        match sig {
            Sig::Bool => self.solver.term(Head::Condition, &[]),
            Sig::Function(parameters, result) => {
                let parameters: Vec<Ty> = parameters.iter().map(|parameter| self.sig(call, *parameter)).collect();
                let result = self.wanted(call, *result);
                self.solver.arrow(&parameters, result)
            }
            _ => self.sig(call, sig),
        }
    }

    fn sig(&mut self, call: &mut Call, sig: Sig) -> Ty {
        let mut variable = |index: usize| *call.variables[index].get_or_insert_with(|| self.solver.fresh());
        match sig {
            Sig::A => variable(0),
            Sig::B => variable(1),
            Sig::C => variable(2),
            Sig::Any => Ty::ANY,
            Sig::Int => Ty::INT,
            Sig::Int32 => Ty::INT32,
            Sig::Bool => Ty::BOOL,
            Sig::Float => Ty::FLOAT64,
            Sig::Float32 => Ty::FLOAT32,
            Sig::Str => Ty::STRING,
            Sig::Unit => Ty::UNIT,
            Sig::Program => Ty::PROGRAM,
            Sig::Number => self.demand(call, Head::Number, &[]),
            Sig::Integer => self.demand(call, Head::Integer, &[]),
            Sig::Real => self.demand(call, Head::Real, &[]),
            Sig::Key => self.demand(call, Head::Key, &[]),
            Sig::List(element) => self.demand(call, Head::List, &[*element]),
            Sig::Map(value) => self.demand(call, Head::Map, &[*value]),
            Sig::Stream(element) => self.demand(call, Head::Stream, &[*element]),
            Sig::Cell(content) => self.demand(call, Head::Ref, &[*content]),
            Sig::Maybe(value) => self.demand(call, Head::Data(DataId::OPTION), &[*value]),
            Sig::Fallible(value) => self.demand(call, Head::Data(DataId::RESULT), &[*value, Sig::Str]),
            Sig::Tuple(parts) => self.demand(call, Head::Tuple, parts),
            Sig::Function(..) => self.wanted(call, sig),
        }
    }

    /// Passes a goal on to what goes into a container, so that a dynamic element is cast and not the whole container.
    fn builtin_with_goal(&mut self, node: NodeId, builtin: Builtin, args: &[NodeId], goal: Option<Goal>) -> Option<Ty> {
        let info = builtin.info();
        let head = match info.result {
            _ if !builtin.stores() => return None,
            Sig::List(_) => Head::List,
            Sig::Map(_) => Head::Map,
            _ => Head::Ref,
        };
        let (element, goal) = (self.element_goal(goal, head)?, goal?);
        if args.len() > 1 {
            self.check(args[0], goal);
            self.solver.note_container(self.nodes[args[0]], goal.ty);
        }
        let call = &mut Call { node, args, types: Vec::new(), variables: [None; 3] };
        for index in 1..args.len() - 1 {
            let key = self.sig(call, info.parameters[index]);
            self.operand(node, args, index, key);
        }
        self.check(args[args.len() - 1], element);
        Some(goal.ty)
    }

    /// A cell whose type is written binds what is put into it.
    fn cell_write(&mut self, node: NodeId, args: &[NodeId]) -> Ty {
        let cell = self.infer(args[0]);
        let content = self.solver.parts_of(cell, Head::Ref).map_or_else(|| self.solver.fresh(), |parts| parts[0]);
        let wanted = self.solver.term(Head::Ref, &[content]);
        self.edge(args[0], cell, Goal::operand(wanted, Why::Operand { parent: node, index: 0 }));
        self.check(args[1], Goal::new(content, Why::Cell));
        Ty::UNIT
    }

    fn arithmetic(&mut self, call: &mut Call, result: Sig) -> Ty {
        let numbers = match result {
            Sig::Integer => Numbers::Integers,
            Sig::Real => Numbers::Floats,
            _ => Numbers::All,
        };
        let wanted = self.solver.term(numbers.demand(), &[]);
        (0..call.args.len()).for_each(|index| self.give(call, index, wanted));
        let (left, right) = (call.types[0], call.types[call.types.len() - 1]);
        if left != right {
            self.step(Step::Arithmetic { node: call.node, left, right });
        }
        self.solver.arithmetic(numbers, left, right)
    }

    /// What the last step of a fold gives is its result, so it must not contradict a written goal.
    fn claim_step(&mut self, call: &Call, goal: Option<Goal>) {
        let Some(goal) = goal.filter(|goal| self.solver.is_ground(goal.ty)) else { return };
        let index = call.args.len() - 2;
        let after = |ty: Ty| self.solver.parts_of(ty, Head::Arrow).map(|parts| parts[1]);
        if let Some(given) = after(call.types[index]).and_then(after) {
            let step = call.args[index];
            let node = self.program.as_lambda(step).map_or(step, |lambda| lambda.body);
            self.edge(node, given, Goal::claim(goal.ty, goal.why));
        }
    }

    pub(super) fn claim_lists(&mut self, args: &[NodeId], types: &[Ty], goal: Option<Goal>) {
        let Some(element) = self.element_goal(goal, Head::List).filter(|goal| self.solver.is_ground(goal.ty)) else {
            return;
        };
        let claim = Goal::claim(self.solver.list(element.ty), element.why);
        for (arg, ty) in args.iter().zip(types) {
            if self.solver.head(*ty).is_some_and(Head::is_sequence) {
                self.edge(*arg, *ty, claim);
            }
        }
    }

    /// Whether the operand at `index` is a function of two parameters. There is no answer if it is not known yet.
    fn takes_two(&self, call: &Call, index: usize) -> Option<bool> {
        if matches!(&self.program[call.args[index]].kind, NodeKind::Lambda(lambda) if lambda.parameters.len() > 1) {
            return Some(true);
        }
        let function = self.solver.view(call.types[index]).filter(|term| term.head == Head::Arrow)?;
        Some(self.solver.head(function.parts[1]) == Some(Head::Arrow))
    }

    fn sort_by(&mut self, call: &mut Call) {
        let (element, order) = (self.sig(call, Sig::A), self.demand(call, Head::Order, &[]));
        let list = self.solver.list(element);
        self.give(call, 1, list);
        let comparator = match self.takes_two(call, 0) {
            Some(true) => self.solver.arrow(&[element, element], order),
            Some(false) => {
                let pair = self.solver.term(Head::Tuple, &[element, element]);
                self.solver.arrow(&[pair], order)
            }
            None => {
                // If it turns out to take a pair after all, nothing is known about its parameter.
                let (first, rest) = (self.solver.fresh(), self.solver.fresh());
                let second = self.solver.arrow(&[element], order);
                self.solver.flow(element, first);
                self.solver.expect_or_any(rest, second, first);
                self.solver.arrow(&[first], rest)
            }
        };
        self.step(Step::OneOrTwo { node: call.args[0] });
        self.give(call, 0, comparator);
    }

    fn unfold(&mut self, call: &mut Call) -> Ty {
        let (state, element) = (self.sig(call, Sig::A), self.sig(call, Sig::B));
        let (seed, step) = match self.takes_two(call, 1) {
            Some(true) => {
                self.solver.flow(state, element);
                self.step(Step::OneOrTwo { node: call.args[1] });
                (self.solver.term(Head::Tuple, &[element, state]), self.solver.arrow(&[element, state], state))
            }
            Some(false) => {
                let yields = self.solver.term(Head::State, &[element]);
                self.solver.flow(state, yields);
                (state, self.solver.arrow(&[state], state))
            }
            None => {
                self.solver.make_dynamic(element);
                (Ty::ANY, self.solver.arrow(&[element], Ty::ANY))
            }
        };
        [seed, step, Ty::INT].into_iter().enumerate().for_each(|(index, wanted)| self.give(call, index, wanted));
        self.solver.list(element)
    }
}
