//! Built-ins and the other primitives: which operands they use up, and which they only look at.

use irisc_graph::builtins::Sig;
use irisc_graph::{Builtin, NodeId, NodeKind, Op, Span, Target, Type, TypeId};

use super::ledger::Barrier;
use super::usage::{Usage, UsageId};
use super::{Checker, Outcome, Want};

impl Checker<'_> {
    pub(super) fn primitive(&mut self, node: NodeId, op: &Op, args: &[NodeId], want: Option<Want>) -> Outcome {
        let program = self.program;
        if let Op::Builtin(builtin) = op
            && let Some(outcome) = self.list_operation(*builtin, args)
        {
            return outcome;
        }
        Some(match (op, args) {
            (Op::Cast(ty), [operand]) => {
                let usage = self.retyped(node, *operand, want)?;
                if self.usages.holds(usage).linear && self.may_reorder(*ty) {
                    self.settle(node, usage, Some(Want { ty: Some(TypeId::ANY), ..Want::PLAIN }));
                }
                return Some(usage);
            }
            (Op::Annotate(_), [operand]) => return self.retyped(node, *operand, want),
            (Op::Borrow, [operand]) => self.borrowed(*operand, program[node].span)?,
            (Op::List, _) => {
                let parts = self.elements(args, want)?;
                let element = parts.iter().copied().reduce(|a, b| self.usages.merge(a, b)).unwrap_or(UsageId::PLAIN);
                let is_dynamic = matches!(program.tables.types[program[node].ty], Type::List(TypeId::ANY));
                let ty = is_dynamic.then_some(TypeId::ANY);
                let place = Want { usage: if is_dynamic { UsageId::PLAIN } else { element }, ty, origin: None };
                args.iter().zip(parts).for_each(|(arg, part)| _ = self.settle(*arg, part, Some(place)));
                self.usages.intern(Usage::Many(place.usage))
            }
            (Op::Repeat, [element, count]) => {
                self.value(*element, Some(Want::PLAIN))?;
                self.read(*count)?
            }
            (Op::Index | Op::Builtin(Builtin::ListNth), [list, index]) => {
                let whole = self.value(*list, None)?;
                self.read(*index)?;
                match (self.usages[whole].clone(), &self.usages[self.usages.bare(whole)]) {
                    (Usage::Borrow { .. }, Usage::Many(_)) => self.usages.element(whole, 0),
                    _ => self.settle_read(*list, whole),
                }
            }
            (Op::Builtin(Builtin::ForAll), [low, high, test]) if let Some(test) = program.as_lambda(*test) => {
                self.read(*low)?;
                self.read(*high)?;
                // The lambda never leaves this place, so it may borrow whatever the body of a loop may.
                let live = self.ledger.live.clone();
                self.behind(Barrier::Loop, |checker| checker.read(test.body));
                self.ledger.live = live;
                UsageId::PLAIN
            }
            (Op::Builtin(builtin), _) => self.builtin(*builtin, args)?,
            (Op::Update, [whole, indices @ .., element]) => self.update(*whole, indices, *element)?,
            // Its operand is only a second look at what the update around it changes.
            (Op::FieldPosition(_), _) => UsageId::PLAIN,
            (Op::Reflect(id), _) => {
                let usage = self.globals.get(id).copied().unwrap_or(UsageId::PLAIN);
                self.settle(node, usage, Some(Want { ty: Some(TypeId::ANY), ..Want::PLAIN }))
            }
            (Op::Handler(port), _) => {
                let (usage, port) = (self.usages.handler(*port), &program.tables.ports[*port]);
                for (method, arg) in port.methods.iter().zip(args) {
                    let want = self.declared(method.ty, port.span);
                    self.value(*arg, Some(want))?;
                }
                usage
            }
            _ => args.iter().try_fold(UsageId::PLAIN, |_, arg| self.read(*arg))?,
        })
    }

    fn borrowed(&mut self, operand: NodeId, at: Span) -> Outcome {
        match *self.program.bare_kind(operand) {
            NodeKind::Ref(Target::Local(variable)) => Some(self.lend(variable, at)),
            _ => self.value(operand, None),
        }
    }

    /// `whole[i]… := element`, which keeps `whole` as linear as it was.
    fn update(&mut self, whole: NodeId, indices: &[NodeId], element: NodeId) -> Outcome {
        let usage = self.value(whole, None)?;
        let usage = self.keep(usage, self.program[whole].span, "changed");
        // An index that is not known may reach any part of a tuple.
        let mut places = vec![usage];
        for index in indices {
            self.read(*index)?;
            for place in std::mem::take(&mut places) {
                match (self.usages[self.usages.bare(place)].clone(), self.constant(*index)) {
                    (Usage::Tuple(parts), None) => places.extend(parts),
                    (_, position) => places.push(self.usages.element(place, position.unwrap_or(0))),
                }
            }
            places.sort_unstable();
            places.dedup();
        }
        let place = |usage| Want { usage, ..Want::PLAIN };
        let found = self.value(element, (places.len() == 1).then(|| place(places[0])))?;
        for usage in places {
            self.overwrite(usage, self.program[element].span);
            self.settle(element, found, Some(place(usage)));
        }
        Some(usage)
    }

    fn constant(&self, node: NodeId) -> Option<usize> {
        match self.program[node].kind {
            NodeKind::Lit(irisc_graph::Literal::Int(value)) => usize::try_from(value).ok(),
            _ => None,
        }
    }

    /// An operand that is only looked at: it may be a borrow, or a linear value that may be dropped.
    pub(super) fn read(&mut self, operand: NodeId) -> Outcome {
        let usage = self.value(operand, None)?;
        Some(self.settle_read(operand, usage))
    }

    /// A built-in that takes a list may take a lone value for one, and then stores it.
    pub(super) fn may_be_lone(&self, operand: NodeId) -> bool {
        let ty = self.program[operand].ty;
        !self.is_droppable(ty)
            && !matches!(self.program.tables.types[ty], Type::List(_) | Type::Tuple(_) | Type::Record(_))
    }

    pub(super) fn settle_read(&mut self, operand: NodeId, usage: UsageId) -> UsageId {
        let rest = match self.usages[usage] {
            Usage::Borrow { inner, .. } | Usage::Linear { inner, droppable: true } => inner,
            Usage::Linear { inner, .. } if self.is_droppable(self.program[operand].ty) => inner,
            _ => usage,
        };
        self.settle(operand, rest, Some(Want::PLAIN))
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[NodeId]) -> Outcome {
        let info = builtin.info();
        let mut result = UsageId::PLAIN;
        for (position, (arg, parameter)) in args.iter().zip(info.parameters).enumerate() {
            if info.once && matches!(parameter, Sig::Function(..)) {
                let usage = self.usages.linear(UsageId::PLAIN, false);
                self.value(*arg, Some(Want { usage, ..Want::PLAIN }))?;
            } else if !info.looks && matches!(parameter, Sig::Any | Sig::A | Sig::B | Sig::C | Sig::Function(..)) {
                self.value(*arg, Some(Want::PLAIN))?;
            } else {
                let usage = self.value(*arg, None)?;
                let holds = self.usages.holds(usage);
                if info.looks && !holds.obligation {
                    continue;
                }
                self.settle_read(*arg, usage);
                if matches!(parameter, Sig::List(_)) && self.may_be_lone(*arg) {
                    self.keep(usage, self.program[*arg].span, "stored in another value");
                }
                if position == 0 && info.updates && holds.linear && matches!(parameter, Sig::List(_)) {
                    result = self.usages.linear(UsageId::PLAIN, true);
                }
            }
        }
        Some(result)
    }
}
