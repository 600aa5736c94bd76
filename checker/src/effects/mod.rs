//! Effect rows: what each definition does, and whether it may.
//!
//! Types carry no rows, so this pass gives each value a *skeleton*: its type, cut down to where code can be, with a row
//! variable at each arrow. Walking the graph records inclusions between rows. Bindings are generalised over the rows
//! that their callers fill, and one least solution for the whole program then gives every row.

mod analysis;
mod atoms;
mod audit;
mod bindings;
mod bounds;
mod builtins;
mod chains;
mod constraints;
mod control;
mod expressions;
mod flow;
mod limits;
mod policies;
mod predicates;
mod schemes;
mod skeletons;

use index_vec::IndexVec;
use irisc_graph::{DefId, Diagnostic, Effect, Program};

use self::analysis::Analysis;
use self::audit::Audit;
use self::limits::Harmless;
pub use self::limits::insert_limits;
use crate::infer::Inference;

/// The effects of each definition, apart from those of the functions that are passed to it.
#[derive(Debug, Default)]
pub struct Rows {
    effects: IndexVec<DefId, Vec<Effect>>,
    harmless: Harmless,
}

impl Rows {
    /// In the order of their tags, with `Ref`, `Exn` and `Eval` last.
    pub fn of(&self, definition: DefId) -> &[Effect] {
        self.effects.get(definition).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self, program: &Program, definition: DefId) -> Vec<String> {
        self.of(definition).iter().map(|effect| effect.name(&program.tables).to_string()).collect()
    }
}

/// Infers the rows, and checks effect clauses, predicates, ports and policies against them.
pub fn check(program: &Program, inference: &Inference, diagnostics: &mut Vec<Diagnostic>) -> Rows {
    if program.definitions.is_empty() {
        return Rows::default();
    }
    let mut analysis = Analysis::of(program, &inference.rejected);
    let solution = analysis.solve();
    let audit = Audit::new(&analysis, &solution, !inference.rejected.is_empty());
    let effects: IndexVec<DefId, Vec<Effect>> = program.definitions.indices().map(|id| audit.effects_of(id)).collect();

    diagnostics.extend(effects.iter_enumerated().filter_map(|(id, effects)| audit.check_clause(id, effects)));
    audit.check_predicates(diagnostics);
    audit.check_bounds(diagnostics);
    program.entry.into_iter().for_each(|entry| audit.check_entry(entry, &effects[entry], diagnostics));
    let policies = program.modules.iter_enumerated().filter_map(|(id, module)| Some((id, module.policy?)));
    for (module, policy) in policies.chain(program.outer_policy.map(|policy| (program.root(), policy))) {
        audit.check_policy(module, policy, diagnostics);
    }
    Rows { effects, harmless: Harmless::find(&analysis, &solution) }
}
