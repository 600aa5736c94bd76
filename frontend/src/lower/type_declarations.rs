//! Gives names to a module's types, ports and constructors.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::aliases::Alias;
use super::namespaces::{Constructor, Reach, TypeName};
use super::pending::{Pending, Variant};
use crate::codes;
use crate::syntax::tree::{
    self as ast, ArgumentStyle, DeclarationKind, Ident, TypeBody, TypeDefinition, TypeKind, Visibility,
};

impl<'a> Lowerer<'a> {
    pub(super) fn declare_constructor(&mut self, name: Ident<'a>, item: Constructor, visibility: Visibility) {
        self.note_constructor(name);
        let mut entry = self.entry(name, item, visibility);
        if visibility == Visibility::Opaque {
            entry.reach = Reach::Sealed;
        }
        let namespace = &mut self.namespaces[self.scope.module.index()];
        let namesakes = namespace.namesakes.entry(name.text).or_default();
        if let Some(first) = namesakes.iter().rfind(|other| other.item.data == item.data).map(|other| other.span) {
            return self.duplicate("constructor", name, first);
        }
        let position = namesakes.partition_point(|other| other.span < name.span);
        namesakes.insert(position, entry);
        let latest = namesakes.iter().rfind(|other| other.is_exported()).or(namesakes.last());
        namespace.constructors.extend(latest.map(|latest| (name.text, *latest)));
    }

    /// Gives its tag. Its fields have the type `Any` until they are set.
    pub(super) fn add_exception(&mut self, name: &str, arity: usize, span: Span) -> u32 {
        self.add_constructor(FamilyId::EXCEPTION, name, arity, span);
        let fields = &mut self.program[DataId::EXCEPTION].fields;
        fields.push(vec![TypeId::ANY; arity]);
        fields.len() as u32 - 1
    }

    fn add_constructor(&mut self, family: FamilyId, name: &str, arity: usize, span: Span) {
        if self.program.tables.add_constructor(family, name.into(), arity).index() == ConstructorId::LIMIT {
            let message = format!("this program has more than the limit of {} constructors", ConstructorId::LIMIT);
            self.error(codes::TOO_LARGE, span, message, "Let one constructor hold an Int or a String instead.");
        }
    }

    pub(super) fn declare_types(&mut self, declarations: &'a [ast::Declaration<'a>]) -> Vec<Pending<'a>> {
        let definitions = declarations.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Type(definition) => Some((definition.name.text, definition.parameters.len())),
            _ => None,
        });
        let arities: FxHashMap<&str, usize> = definitions.collect();
        let mut pending = Vec::new();
        for declaration in declarations {
            let visibility = declaration.visibility;
            let (name, meaning, declaration) = match &declaration.kind {
                DeclarationKind::Type(definition) => {
                    let (meaning, declaration) = self.declare_type(definition, visibility, &arities);
                    (definition.name, meaning, declaration)
                }
                DeclarationKind::Port { name, methods } => {
                    self.require_distinct("method", methods.iter().map(|method| method.0));
                    let unknown = methods.iter().map(|method| Method { name: method.0.text.into(), ty: TypeId::ANY });
                    let port = Port { name: name.text.into(), methods: unknown.collect(), span: name.span };
                    let id = self.program.tables.ports.push(port);
                    (*name, TypeName::Port(id), Pending::Port(id, methods))
                }
                _ => continue,
            };
            self.declare("type or port", |n| &mut n.types, name, self.entry(name, meaning, visibility));
            pending.push(declaration);
        }
        pending
    }

    fn declare_type(
        &mut self,
        definition: &'a TypeDefinition<'a>,
        visibility: Visibility,
        arities: &FxHashMap<&str, usize>,
    ) -> (TypeName, Pending<'a>) {
        self.require_distinct("type parameter", definition.parameters.iter().copied());
        let types = &mut self.program.tables.types;
        let parameters = definition.parameters.iter().map(|name| types.fresh_variable(name.text.into())).collect();
        let variants: Vec<Variant> = match &definition.body {
            TypeBody::Sum(variants) => variants.iter().map(|variant| (variant.name, variant.fields())).collect(),
            TypeBody::Single(body) => match body.as_constructor().filter(|_| !self.is_alias(definition, body, arities))
            {
                Some(variant) => vec![variant],
                None => {
                    if visibility == Visibility::Opaque {
                        let name = definition.name.text;
                        let hint = format!("Wrap it in one, as in `opaque type {name} = {name}(…)`.");
                        self.error(codes::MISPLACED, body.span, "an opaque type needs a constructor to hide", hint);
                    }
                    self.aliases.push(Alias::new(self.scope.module, definition, body, parameters));
                    return (TypeName::Alias(self.aliases.len() - 1), Pending::Alias(self.aliases.len() - 1));
                }
            },
        };
        let (name, span) = (definition.name.text.into(), Some(definition.name.span));
        // No other declaration can make or open the values of a family that is not shared.
        let family = if visibility == Visibility::Opaque { self.new_family(&variants) } else { self.family(&variants) };
        if visibility == Visibility::Opaque {
            self.program.sugar.opaque_families.insert(family, definition.name.span.file);
        }
        let fields = variants.iter().map(|(_, fields)| vec![TypeId::ANY; fields.len()]).collect();
        let data = self.program.tables.data.push(DataType { name, parameters, family, fields, span });
        for (tag, (name, _)) in (0..).zip(&variants) {
            self.declare_constructor(*name, Constructor { data, tag }, visibility);
        }
        (TypeName::Data(data), Pending::Sum(data, definition, variants))
    }

    /// Whether the lone `B …` of `type A = B …` names another type, which takes such arguments.
    fn is_alias(&self, definition: &TypeDefinition, body: &ast::Type, arities: &FxHashMap<&str, usize>) -> bool {
        let TypeKind::Named(path, arguments, style) = &body.kind else { return true };
        let name = path.name.text;
        if definition.parameters.iter().any(|parameter| parameter.text == name) {
            return arguments.is_empty();
        }
        let meaning = self.type_for_released(name).filter(|_| !arities.contains_key(name));
        let is_predefined =
            matches!(meaning, Some(TypeName::Predefined(_) | TypeName::Data(DataId::OPTION | DataId::RESULT)));
        match meaning.map(|meaning| self.type_arity(meaning)).or(arities.get(name).copied()) {
            None => self.namespace().unparsed.contains(name) && arguments.is_empty(),
            Some(_) if name == definition.name.text => false,
            Some(_) if arguments.is_empty() => *style == ArgumentStyle::Spaced,
            Some(arity) => arity == arguments.len() && (is_predefined || *style == ArgumentStyle::Spaced),
        }
    }

    fn family(&mut self, variants: &[Variant<'a>]) -> FamilyId {
        let shape: Vec<_> = variants.iter().map(|(name, fields)| (name.text, fields.len())).collect();
        if let Some(family) = self.families.get(&shape) {
            return *family;
        }
        let family = self.new_family(variants);
        self.families.insert(shape, family);
        family
    }

    fn new_family(&mut self, variants: &[Variant<'a>]) -> FamilyId {
        let family = self.program.tables.families.push(Family { constructors: Vec::new() });
        variants.iter().for_each(|(name, fields)| self.add_constructor(family, name.text, fields.len(), name.span));
        family
    }
}
