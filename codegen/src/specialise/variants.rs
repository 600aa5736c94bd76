//! Keeps an `Option`, a `Result` or an exception in registers until it is stored, also across calls.

use irisc_graph::ConstructorId;

use super::branches::{Detour, Ends};
use super::lowering::{Lowering, Val, shapes_of};
use super::shape::{ShapeId, Storage};
use super::switches::Head;
use crate::ir::*;
use crate::options::Pass;

impl Lowering<'_, '_> {
    pub fn variant(&mut self, constructor: ConstructorId, fields: &[Val]) -> Val {
        let is_listed = self.world.group_of(self.program[constructor].family).is_none();
        if is_listed && !fields.is_empty() && self.world.options.runs(Pass::Spread) {
            let shape = self.world.shapes.variant(constructor, shapes_of(fields), Storage::Registers);
            if self.shapes()[shape].is_spread_variant() {
                return self.spread_variant(constructor, fields.to_vec(), shape);
            }
        }
        self.variant_word(constructor, fields)
    }

    /// A value of `shape`, which is spread and includes the constructor with these fields.
    fn spread_variant(&mut self, constructor: ConstructorId, mut fields: Vec<Val>, shape: ShapeId) -> Val {
        let (variants, types) = (self.shapes()[shape].variants.clone(), self.shapes().types(shape).to_vec());
        let mut vars = Vars::from_iter((variants.len() > 1).then(|| self.b.int(constructor_kind(constructor))));
        for (other, shapes) in variants {
            let own = (other == constructor).then(|| self.coerce_all(std::mem::take(&mut fields), &shapes));
            for position in 0..shapes.iter().map(|field| self.shapes().types(*field).len()).sum() {
                let ty = types[vars.len()];
                vars.push(match &own {
                    Some(own) => self.b.widen(own[position], ty),
                    None => self.b.filler(ty),
                });
            }
        }
        Val { shape, vars }
    }

    /// The kind that an object of a variant's constructor has.
    pub fn variant_kind(&mut self, val: &Val) -> Var {
        let shape = &self.shapes()[val.shape];
        match shape.variants[..] {
            _ if !shape.is_spread_variant() => self.b.value(Op::Kind, &[val.var()], Ty::Int),
            [(only, _)] => self.b.int(constructor_kind(only)),
            _ => val.var(),
        }
    }

    /// The fields of a spread variant that is known here to be made by `constructor`.
    pub fn spread_fields(&mut self, val: &Val, constructor: ConstructorId) -> Option<Vec<Val>> {
        let (shapes, b) = (&self.world.shapes, &mut self.b);
        let variants = &shapes[val.shape].variants;
        let position = variants.iter().position(|variant| variant.0 == constructor)?;
        let before = variants[..position].iter().flat_map(|variant| &variant.1).flat_map(|field| shapes.types(*field));
        let mut vars = val.vars[usize::from(variants.len() > 1) + before.count()..].iter();
        let field = |shape: &ShapeId| {
            let narrow =
                |(ty, var): (&Ty, &Var)| if b.ty(*var) == *ty { *var } else { b.value(Op::Narrow, &[*var], *ty) };
            Val { shape: *shape, vars: shapes.types(*shape).iter().zip(vars.by_ref()).map(narrow).collect() }
        };
        Some(variants[position].1.iter().map(field).collect())
    }

    /// A variant in the form of `shape`, where one of the two forms is spread.
    pub fn reformed_variant(&mut self, val: &Val, shape: ShapeId) -> Val {
        let constructors: Vec<ConstructorId> = self.shapes()[val.shape].variants.iter().map(|it| it.0).collect();
        let heads: Vec<Head> = constructors.iter().copied().map(Head::Constructor).collect();
        let (mut targets, mut ends) = (vec![Detour::default(); heads.len() + 1], Ends::default());
        // With one constructor no block is needed, and what is constant stays so.
        if constructors.len() == 1 {
            targets[0] = Detour(Some(self.b.block));
        } else {
            self.dispatch_constructors(val, &heads, &mut targets);
        }
        for (constructor, target) in constructors.into_iter().zip(targets) {
            let Some(fields) = self.resume_at(target).and_then(|()| self.variant_fields(val, constructor)) else {
                continue;
            };
            let made = if self.shapes()[shape].is_spread_variant() {
                self.spread_variant(constructor, fields, shape)
            } else {
                let word = self.variant_word(constructor, &fields).var();
                Val::new(shape, self.b.widen(word, self.shapes().slot_type(shape)))
            };
            self.end_with(Some(made), &mut ends);
        }
        self.merge(ends).expect("a listed constructor has values for its fields")
    }
}
