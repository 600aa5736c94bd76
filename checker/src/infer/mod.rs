//! Type inference. Nothing here is trusted: it leaves claims, which `coerce` makes true and the kernel checks.
//!
//! **Types.** Each `ty` of a node, a variable and a definition is *erased*: it has no refinement, length or mode. What was
//! written stays in `Definition::signature` and `Variable::declared`; a position of a signature that is a placeholder is
//! rewritten to `Any`. A parameter that a contract does arithmetic on is declared `Int`.
//!
//! **Edges.** Where a value does not have the type that its place needs, it is under a *retyping*: a `TypeApp` without
//! arguments, whose type is the needed one. So a cast lands on the smallest expression that needs it.
//!
//! **Polymorphism.** A generalised value is under a `TypeAbst`, its binder has the `Forall` type, and each `Ref` to it,
//! recursive ones too, is under a `TypeApp`. A variable that inference made has an empty name, does not count for the
//! tier, and may have a `Bound`. The functions of a recursive group share their variables, so a body may mention one that
//! its own `TypeAbst` leaves out.
//!
//! **Rewrites** are all made by `rewrite::apply`, and listed in `Inference::edits`:
//! - `(e : T)` becomes `let x : T = e in x` if `T` has a refinement or a mode, and otherwise `e` or a retyping of it.
//! - A record literal becomes a `Tuple` node of a `Record` type, after `Let`s if the order changes. `{ r with … }`
//!   becomes `Let`s and a `Tuple` of projections, or `Op::Update`s if the type of `r` is unknown.
//! - A field becomes a position if the type of its record tells that, and otherwise a lookup by name as the program runs.

mod codes;
mod contracts;
mod finish;
mod lenient;
mod parameters;
mod solve;
mod strict;
pub(crate) mod strict_fields;
mod walk;

use std::cell::OnceCell;

use irisc_graph::{Builtin, DefId, Diagnostic, NodeId, NodeKind, Op, Program, Target, Type, TypeId, TypeVarId};
use irisc_kernel::Reading;
use rustc_hash::{FxHashMap, FxHashSet};

use self::solve::{Cause, Findings};
use self::walk::Settings;
use crate::rewrite::{self, Edit};
use crate::{Fix, Options};

/// Each round follows what it learns through the whole program, so few need more than three.
const MAX_ROUNDS: usize = 24;

/// What inference found out, beside the types that it wrote into the graph.
#[derive(Debug, Default)]
pub struct Inference {
    /// The definitions with a type error. Their nodes have types and all their edits, but the types may not fit.
    pub rejected: FxHashSet<DefId>,
    /// The retypings that are `trust` steps: one on the body of a definition for each placeholder in its signature,
    /// and one on each sequence that is passed for an Int that is only folded over.
    pub trusted: FxHashSet<NodeId>,
    /// How many parameters each annotated function has.
    pub arities: FxHashMap<Target, usize>,
    /// Under `--strict`, the comparisons, each with its definition.
    pub compared: Vec<(Option<DefId>, strict::Compared)>,
    /// Under `--strict`, the type variables whose values are ordered.
    pub ordered: FxHashSet<TypeVarId>,
    /// The record types that serve as other types.
    pub forgotten: FxHashSet<TypeId>,
    /// The true text of each signature that has a placeholder.
    pub fixes: Vec<Fix>,
    /// The changes to the shape of the graph, in the order in which they were made.
    pub edits: Vec<Edit>,
}

impl Inference {
    /// Makes an edit, and records it.
    pub fn edit(&mut self, program: &mut Program, edit: Edit) {
        let applied = rewrite::apply(program, &edit);
        debug_assert!(applied.is_some(), "{edit:?} does not suit the graph");
        self.edits.push(edit);
    }

    pub fn reading(&self, audits: bool) -> Reading<'_> {
        Reading { rejected: &self.rejected, placeholders: &self.trusted, audits }
    }
}

/// Gives every node, variable and definition its type, and replaces the forms that depend on types.
pub fn infer(program: &mut Program, options: Options, diagnostics: &mut Vec<Diagnostic>) -> Inference {
    let mut inference = Inference::default();
    for edit in contracts::implied_ints(program) {
        inference.edit(program, edit);
    }

    let (runs, tails) = (options.runs && !options.strict, OnceCell::new());
    let mut settings = Settings {
        lenient: options.lenient,
        strict: options.strict,
        has_narrow_numbers: has_narrow_numbers(program),
        probe: false,
        runs,
        shares_any: false,
        tails: &tails,
    };
    let mut findings = Findings::default();
    let mut typing = walk::walk(program, &findings, settings);
    for _ in 1..MAX_ROUNDS {
        let evidence = &typing.solver.evidence;
        let is_new = findings.learn(evidence, options.lenient)
            || (options.lenient && lenient::follow(program, &mut findings, evidence, settings));
        match () {
            _ if is_new => {}
            _ if typing.costly_arguments.teach(&mut findings) => {}
            _ if runs && !settings.shares_any && typing.solver.has_stale_instances() => settings.shares_any = true,
            _ => break,
        }
        typing = walk::walk(program, &findings, settings);
    }

    let needs_probe = findings.weakened.values().any(|cause| *cause != Cause::Folded);
    let probe = needs_probe.then(|| walk::walk(program, &findings, Settings { probe: true, ..settings }));
    let true_types = probe.map(|probe| finish::true_types(probe, &findings)).unwrap_or_default();
    diagnostics.extend(finish::finish(program, typing, &findings, true_types, options, &mut inference));
    for edit in parameters::found_types(program) {
        inference.edit(program, edit);
    }
    if options.strict {
        inference.ordered = strict::check(program, &inference, diagnostics);
    }
    inference
}

fn has_narrow_numbers(program: &Program) -> bool {
    let narrows =
        |kind: &NodeKind| matches!(kind, NodeKind::Prim { op: Op::Builtin(Builtin::ToInt32 | Builtin::ToFloat32), .. });
    let is_narrow = |ty| matches!(program.tables.types[ty], Type::Int32 | Type::Float32);
    let annotations = program.variables.iter().filter_map(|variable| variable.declared);
    let signatures = program.definitions.iter().filter_map(|definition| Some(definition.signature.as_ref()?.value));
    let fields = program.tables.data.iter().flat_map(|data| data.fields.iter().flatten().copied());
    let externs = program.tables.externs.iter().flat_map(|it| it.parameters.iter().copied().chain([it.result]));
    let parts = program.tables.types.iter().flat_map(|(_, form)| form.parts());
    annotations.chain(signatures).chain(fields).chain(externs).chain(parts).any(is_narrow)
        || program.nodes.iter().any(|node| match node.kind {
            NodeKind::Prim { op: Op::Annotate(ty), .. } => is_narrow(ty),
            ref kind => narrows(kind),
        })
}
