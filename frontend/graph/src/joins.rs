//! Finds the local functions that an engine can run as jumps inside the enclosing function.
//!
//! A `LetRec` is a *join group* if each use of its functions is a call with all arguments, in tail position
//! of the `LetRec` itself, of one of the group's functions, or of a join group that is in such a position.
//! The loops and branches of a block are join groups, and so is the usual `let rec go … in go …`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::*;

/// The `LetRec` nodes at or below `root` that are join groups.
pub fn join_groups(program: &Program, root: NodeId) -> FxHashSet<NodeId> {
    let mut search = Search { program, functions: FxHashMap::default(), groups: FxHashMap::default(), regions: 0 };
    search.visit(root, Position { region: 0, inside: None });

    // A jump from the body of another group's function is a jump only while that group is one too.
    let mut rejected: Vec<NodeId> = search.groups.iter().filter(|(_, g)| g.escapes).map(|(node, _)| *node).collect();
    let mut joins: FxHashSet<NodeId> = search.groups.keys().copied().collect();
    while let Some(group) = rejected.pop() {
        if joins.remove(&group) {
            rejected.extend(&search.groups[&group].jumped_out_to);
        }
    }
    joins
}

#[derive(Clone, Copy)]
struct Position {
    /// Two nodes are in one region if each is in tail position of the same node.
    region: u32,
    /// The innermost group whose function's body this is.
    inside: Option<NodeId>,
}

struct Group {
    at: Position,
    escapes: bool,
    /// The outer groups that this group's functions call.
    jumped_out_to: FxHashSet<NodeId>,
}

struct Search<'a> {
    program: &'a Program,
    /// The group and the arity of each function bound by a `LetRec`.
    functions: FxHashMap<VarId, (NodeId, usize)>,
    groups: FxHashMap<NodeId, Group>,
    regions: u32,
}

impl Search<'_> {
    fn visit(&mut self, node: NodeId, at: Position) {
        let program = self.program;
        match &program[node].kind {
            NodeKind::LetRec { bindings, body } => {
                self.groups.insert(node, Group { at, escapes: false, jumped_out_to: FxHashSet::default() });
                let lambdas = || bindings.iter().filter_map(|(name, value)| Some((*name, program.as_lambda(*value)?)));
                self.functions.extend(lambdas().map(|(name, lambda)| (name, (node, lambda.parameters.len()))));
                for (_, lambda) in lambdas() {
                    self.visit(lambda.body, Position { inside: Some(node), ..at });
                }
                self.visit(*body, at);
            }
            NodeKind::Apply { function, args } => {
                if !self.note_jump(*function, args.len(), at) {
                    self.visit_operand(*function, at);
                }
                args.iter().for_each(|arg| self.visit_operand(*arg, at));
            }
            NodeKind::Ref(Target::Local(variable)) => {
                if let Some(group) = self.functions.get(variable).and_then(|(group, _)| self.groups.get_mut(group)) {
                    group.escapes = true;
                }
            }
            kind => kind.for_each_child(|child| {
                if kind.is_tail_child(child) { self.visit(child, at) } else { self.visit_operand(child, at) }
            }),
        }
    }

    fn visit_operand(&mut self, node: NodeId, at: Position) {
        self.regions += 1;
        self.visit(node, Position { region: self.regions, ..at });
    }

    /// Records a call that can be a jump, and says whether it is one.
    fn note_jump(&mut self, function: NodeId, arguments: usize, at: Position) -> bool {
        let function = self.program.without_type_nodes(function);
        let NodeKind::Ref(Target::Local(variable)) = self.program[function].kind else { return false };
        let Some(&(target, arity)) = self.functions.get(&variable) else { return false };
        let home = self.groups[&target].at;
        if arity != arguments || home.region != at.region {
            return false;
        }
        let mut crossed = at.inside;
        while let Some(group) = crossed.filter(|group| *group != target && crossed != home.inside) {
            let Some(group) = self.groups.get_mut(&group) else { break };
            if !group.jumped_out_to.insert(target) {
                break;
            }
            crossed = group.at.inside;
        }
        true
    }
}
