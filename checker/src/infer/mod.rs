//! Type inference, and the typed graph that it leaves.
//!
//! # The typed graph
//! **Types.** Each `ty` of a node, a variable and a definition is *erased* (`Relation::erase`): it has no refinement,
//! length or mode. What was written stays in `Definition::signature` and `Variable::declared`; a position of a
//! signature that is a placeholder is rewritten to `Any`. A parameter that a contract does arithmetic on is declared
//! `Int`. A type says what values reach a place, with one exception: ARGs may be of any kind where the entry declares
//! none, so an Int in a definition without a signature is only certain once it is declared or cast.
//!
//! **Edges.** A child's type *fits* (`Relation::fits`) what its parent needs: the parameter of an arrow, a variable's
//! type, a constructor's field, or the parent's own type for a branch or a body. Everything fits `Any`.
//! Where it would not fit, the child is wrapped in one or both of:
//! - `Op::Cast(T)`, of type `T`: a check or a conversion at run time, made only for something that was written.
//! - A *retyping*: a `TypeApp` without arguments, whose type is the needed one. It does nothing at run time. It is
//!   subsumption if the body's type fits, and otherwise a dynamic step, which counts as a use of `Any`. It is a
//!   `trust` step if `Inference::trusted` lists it.
//!
//! **Operands** of `Prim`, `Effect`, `Fold`, `Unfold`, `Project`, `Guard`, `Match` and the function of `Apply` check
//! themselves, so they are never cast. One may be `Any`, or `Collection` for a container, and then its parts are `Any`.
//! Calling an `Any` takes anything and gives `Any`. A pattern variable has the type of its part of the scrutinee.
//! Any node may have a wider type than its rule gives, up to `Any`.
//!
//! **Built-ins** have their table's type, with `A`, `B` and `C` chosen so that the operands fit. Also:
//! - A Bool serves as an Int, an Int as a float, and `()` as a map. A condition may be an Int that is 0 or 1.
//! - Arithmetic gives the operands' common type: a Bool counts as an Int, an Int gives way to any other number type
//!   and to a bounded variable, and a Float64 to a Float32 and to a variable bounded by `Real`.
//! - Comparisons take any two types. `list_len` takes a String too. `list_concat` takes a lone element second.
//! - `Fold` takes an Int for a list of Ints. `sort_by` takes a function of two values or of a pair, that gives an Int or
//!   a Bool. `Unfold` gives a list of its states, or of their first parts. `lazy_unfold` takes a function that gives a
//!   sequence. `thread_spawn` takes a Program too. `ffi_call` has the type of its C result. `raise` has any type.
//!
//! **Polymorphism.** A generalised value is under a `TypeAbst`, its binder has the `Forall` type, and each `Ref` to it,
//! recursive ones too, is under a `TypeApp`. A variable that inference made has an empty name, does not count for the
//! tier, and may have a `Bound`: a value of that type is an operand wherever its bound is. The functions of a recursive
//! group share their variables, so a body may mention one that its own `TypeAbst` leaves out.
//!
//! **Rewrites** are all made by `rewrite::apply`, and listed in `Inference::edits`:
//! - `(e : T)` becomes `let x : T = e in x` if `T` has a refinement or a mode, and otherwise `e` or a retyping of it.
//! - A record literal becomes a `Tuple` node of a `Record` type, after `Let`s if the order changes. `{ r with … }`
//!   becomes `Let`s and a `Tuple` of projections, or `Op::Update`s if the type of `r` is unknown.
//! - An annotated function that dynamic code may call becomes `let f = … in \x -> f (cast x)`, with a `Wrapper` lambda.

mod codes;
mod comparisons;
mod contracts;
mod entry;
mod judge;
mod lenient;
pub mod rewrite;
mod solve;
mod walk;

use irisc_graph::{Builtin, DefId, Diagnostic, NodeId, NodeKind, Op, Program, Type, TypeVarId};
use rustc_hash::FxHashSet;

pub(crate) use self::entry::bind_arguments;
use self::solve::{Cause, Findings};
use self::walk::Settings;
use crate::{Fix, Options};

/// Each round follows what it learns through the whole program, so few need more than three.
const MAX_ROUNDS: usize = 24;

/// What inference found out, beside the types that it wrote into the graph.
#[derive(Debug, Default)]
pub struct Inference {
    /// The definitions with a type error. Their nodes have types and no *before checking* form, but may not fit.
    pub rejected: FxHashSet<DefId>,
    /// The retypings that are `trust` steps: one on the body of a definition for each placeholder in its signature,
    /// and one on each sequence that is passed for an Int that is only folded over.
    pub trusted: FxHashSet<NodeId>,
    /// The definitions in which something has the type `Any` or `Tuple`.
    pub dynamic: FxHashSet<DefId>,
    /// Under `--strict`, the type variables whose values are ordered.
    pub ordered: FxHashSet<TypeVarId>,
    /// The true text of each signature that has a placeholder.
    pub fixes: Vec<Fix>,
    /// The changes to the shape of the graph, in the order in which they were made.
    pub edits: Vec<rewrite::Edit>,
}

/// Gives every node, variable and definition its type, and replaces the forms that depend on types.
pub fn elaborate(program: &mut Program, options: Options, diagnostics: &mut Vec<Diagnostic>) -> Inference {
    let mut inference = Inference { edits: contracts::implied_ints(program), ..Inference::default() };
    inference.edits.iter().for_each(|edit| _ = rewrite::apply(program, edit));

    let settings = Settings { lenient: options.lenient, has_narrow_numbers: has_narrow_numbers(program), probe: false };
    let mut findings = Findings::default();
    let mut typing = walk::walk(program, &findings, settings);
    for _ in 1..MAX_ROUNDS {
        let evidence = &typing.solver.evidence;
        let is_new = findings.learn(evidence, options.lenient)
            || (options.lenient && lenient::follow(program, &mut findings, evidence, settings));
        if !is_new {
            break;
        }
        typing = walk::walk(program, &findings, settings);
    }

    let needs_probe = findings.weakened.values().any(|cause| *cause != Cause::Folded);
    let probe = needs_probe.then(|| walk::walk(program, &findings, Settings { probe: true, ..settings }));
    let true_types = probe.map(|probe| judge::true_types(probe, &findings)).unwrap_or_default();
    diagnostics.extend(judge::judge(program, typing, &findings, true_types, options, &mut inference));
    if options.strict {
        inference.ordered = comparisons::check(program, &inference, diagnostics);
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
