//! The nodes at which control splits or meets: `if`, `match` and `let rec`.

use std::rc::Rc;

use irisc_graph::{self as graph, Lambda, NodeId, PatternKind, VarId};
use irisc_runtime::Outcome;

use super::liveness::{Needs, union};
use super::{Preparer, constant, unchecked};
use crate::term::{Arm, Block, Join, Need, Operation, Pattern, Term};

#[derive(Clone)]
pub(super) struct JoinPoint {
    number: usize,
    /// The names and the lambdas of its whole group.
    group: Rc<[(VarId, NodeId)]>,
    /// What a jump to it needs besides the arguments, once that is known.
    needs: Option<Rc<Needs>>,
}

impl Preparer<'_> {
    /// One of several alternatives, which starts by binding some variables.
    fn branch(&mut self, bound: &[VarId], body: NodeId) -> Outcome<(Block, Needs)> {
        let start = self.scope.liveness.start_branch();
        let term = self.term(body)?;
        let block = self.scope.bind(bound.iter().copied(), term);
        Ok((block, self.scope.liveness.end_branch(start)))
    }

    /// Makes a block give up what is held before it only for other alternatives.
    fn release_surplus(&self, block: &mut Block, held: &Needs, needs: &Needs) {
        let surplus = self.scope.liveness.surplus(held, needs).into_iter();
        block.releases.extend(surplus.filter_map(|(variable, kept)| Some((*self.scope.slots.get(&variable)?, kept))));
    }

    pub(super) fn branches(&mut self, then: NodeId, otherwise: NodeId) -> Outcome<Operation> {
        let branches = [self.branch(&[], then)?, self.branch(&[], otherwise)?];
        let held = union(branches.iter().map(|(_, needs)| needs));
        let blocks = branches.map(|(mut block, needs)| {
            self.release_surplus(&mut block, &held, &needs);
            block
        });
        self.scope.liveness.add_all(&held);
        Ok(Operation::If(Box::new(blocks)))
    }

    pub(super) fn arms(&mut self, written: &[graph::Arm]) -> Outcome<Operation> {
        let first_slot = self.scope.next_slot;
        let mut arms = Vec::new();
        for arm in written {
            let mut variables = Vec::new();
            arm.pattern.for_each_binder(&mut |variable| variables.push(variable));
            variables.iter().for_each(|variable| _ = self.scope.declare(*variable));
            let Some(pattern) = self.pattern(&arm.pattern) else { return Ok(unchecked()) };
            let (body, needs) = self.branch(&variables, arm.body)?;
            arms.push((Arm { pattern, guard: None, bound: first_slot..self.scope.next_slot, body }, variables, needs));
            self.scope.next_slot = first_slot;
        }

        // Any arm may follow a guard, so a guard gives up nothing that one of them needs.
        let start = self.scope.liveness.start_branch();
        arms.iter().for_each(|(_, _, needs)| self.scope.liveness.add_all(needs));
        for ((arm, variables, _), written) in arms.iter_mut().zip(written).rev() {
            let Some(guard) = written.guard else { continue };
            variables.iter().for_each(|variable| _ = self.scope.liveness.add(*variable, &Need::All));
            self.scope.next_slot = arm.bound.end;
            arm.guard = Some(self.term(guard)?);
            variables.iter().for_each(|variable| _ = self.scope.liveness.bind(*variable));
        }
        self.scope.next_slot = first_slot;
        let held = self.scope.liveness.end_branch(start);

        arms.iter_mut().for_each(|(arm, _, needs)| self.release_surplus(&mut arm.body, &held, needs));
        self.scope.liveness.add_all(&held);
        Ok(Operation::Match(arms.into_iter().map(|(arm, ..)| arm).collect()))
    }

    fn pattern(&self, pattern: &graph::Pattern) -> Option<Pattern> {
        let all =
            |patterns: &[graph::Pattern]| patterns.iter().map(|pattern| self.pattern(pattern)).collect::<Option<_>>();
        Some(match &pattern.kind {
            PatternKind::Wildcard => Pattern::Any,
            PatternKind::Bind(variable) => Pattern::Bind(self.scope.slots[variable]),
            PatternKind::Literal(literal) => Pattern::Equal(constant(literal)),
            PatternKind::Tuple(elements) => Pattern::Tuple(all(elements)?),
            PatternKind::Constructor { data, tag, fields } => {
                Pattern::Variant(self.program.tables.constructor(*data, *tag), all(fields)?)
            }
            PatternKind::Lookup { names, fields } => Pattern::Lookup(names.clone(), all(fields)?),
            PatternKind::Tag(tag) => Pattern::Tag(*tag),
            PatternKind::Record(_) => return None,
        })
    }

    pub(super) fn let_rec(&mut self, node: NodeId, bindings: &[(VarId, NodeId)], body: NodeId) -> Outcome<Term> {
        let program = self.program;
        let Some(lambdas) = bindings.iter().map(|(_, value)| program.as_lambda(*value)).collect::<Option<Vec<_>>>()
        else {
            return Ok(Term { operation: unchecked(), operands: Vec::new(), node });
        };
        let first_slot = self.scope.next_slot;
        let term = if self.join_groups.contains(&node) {
            self.join_group(bindings, &lambdas)?;
            self.term(body)?
        } else {
            let captures = self.used_by(bindings);
            let group: Vec<_> = bindings.iter().map(|(name, _)| (*name, self.reserve_function())).collect();
            for ((_, number), lambda) in group.iter().zip(lambdas) {
                self.function(*number, &lambda.parameters, &captures, &group, lambda.body)?;
            }
            let functions = group.iter().map(|(name, number)| (self.scope.declare(*name), *number)).collect();
            let body = self.term(body)?;
            let body = self.scope.bind(group.iter().map(|(name, _)| *name), body);
            Term {
                operation: Operation::LetRec(functions, Box::new(body)),
                operands: self.read_all(&captures, node),
                node,
            }
        };
        self.scope.next_slot = first_slot;
        Ok(term)
    }

    /// The variables from outside a `let rec` that its functions use.
    fn used_by(&self, group: &[(VarId, NodeId)]) -> Vec<VarId> {
        let mut used = self.program.free_variables(group.iter().map(|(_, lambda)| *lambda));
        used.retain(|variable| group.iter().all(|(name, _)| name != variable));
        used
    }

    fn join_group(&mut self, bindings: &[(VarId, NodeId)], lambdas: &[&Lambda]) -> Outcome<()> {
        let (first, group) = (self.joins.len(), Rc::<[_]>::from(bindings));
        for (name, _) in bindings {
            self.scope
                .join_points
                .insert(*name, JoinPoint { number: self.joins.len(), group: group.clone(), needs: None });
            self.joins.push(None);
        }
        // A jump evaluates all its arguments before it stores any, and leaves only the outer variables in use.
        // So the members' parameters may lie in the same slots as each other, and as the body's variables.
        let first_parameter = self.scope.next_slot;
        for (position, ((name, _), lambda)) in bindings.iter().zip(lambdas).enumerate() {
            lambda.parameters.iter().for_each(|parameter| _ = self.scope.declare(*parameter));
            let (mut body, needs) = self.branch(&lambda.parameters, lambda.body)?;
            self.scope.next_slot = first_parameter;
            if let Some(held) = &self.scope.join_points[name].needs {
                self.release_surplus(&mut body, held, &needs);
            }
            self.scope.join_points.entry(*name).and_modify(|point| _ = point.needs.get_or_insert(Rc::new(needs)));
            self.joins[first + position] = Some(Join { first_parameter, body });
        }
        Ok(())
    }

    pub(super) fn jump(&mut self, name: VarId) -> Operation {
        let needs = self.needs_of_jump(name);
        self.scope.liveness.add_all(&needs);
        Operation::Jump(self.scope.join_points[&name].number)
    }

    /// A loop is jumped to before its body has been visited. It is then taken to need all of each variable in it.
    fn needs_of_jump(&mut self, name: VarId) -> Rc<Needs> {
        let point = self.scope.join_points[&name].clone();
        point.needs.unwrap_or_else(|| {
            let used = self.used_by(&point.group).into_iter();
            let (outer, variables): (Vec<_>, Vec<_>) = used.partition(|used| self.scope.join_points.contains_key(used));
            let outer: Vec<_> = outer.into_iter().map(|outer| self.needs_of_jump(outer)).collect();
            let own = variables.into_iter().map(|variable| (variable, Need::All)).collect();
            let needs = Rc::new(union(outer.iter().map(|needs| &**needs).chain([&own])));
            self.scope.join_points.entry(name).and_modify(|point| point.needs = Some(needs.clone()));
            needs
        })
    }
}
