//! Makes templates of the types in a graph.

use irisc_graph::{ConstructorId, PortId, Tables, Type, TypeId, TypeVarId};
use rustc_hash::FxHashMap;

use super::template::{Form, Template};
use crate::Image;

/// What one thread has worked out about the types of its program.
#[derive(Default)]
pub(crate) struct Templates {
    of_types: FxHashMap<TypeId, Template>,
    /// Declared types are unfolded on demand, since one may grow as it recurs.
    of_fields: FxHashMap<(Template, ConstructorId), &'static [Template]>,
    /// The same, also where no check is needed.
    declared: FxHashMap<(Template, ConstructorId), &'static [Template]>,
}

impl Templates {
    #[inline]
    pub(crate) fn of_type(&mut self, tables: &Tables, ty: TypeId) -> Template {
        match self.of_types.get(&ty) {
            Some(template) => *template,
            None => Eraser { tables, variables: &[], arguments: &[], done: &mut self.of_types }.erase(ty),
        }
    }

    /// The sum that has a constructor, with `Any` for its arguments, unless several declarations have it.
    pub(crate) fn of_sum(&mut self, tables: &Tables, id: ConstructorId) -> Option<Template> {
        let family = tables.constructors.get(id)?.family;
        let mut sums = tables.data.iter_enumerated().filter(|(_, sum)| sum.family == family);
        let (data, sum) = sums.next().filter(|_| sums.next().is_none())?;
        let arguments = vec![self.of_type(tables, TypeId::ANY); sum.parameters.len()];
        Some(Template::of(Form::Data { name: sum.name.clone(), data, family, arguments }))
    }

    /// A handler is the tuple of its methods.
    pub(super) fn of_methods(&mut self, tables: &Tables, port: PortId) -> Template {
        let methods = tables.ports[port].methods.iter().map(|method| method.ty);
        Eraser { tables, variables: &[], arguments: &[], done: &mut self.of_types }.tuple(methods)
    }

    /// The templates of a constructor's fields, if they need a check, or `None` if it does not belong to the type.
    #[inline]
    pub(super) fn of_fields(
        &mut self,
        tables: &Tables,
        sum: Template,
        id: ConstructorId,
    ) -> Option<&'static [Template]> {
        if let Some(fields) = self.of_fields.get(&(sum, id)) {
            return Some(fields);
        }
        if let Form::Naming(plain) = *sum {
            let fields = self.of_fields(tables, plain, id)?.iter().map(|field| field.naming()).collect();
            let Form::Tuple(fields, _) = Template::of(Form::Tuple(fields, None)).0 else { return None };
            return Some(self.of_fields.entry((sum, id)).or_insert(fields));
        }
        let (Form::Data { family, arguments, .. }, fields) = (sum.0, self.declared_fields(tables, sum, id)?) else {
            return None;
        };
        // A constructor has checked its fields against its own declaration, and that may be all there is to ask.
        let is_sole = tables.data.iter().filter(|other| other.family == *family).count() == 1;
        let is_checked = is_sole && arguments.iter().all(|argument| argument.is_any());
        Some(self.of_fields.entry((sum, id)).or_insert(if is_checked { &[] } else { fields }))
    }

    pub(crate) fn declared_fields(
        &mut self,
        tables: &Tables,
        sum: Template,
        id: ConstructorId,
    ) -> Option<&'static [Template]> {
        if let Some(fields) = self.declared.get(&(sum, id)) {
            return Some(fields);
        }
        let Form::Data { data, family, arguments, .. } = sum.0 else { return None };
        let constructor = tables.constructors.get(id).filter(|constructor| constructor.family == *family)?;
        let data = tables.data.get(*data)?;
        let mut eraser = Eraser { tables, variables: &data.parameters, arguments, done: &mut FxHashMap::default() };
        let Form::Tuple(fields, _) = eraser.tuple(data.fields.get(constructor.tag as usize)?.iter().copied()).0 else {
            return None;
        };
        self.declared.insert((sum, id), fields);
        Some(fields)
    }
}

struct Eraser<'a> {
    tables: &'a Tables,
    variables: &'a [TypeVarId],
    arguments: &'a [Template],
    done: &'a mut FxHashMap<TypeId, Template>,
}

impl Eraser<'_> {
    fn erase(&mut self, ty: TypeId) -> Template {
        if let Some(template) = self.done.get(&ty) {
            return *template;
        }
        let template = self.erase_anew(ty);
        self.done.insert(ty, template);
        template
    }

    fn tuple(&mut self, fields: impl Iterator<Item = TypeId>) -> Template {
        Template::of(Form::Tuple(fields.map(|field| self.erase(field)).collect(), None))
    }

    fn erase_anew(&mut self, ty: TypeId) -> Template {
        let tables = self.tables;
        Template::of(match &tables.types[ty] {
            Type::Any => Form::Any,
            Type::Int | Type::Nat | Type::Exactly(_) => Form::Int,
            Type::Int32 => Form::Int32,
            Type::Bool => Form::Bool,
            Type::Float64 => Form::Float64,
            Type::Float32 => Form::Float32,
            Type::String => Form::String,
            Type::Program => Form::Program,
            Type::Collection => Form::Collection,
            Type::Tuple(fields) => return self.tuple(fields.iter().copied()),
            Type::Record(fields) => {
                let names = Image::with_current(|image| {
                    image.records().of_type(ty).map(|record| (record, image.records()[record].clone()))
                });
                Form::Tuple(fields.iter().map(|field| self.erase(field.1)).collect(), names)
            }
            Type::Naming(inner) => Form::Naming(self.erase(*inner)),
            Type::Handler(port) => Form::Handler(tables.ports[*port].name.clone(), *port),
            Type::List(element) | Type::Array(element, _) => Form::List(self.erase(*element)),
            Type::Map(element) => Form::Map(self.erase(*element)),
            Type::Stream(element) => Form::Stream(self.erase(*element)),
            Type::Ref(element) => Form::Cell(self.erase(*element)),
            Type::Arrow(parameter, result) => Form::Function(self.erase(*parameter), self.erase(*result)),
            Type::Thunk(result) => Form::Function(Template::of(Form::Any), self.erase(*result)),
            Type::Data(data, arguments) => Form::Data {
                name: tables.data[*data].name.clone(),
                data: *data,
                family: tables.data[*data].family,
                arguments: arguments.iter().map(|argument| self.erase(*argument)).collect(),
            },
            Type::Var(variable) => {
                match self.variables.iter().zip(self.arguments).find(|(bound, _)| *bound == variable) {
                    Some((_, argument)) => return *argument,
                    None => Form::Any,
                }
            }
            Type::Forall(_, inner) | Type::Refined { base: inner, .. } | Type::Linear(inner) | Type::Borrow(inner) => {
                return self.erase(*inner);
            }
        })
    }
}
