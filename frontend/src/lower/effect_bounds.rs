//! Lowers `(A -> B [effects: E])`. Types carry no rows, so the bounds end up beside the graph.

use irisc_graph::*;
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::codes;
use crate::syntax::tree::{self as ast, Path};

impl<'a> Lowerer<'a> {
    pub(super) fn bounded_arrow(&mut self, written: &'a ast::Type<'a>, effects: &[Path], span: Span) -> TypeId {
        let errors = self.diagnostics.len();
        let (arrow, value) = (self.ty(written), effects.iter().flat_map(|name| self.effects(name)).collect());
        if self.program.tables.types.arrow(arrow).is_none() && errors == self.diagnostics.len() {
            let hint = "Write it as in `(Int -> Int [effects: Print])`.";
            self.error(codes::MISPLACED, written.span, "only a function type can have a bound on its effects", hint);
        }
        let row = self.program.tables.types.fresh_variable("".into());
        self.program.sugar.effect_bounds.insert(row, Clause { value, span });
        self.intern(Type::Forall(vec![row], arrow))
    }
}

/// Moves each written type that has a bound to [`Sugar::bounded_types`], and leaves it in the graph without.
pub(super) fn set_aside(program: &mut Program) {
    if program.sugar.effect_bounds.is_empty() {
        return;
    }
    let Program { tables, sugar, definitions, variables, nodes, modules, .. } = program;
    let mut eraser = Eraser { types: &mut tables.types, sugar, erased: FxHashMap::default() };
    for node in nodes.indices() {
        if let NodeKind::Prim { op: Op::Annotate(ty), ref args, .. } = nodes[node].kind
            && eraser.erase(ty) != ty
        {
            let (span, value, declared) = (nodes[node].span, args[0], Some(ty));
            let (name, ty) = ("_".into(), TypeId::ANY);
            let variable = variables.push(Variable { name, span, declared, linear: false, version_of: None, ty });
            let body = nodes.push(Node { kind: NodeKind::Ref(Target::Local(variable)), span, ty });
            nodes[node].kind = NodeKind::Let { variable, value, body };
        }
    }
    for (id, definition) in definitions.iter_mut_enumerated() {
        definition.signature.iter_mut().for_each(|it| eraser.note(Typed::Binding(Target::Global(id)), &mut it.value));
    }
    for (id, variable) in variables.iter_mut_enumerated() {
        variable.declared.iter_mut().for_each(|ty| eraser.note(Typed::Binding(Target::Local(id)), ty));
    }
    for (data, sum) in tables.data.iter_mut_enumerated() {
        for (tag, fields) in (0..).zip(&mut sum.fields) {
            fields.iter_mut().enumerate().for_each(|(index, ty)| eraser.note(Typed::Field { data, tag, index }, ty));
        }
    }
    for (id, port) in tables.ports.iter_mut_enumerated() {
        (0..).zip(&mut port.methods).for_each(|(at, method)| eraser.note(Typed::Method(id, at), &mut method.ty));
    }
    modules.iter_mut().flat_map(|module| &mut module.records).for_each(|record| *record = eraser.erase(*record));
}

struct Eraser<'a> {
    types: &'a mut Types,
    sugar: &'a mut Sugar,
    erased: FxHashMap<TypeId, TypeId>,
}

impl Eraser<'_> {
    fn note(&mut self, place: Typed, ty: &mut TypeId) {
        let written = std::mem::replace(ty, self.erase(*ty));
        self.sugar.bounded_types.extend((written != *ty).then_some((place, written)));
    }

    fn erase(&mut self, ty: TypeId) -> TypeId {
        if let Some(known) = self.erased.get(&ty) {
            return *known;
        }
        let form = self.types[ty].clone();
        let erased = match self.sugar.as_bounded(&form) {
            Some((_, arrow)) => self.erase(arrow),
            None => {
                let form = form.map_parts(|part| self.erase(part));
                self.types.intern(form)
            }
        };
        self.erased.insert(ty, erased);
        erased
    }
}
