//! Types as a run-time check sees them: without refinements, modes or variables.

use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use irisc_graph::{DataId, FamilyId, Name, PortId, RecordId};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::sync::lock;

/// An interned [`Form`]. It is never freed, so cells and functions may carry it anywhere.
#[derive(Clone, Copy, Debug)]
pub struct Template(pub(super) &'static Form);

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
    Tuple(Vec<Template>, Option<(RecordId, Arc<[Name]>)>),
    /// This record, for a value that is known as a tuple: any other names that it has give way. Of a sum, that holds for
    /// each record in its fields.
    Naming(Template),
    List(Template),
    Map(Template),
    Stream(Template),
    Cell(Template),
    Function(Template, Template),
    /// Its methods are looked up on demand, since their types may mention it.
    Handler(Name, PortId),
    /// Two declarations of one sum, to which a cell has been cast.
    Both(Template, Template),
    Data {
        name: Name,
        data: DataId,
        family: FamilyId,
        arguments: Vec<Template>,
    },
}

impl PartialEq for Template {
    fn eq(&self, other: &Template) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Template {}

impl Hash for Template {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::ptr::hash(self.0, hasher);
    }
}

impl Deref for Template {
    type Target = Form;

    fn deref(&self) -> &Form {
        self.0
    }
}

impl Template {
    pub(super) fn of(form: Form) -> Template {
        static FORMS: Mutex<FxHashSet<&'static Form>> = Mutex::new(FxHashSet::with_hasher(FxBuildHasher));
        let mut forms = lock(&FORMS);
        let form = forms.get(&form).copied().unwrap_or_else(|| Box::leak(Box::new(form)));
        forms.insert(form);
        Template(form)
    }

    pub(crate) fn form(self) -> &'static Form {
        self.0
    }

    /// A slice of this one template, which lasts as long as it does.
    pub(super) fn alone(self) -> &'static [Template] {
        match Template::of(Form::List(self)).0 {
            Form::List(element) => std::slice::from_ref(element),
            _ => &[],
        }
    }

    /// The names of a record, which then last as a template does.
    pub(crate) fn lasting(record: (RecordId, Arc<[Name]>)) -> &'static [Name] {
        match Template::of(Form::Tuple(Vec::new(), Some(record))).0 {
            Form::Tuple(_, Some((_, names))) => names,
            _ => &[],
        }
    }

    /// The same, with each record in it as a [`Form::Naming`].
    pub(super) fn naming(self) -> Template {
        Template::of(match self.0 {
            Form::Tuple(fields, names) => {
                let own = Form::Tuple(fields.iter().map(|field| field.naming()).collect(), names.clone());
                if names.is_some() { Form::Naming(Template::of(own)) } else { own }
            }
            Form::Data { .. } => Form::Naming(self),
            Form::List(element) => Form::List(element.naming()),
            Form::Map(element) => Form::Map(element.naming()),
            Form::Stream(element) => Form::Stream(element.naming()),
            Form::Cell(content) => Form::Cell(content.naming()),
            Form::Function(parameter, result) => Form::Function(parameter.naming(), result.naming()),
            _ => return self,
        })
    }

    #[inline]
    pub fn is_any(self) -> bool {
        matches!(*self, Form::Any)
    }

    /// The template that says all that either says, or `None` if they contradict each other.
    pub(crate) fn meet(self, other: Template) -> Option<Template> {
        let all = |a: &[Template], b: &[Template]| {
            (a.len() == b.len()).then(|| a.iter().zip(b).map(|(a, b)| a.meet(*b)).collect::<Option<Vec<_>>>())?
        };
        let is_collection = |form| matches!(form, &(Form::Tuple(..) | Form::List(_) | Form::Map(_) | Form::Stream(_)));
        Some(Template::of(match (self.0, other.0) {
            _ if self == other || other.is_any() => return Some(self),
            (Form::Any, _) => return Some(other),
            (Form::Tuple(_, Some(names)), Form::Tuple(_, Some(others))) if names != others => return None,
            (Form::Tuple(a, names), Form::Tuple(b, others)) => {
                Form::Tuple(all(a, b)?, names.clone().or(others.clone()))
            }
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
            (Form::Data { family: a, .. }, Form::Data { family: b, .. }) if a != b => return None,
            (Form::Both(earlier, last), _) if *last == other || earlier.meet(other) == Some(*earlier) => {
                return Some(self);
            }
            (Form::Data { .. } | Form::Both(..), Form::Data { .. }) => Form::Both(self, other),
            (Form::Naming(sum), _) | (_, Form::Naming(sum)) if matches!(**sum, Form::Data { .. }) => {
                Form::Both(self, other)
            }
            (Form::Naming(_), _) | (_, Form::Naming(_)) => {
                let [old, new] =
                    [self, other].map(|template| if let Form::Naming(record) = *template { record } else { template });
                Form::Naming(match (old.0, new.0) {
                    (Form::Tuple(a, _), Form::Tuple(b, names @ Some(_))) => {
                        Template::of(Form::Tuple(all(a, b)?, names.clone()))
                    }
                    _ => old.meet(new)?,
                })
            }
            (form, Form::Collection) if is_collection(form) => return Some(self),
            (Form::Collection, form) if is_collection(form) => return Some(other),
            _ => return None,
        }))
    }
}
