//! Expands type aliases.

use std::mem::{replace, take};

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::{Lowerer, Scope};
use crate::syntax::tree::{self as ast, TypeDefinition};
use crate::{codes, limits};

pub(super) struct Alias<'a> {
    module: ModuleId,
    definition: &'a TypeDefinition<'a>,
    body: &'a ast::Type<'a>,
    pub parameters: Vec<TypeVarId>,
    expansions: FxHashMap<Vec<TypeId>, TypeId>,
    /// While it is being expanded, the depth of the type at which that began.
    expanding_at: Option<usize>,
}

impl<'a> Alias<'a> {
    pub fn new(
        module: ModuleId,
        definition: &'a TypeDefinition<'a>,
        body: &'a ast::Type<'a>,
        parameters: Vec<TypeVarId>,
    ) -> Self {
        Alias { module, definition, body, parameters, expansions: FxHashMap::default(), expanding_at: None }
    }
}

impl<'a> Lowerer<'a> {
    /// Checks an alias that may never be used, and notes the records that it declares.
    pub(super) fn declare_alias(&mut self, alias: usize) {
        let arguments = self.as_types(&self.aliases[alias].parameters.clone());
        let ty = self.expand(alias, arguments, self.aliases[alias].definition.name.span);
        self.note_alias(self.aliases[alias].definition, ty);
    }

    pub(super) fn expand(&mut self, index: usize, arguments: Vec<TypeId>, span: Span) -> TypeId {
        let (alias, depth) = (&self.aliases[index], self.scope.types.depth);
        let Alias { module, definition, body, .. } = *alias;
        if let Some(ty) = alias.expansions.get(&arguments) {
            return *ty;
        }
        if let Some(start) = alias.expanding_at {
            // Only sums are recursive, so the inner mention of a record or a tuple that holds itself is dynamic.
            if start == depth {
                let message =
                    format!("the type `{}` is defined as itself, in a cycle of aliases", definition.name.text);
                self.error(codes::CIRCULAR, span, message, "Give one of the types a constructor or a field.");
            }
            return TypeId::ANY;
        }
        self.alias_expansions += usize::from(!arguments.is_empty());
        if self.alias_expansions >= limits::ALIAS_EXPANSIONS && !arguments.is_empty() {
            if self.alias_expansions == limits::ALIAS_EXPANSIONS {
                let message =
                    format!("generic aliases expand to more than the limit of {} types", limits::ALIAS_EXPANSIONS);
                self.error(codes::TOO_LARGE, span, message, "Give one of the types a constructor.");
            }
            return TypeId::ANY;
        }
        let mut scope = Scope::new(module, self.namespaces[module.index()].jumps);
        scope.types.bind_all(&definition.parameters, &arguments);
        scope.types.depth = depth;
        scope.types.declares_records = arguments == self.as_types(&self.aliases[index].parameters.clone());
        self.aliases[index].expanding_at = Some(depth);
        let outer = (replace(&mut self.scope, scope), take(&mut self.body));
        let ty = self.ty(body);
        (self.scope, self.body) = outer;
        self.aliases[index].expanding_at = None;
        self.aliases[index].expansions.insert(arguments, ty);
        ty
    }
}
