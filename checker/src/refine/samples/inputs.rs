//! The inputs of a definition: how they are made to fit its types, and how they are shown.

use irisc_graph::*;
use irisc_kernel::obligations::{Callee, Catalog};

use super::form::Form;
use crate::Sample;

/// No list in a trial is longer.
pub(super) const MAX_LENGTH: usize = 5000;
/// How many elements of a list are shown.
const MAX_SHOWN: usize = 16;

pub struct Inputs<'a> {
    pub program: &'a Program,
    /// The parameters, those of the lambdas that the definition starts with included.
    pub parameters: Vec<(VarId, TypeId)>,
    /// The parameters that are the lengths of others.
    pub lengths: Vec<VarId>,
}

impl<'a> Inputs<'a> {
    pub fn of(program: &'a Program, catalog: &Catalog, definition: DefId) -> Inputs<'a> {
        let interface = catalog.interface(Callee::Global(definition));
        let (mut parameters, mut body, mut rest) = (Vec::new(), program[definition].body, interface.result);
        while let Some(lambda) = program.as_lambda(body) {
            for parameter in &lambda.parameters {
                let declared = interface.types.get(parameters.len()).copied().or_else(|| {
                    let parts = rest.and_then(|ty| program.tables.types.arrow(ty));
                    rest = parts.map(|parts| parts.1);
                    parts.map(|parts| parts.0)
                });
                parameters
                    .push((*parameter, declared.filter(|ty| *ty != TypeId::ANY).unwrap_or(program[*parameter].ty)));
            }
            body = lambda.body;
        }
        let arrays =
            parameters.iter().filter(|(_, ty)| matches!(Form::of(program, *ty).ty, Type::Array(..) | Type::List(_)));
        let lengths = arrays.flat_map(|(_, ty)| catalog.traits.mentions(program, *ty).to_vec()).collect();
        Inputs { program, parameters, lengths }
    }

    pub fn forms(&self) -> impl Iterator<Item = Form> {
        self.parameters.iter().map(|(_, ty)| Form::of(self.program, *ty))
    }

    /// Whether the parameter is a function that may give any value of its result's form. Nothing would test a claim about it.
    pub fn is_plain_function(&self, position: usize) -> bool {
        fn claims_nothing(types: &Types, ty: TypeId) -> bool {
            match &types[ty] {
                Type::Var(variable) => types.variables[*variable].bound.is_none(),
                Type::Arrow(_, result) => claims_nothing(types, *result),
                form @ (Type::List(_) | Type::Tuple(_) | Type::Data(DataId::OPTION | DataId::RESULT, _)) => {
                    form.parts().into_iter().all(|part| claims_nothing(types, part))
                }
                _ => ty.is_scalar(),
            }
        }
        let (types, ty) = (&self.program.tables.types, self.parameters[position].1);
        matches!(types[ty], Type::Arrow(..)) && claims_nothing(types, ty)
    }

    /// Gives each array the length that its type asks for, where that is easy to tell. `fill` makes new elements.
    pub fn fit(&self, samples: &mut [Sample], fill: &mut impl FnMut(&Form) -> Sample) {
        for (position, form) in self.forms().enumerate() {
            let mut sample = std::mem::replace(&mut samples[position], Sample::Opaque);
            self.fit_sample(&mut sample, &form, samples, fill, &mut { MAX_LENGTH });
            samples[position] = sample;
        }
    }

    fn fit_sample(
        &self,
        sample: &mut Sample,
        form: &Form,
        all: &[Sample],
        fill: &mut impl FnMut(&Form) -> Sample,
        room: &mut usize,
    ) {
        let Sample::Sequence(items) = sample else { return };
        match &form.ty {
            Type::List(element) | Type::Array(element, _) => {
                let element = form.part(self.program, *element);
                if let Type::Array(_, length) = form.ty
                    && let Some(length) = self.evaluate(length, all, 8).and_then(|length| usize::try_from(length).ok())
                    && length <= *room
                {
                    *room -= length;
                    items.resize_with(length, || fill(&element));
                }
                items.iter_mut().for_each(|item| self.fit_sample(item, &element, all, fill, room));
            }
            Type::Tuple(parts) => {
                for (item, part) in items.iter_mut().zip(parts) {
                    self.fit_sample(item, &form.part(self.program, *part), all, fill, room);
                }
            }
            _ => {}
        }
    }

    fn evaluate(&self, node: NodeId, all: &[Sample], depth: u32) -> Option<i64> {
        let input = |node: NodeId| {
            let variable = self.program.as_local(node)?;
            all.get(self.parameters.iter().position(|parameter| parameter.0 == variable)?)
        };
        let operand = |node: NodeId| self.evaluate(node, all, depth.checked_sub(1)?);
        match (self.program.bare_kind(node), input(node)) {
            (NodeKind::Lit(Literal::Int(number)), _) | (_, Some(Sample::Scalar(Literal::Int(number)))) => Some(*number),
            (NodeKind::Ref(Target::Global(definition)), _) => operand(self.program[*definition].body),
            (NodeKind::Prim { op: Op::Builtin(builtin), args, .. }, _) => match (builtin, &args[..]) {
                (Builtin::Add, &[a, b]) => operand(a)?.checked_add(operand(b)?),
                (Builtin::Sub, &[a, b]) => operand(a)?.checked_sub(operand(b)?),
                (Builtin::Mul, &[a, b]) => operand(a)?.checked_mul(operand(b)?),
                (Builtin::ListLen, &[list]) if let Sample::Sequence(items) = input(list)? => Some(items.len() as i64),
                _ => None,
            },
            _ => None,
        }
    }

    /// As in `a = -1, b = 1`.
    pub fn show(&self, samples: &[Sample]) -> String {
        let named = self.parameters.iter().zip(self.forms()).zip(samples).map(|(((parameter, _), form), sample)| {
            format!("{} = {}", self.program[*parameter].name, self.show_sample(sample, &form))
        });
        named.collect::<Vec<_>>().join(", ")
    }

    fn show_sample(&self, sample: &Sample, form: &Form) -> String {
        let program = self.program;
        let list = |items: &[Sample], forms: &mut dyn Iterator<Item = Form>| {
            let shown = items.iter().zip(forms).take(MAX_SHOWN).map(|(item, form)| self.show_sample(item, &form));
            let rest = (items.len() > MAX_SHOWN).then(|| format!("… {} in all", items.len()));
            shown.chain(rest).collect::<Vec<_>>().join(", ")
        };
        match (sample, &form.ty) {
            (Sample::Scalar(literal), _) => literal.to_string(),
            (Sample::Sequence(items), Type::List(element) | Type::Array(element, _)) => {
                format!("[{}]", list(items, &mut std::iter::repeat(form.part(program, *element))))
            }
            (Sample::Sequence(items), ty) => {
                let comma = if items.len() == 1 { "," } else { "" };
                format!("({}{comma})", list(items, &mut ty.parts().into_iter().map(|part| form.part(program, part))))
            }
            (Sample::Variant(constructor, fields), _) if fields.is_empty() => program[*constructor].name.to_string(),
            (Sample::Variant(constructor, fields), _) => {
                let mut forms = form.fields(program, program[*constructor].tag as usize).into_iter();
                format!("{}({})", program[*constructor].name, list(fields, &mut forms))
            }
            (Sample::Function(results), ty) => {
                let shown = list(results, &mut ty.parts().pop().map(|ty| form.part(program, ty)).into_iter().cycle());
                if results.len() == 1 { format!("(\\_ -> {shown})") } else { format!("(\\x -> one of {shown}, by x)") }
            }
            (Sample::Map(entries), ty) => {
                let value = ty.parts().pop().map_or_else(|| form.clone(), |value| form.part(program, value));
                let show = |(key, own): (&String, &Sample)| {
                    format!("{}: {}", Literal::String(key.as_str().into()), self.show_sample(own, &value))
                };
                format!("{{{}}}", entries.iter().map(show).collect::<Vec<_>>().join(", "))
            }
            (Sample::Opaque, _) => "anything".to_string(),
        }
    }
}
