//! Types as a run-time check sees them: without refinements, modes or variables.

use std::fmt::Write;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

use irisc_graph::{ConstructorId, DataId, FamilyId, Name, Tables, Type, TypeId, TypeVarId};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// An interned [`Form`]. It is never freed, so cells and functions may carry it anywhere.
#[derive(Clone, Copy, Debug)]
pub struct Shape(&'static Form);

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Any,
    Int,
    Int32,
    Bool,
    Float64,
    Float32,
    String,
    Program,
    /// Any sequence, map or stream.
    Collection,
    /// With the names of the fields, if it is a record.
    Tuple(Vec<Shape>, Vec<Name>),
    List(Shape),
    Map(Shape),
    Stream(Shape),
    Cell(Shape),
    Function(Shape, Shape),
    Data {
        name: Name,
        data: DataId,
        family: FamilyId,
        arguments: Vec<Shape>,
    },
}

impl PartialEq for Shape {
    fn eq(&self, other: &Shape) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Shape {}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::ptr::hash(self.0, hasher);
    }
}

impl Deref for Shape {
    type Target = Form;

    fn deref(&self) -> &Form {
        self.0
    }
}

/// The text of a type is cut off after this many bytes.
const MAX_TEXT: usize = 300;

impl Shape {
    fn of(form: Form) -> Shape {
        static FORMS: Mutex<FxHashSet<&'static Form>> = Mutex::new(FxHashSet::with_hasher(FxBuildHasher));
        let mut forms = FORMS.lock().unwrap_or_else(PoisonError::into_inner);
        let form = forms.get(&form).copied().unwrap_or_else(|| Box::leak(Box::new(form)));
        forms.insert(form);
        Shape(form)
    }

    pub(super) fn form(self) -> &'static Form {
        self.0
    }

    /// A slice of this one shape, which lasts as long as it does.
    pub(super) fn alone(self) -> &'static [Shape] {
        match Shape::of(Form::List(self)).0 {
            Form::List(element) => std::slice::from_ref(element),
            _ => &[],
        }
    }

    #[inline]
    pub fn is_any(self) -> bool {
        matches!(*self, Form::Any)
    }

    /// The shape that says all that either says, or `None` if they contradict each other.
    pub(crate) fn meet(self, other: Shape) -> Option<Shape> {
        let all = |a: &[Shape], b: &[Shape]| {
            (a.len() == b.len()).then(|| a.iter().zip(b).map(|(a, b)| a.meet(*b)).collect::<Option<Vec<_>>>())?
        };
        let is_collection = |form| matches!(form, &(Form::Tuple(..) | Form::List(_) | Form::Map(_) | Form::Stream(_)));
        Some(Shape::of(match (self.0, other.0) {
            _ if self == other || other.is_any() => return Some(self),
            (Form::Any, _) => return Some(other),
            (form, Form::Collection) if is_collection(form) => return Some(self),
            (Form::Collection, form) if is_collection(form) => return Some(other),
            (Form::Tuple(a, names), Form::Tuple(b, _)) => Form::Tuple(all(a, b)?, names.clone()),
            (Form::Tuple(fields, names), Form::List(element)) | (Form::List(element), Form::Tuple(fields, names)) => {
                Form::Tuple(all(fields, &vec![*element; fields.len()])?, names.clone())
            }
            (Form::List(a), Form::List(b)) => Form::List(a.meet(*b)?),
            (Form::Map(a), Form::Map(b)) => Form::Map(a.meet(*b)?),
            (Form::Stream(a), Form::Stream(b)) => Form::Stream(a.meet(*b)?),
            (Form::Cell(a), Form::Cell(b)) => Form::Cell(a.meet(*b)?),
            (Form::Function(a, x), Form::Function(b, y)) => Form::Function(a.meet(*b)?, x.meet(*y)?),
            (Form::Data { name, data, family, arguments }, Form::Data { data: other, arguments: more, .. })
                if data == other =>
            {
                Form::Data { name: name.clone(), data: *data, family: *family, arguments: all(arguments, more)? }
            }
            (Form::Data { family: a, .. }, Form::Data { family: b, .. }) if a == b => return Some(self),
            _ => return None,
        }))
    }

    pub(super) fn text(self) -> String {
        let mut text = String::new();
        self.write(&mut text);
        text
    }

    fn write(self, out: &mut String) {
        fn list(out: &mut String, open: &str, shapes: &[Shape], names: &[Name], close: &str) {
            out.push_str(open);
            for (position, shape) in shapes.iter().enumerate() {
                if out.len() > MAX_TEXT {
                    out.push('…');
                    break;
                }
                out.push_str(if position > 0 { ", " } else { "" });
                names.get(position).inspect(|name| _ = write!(out, "{name}: "));
                shape.write(out);
            }
            out.push_str(close);
        }
        match self.0 {
            Form::Collection => out.push_str("Tuple"),
            Form::Tuple(fields, _) if fields.is_empty() => out.push_str("Unit"),
            Form::Tuple(fields, names) if !names.is_empty() => list(out, "{ ", fields, names, " }"),
            Form::Tuple(fields, _) => list(out, "(", fields, &[], if fields.len() == 1 { ",)" } else { ")" }),
            Form::List(element) => list(out, "List<", &[*element], &[], ">"),
            Form::Map(element) => list(out, "Map<", &[*element], &[], ">"),
            Form::Stream(element) => list(out, "Stream<", &[*element], &[], ">"),
            Form::Cell(element) => list(out, "Ref<", &[*element], &[], ">"),
            Form::Function(parameter, result) => {
                let (open, close) =
                    if matches!(**parameter, Form::Function(..)) { ("(", ") -> ") } else { ("", " -> ") };
                list(out, open, &[*parameter], &[], close);
                list(out, "", &[*result], &[], "");
            }
            Form::Data { name, arguments, .. } if arguments.is_empty() => out.push_str(name),
            Form::Data { name, arguments, .. } => list(out, &format!("{name}<"), arguments, &[], ">"),
            Form::Any => out.push_str("Any"),
            Form::Int => out.push_str("Int"),
            Form::Int32 => out.push_str("Int32"),
            Form::Bool => out.push_str("Bool"),
            Form::Float64 => out.push_str("Float64"),
            Form::Float32 => out.push_str("Float32"),
            Form::String => out.push_str("String"),
            Form::Program => out.push_str("Program"),
        }
    }
}

/// What one thread has worked out about the types of its program.
#[derive(Default)]
pub(crate) struct Shapes {
    of_types: FxHashMap<TypeId, Shape>,
    /// Declared types are unfolded on demand, since one may grow as it recurs.
    of_fields: FxHashMap<(Shape, ConstructorId), &'static [Shape]>,
}

impl Shapes {
    #[inline]
    pub(super) fn of_type(&mut self, tables: &Tables, ty: TypeId) -> Shape {
        match self.of_types.get(&ty) {
            Some(shape) => *shape,
            None => Eraser { tables, variables: &[], arguments: &[], done: &mut self.of_types }.erase(ty),
        }
    }

    /// The shapes of a constructor's fields, if they need a check, or `None` if it does not belong to the type.
    #[inline]
    pub(super) fn of_fields(&mut self, tables: &Tables, sum: Shape, id: ConstructorId) -> Option<&'static [Shape]> {
        if let Some(fields) = self.of_fields.get(&(sum, id)) {
            return Some(fields);
        }
        let Form::Data { data, family, arguments, .. } = sum.0 else { return None };
        let constructor = tables.constructors.get(id).filter(|constructor| constructor.family == *family)?;
        let data = tables.data.get(*data)?;
        // A constructor has checked its fields against its own declaration, and that may be all there is to ask.
        let is_sole = tables.data.iter().filter(|other| other.family == *family).count() == 1;
        if is_sole && arguments.iter().all(|argument| argument.is_any()) {
            return Some(self.of_fields.entry((sum, id)).or_insert(&[]));
        }
        let mut eraser = Eraser { tables, variables: &data.parameters, arguments, done: &mut FxHashMap::default() };
        let Form::Tuple(fields, _) = eraser.tuple(data.fields.get(constructor.tag as usize)?.iter().copied()).0 else {
            return None;
        };
        self.of_fields.insert((sum, id), fields);
        Some(fields)
    }
}

struct Eraser<'a> {
    tables: &'a Tables,
    variables: &'a [TypeVarId],
    arguments: &'a [Shape],
    done: &'a mut FxHashMap<TypeId, Shape>,
}

impl Eraser<'_> {
    fn erase(&mut self, ty: TypeId) -> Shape {
        if let Some(shape) = self.done.get(&ty) {
            return *shape;
        }
        let shape = self.erase_anew(ty);
        self.done.insert(ty, shape);
        shape
    }

    fn tuple(&mut self, fields: impl Iterator<Item = TypeId>) -> Shape {
        Shape::of(Form::Tuple(fields.map(|field| self.erase(field)).collect(), Vec::new()))
    }

    fn erase_anew(&mut self, ty: TypeId) -> Shape {
        let tables = self.tables;
        Shape::of(match &tables.types[ty] {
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
                let (shapes, names) = fields.iter().map(|(name, field)| (self.erase(*field), name.clone())).unzip();
                Form::Tuple(shapes, names)
            }
            // The code that made a handler has checked its methods, whose types may mention the handler's own.
            Type::Handler(port) => return self.tuple(tables.ports[*port].methods.iter().map(|_| TypeId::ANY)),
            Type::List(element) | Type::Array(element, _) => Form::List(self.erase(*element)),
            Type::Map(element) => Form::Map(self.erase(*element)),
            Type::Stream(element) => Form::Stream(self.erase(*element)),
            Type::Ref(element) => Form::Cell(self.erase(*element)),
            Type::Arrow(parameter, result) => Form::Function(self.erase(*parameter), self.erase(*result)),
            Type::Thunk(result) => Form::Function(Shape::of(Form::Any), self.erase(*result)),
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
