//! What a running program knows about itself.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::OsString;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, OnceLock};

use irisc_graph::{Builtin, DefId, Definition, Name, NodeKind, Op, Place, PolicyId, Program, Records, Tables};

use crate::cast::Templates;
use crate::session::Parameter;
use crate::sync::lock;

pub struct Image {
    /// In an executable without Program values, only the tables and the names of the files are left of it.
    program: Arc<Program>,
    parameters: Vec<Parameter>,
    policies: Vec<PolicyId>,
    /// Each definition, with its start unless the compiler made it.
    outline: OnceLock<Vec<(Option<Place>, Name)>>,
    records: OnceLock<Records>,
    /// Whether a result of `()` is printed too.
    pub print_unit: bool,
    /// The program calls `args`, and so takes more ARGs than its entry has parameters.
    pub(crate) uses_args: bool,
    pub(crate) arguments: OnceLock<Vec<OsString>>,
    attachment: Mutex<Option<Arc<dyn Any + Send + Sync>>>,
    /// In the REPL, that of the next entry, whose tables start with these.
    successor: OnceLock<Arc<Image>>,
}

struct Current {
    entered: Arc<Image>,
    templates: RefCell<Templates>,
}

impl Current {
    /// A thread that an earlier entry has started may be handed the values and the code of a later one.
    #[inline]
    fn image(&self) -> &Arc<Image> {
        let mut image = &self.entered;
        while let Some(successor) = image.successor.get() {
            image = successor;
        }
        image
    }
}

thread_local! {
    static CURRENT: RefCell<Option<Current>> = const { RefCell::new(None) };
}

/// While it lasts, an image is the one that this thread runs.
pub struct Entered {
    earlier: Option<Current>,
    on_one_thread: PhantomData<*mut ()>,
}

impl Drop for Entered {
    fn drop(&mut self) {
        crate::cast::forget_conversions();
        crate::builtins::checked::forget_passed();
        CURRENT.replace(self.earlier.take());
    }
}

impl Image {
    pub fn new(program: &Arc<Program>) -> Image {
        let root_policy = program.modules.last().and_then(|root| root.policy);
        let is_args = |kind: &NodeKind| matches!(kind, NodeKind::Prim { op: Op::Builtin(Builtin::Args), .. });
        Image {
            program: program.clone(),
            parameters: Parameter::of_entry(program),
            policies: program.outer_policy.into_iter().chain(root_policy).collect(),
            outline: OnceLock::new(),
            records: OnceLock::new(),
            print_unit: false,
            uses_args: program.nodes.iter().any(|node| is_args(&node.kind)),
            arguments: OnceLock::new(),
            attachment: Mutex::default(),
            successor: OnceLock::new(),
        }
    }

    /// Takes the place of `earlier` on all threads, and goes on to describe the places in its files.
    pub(crate) fn succeed(mut self, earlier: &Image) -> Arc<Image> {
        let is_gone = |place: Place| self.program.modules.iter().all(|module| module.file != place.file);
        let inherited = earlier.outline().iter().filter(|(start, _)| start.is_some_and(is_gone));
        self.outline = self.outline().iter().chain(inherited).cloned().collect::<Vec<_>>().into();
        earlier.successor.get_or_init(|| Arc::new(self)).clone()
    }

    /// The form that an executable carries. Only the same version of the runtime reads it.
    pub fn to_bytes(&self) -> Vec<u8> {
        let reflects = |kind: &NodeKind| matches!(kind, NodeKind::Prim { op: Op::Reflect(_), .. });
        let mut stripped = Program::default();
        let program = if self.program.nodes.iter().any(|node| reflects(&node.kind)) {
            &*self.program
        } else {
            stripped.tables = self.program.tables.clone();
            self.program
                .sources
                .files
                .iter()
                .for_each(|file| _ = stripped.sources.add(file.name.clone(), String::new()));
            &stripped
        };
        let parts = (program, &self.parameters, &self.policies, self.outline(), self.print_unit, self.uses_args);
        postcard::to_allocvec(&parts).expect("every part has a known length")
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Image, postcard::Error> {
        let (program, parameters, policies, outline, print_unit, uses_args): (_, _, _, Vec<_>, _, _) =
            postcard::from_bytes(bytes)?;
        let (outline, (records, arguments, attachment, successor)) = (outline.into(), Default::default());
        Ok(Image {
            program,
            parameters,
            policies,
            outline,
            records,
            print_unit,
            uses_args,
            arguments,
            attachment,
            successor,
        })
    }

    pub fn tables(&self) -> &Tables {
        &self.program.tables
    }

    pub fn records(&self) -> &Records {
        self.records.get_or_init(|| Records::of(&self.tables().types))
    }

    /// The parameters of the entry. If it is a value that is written as a lambda, they are the lambda's.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The limits that bind the whole run: those of the command line, and those of the root module.
    pub(crate) fn policies(&self) -> &[PolicyId] {
        &self.policies
    }

    /// State that another crate keeps for the run, made when it is first asked for. There is room for one type.
    pub fn attachment<T: Any + Send + Sync>(&self, make: impl FnOnce(&Arc<Program>) -> T) -> Arc<T> {
        let mut attachment = lock(&self.attachment);
        let attachment = attachment.get_or_insert_with(|| Arc::new(make(&self.program)));
        attachment.clone().downcast().expect("one type is attached")
    }

    pub(crate) fn drop_attachment(&self) {
        lock(&self.attachment).take();
    }

    fn outline(&self) -> &[(Option<Place>, Name)] {
        self.outline.get_or_init(|| {
            let start =
                |definition: &Definition| (!definition.synthetic).then(|| self.program.sources.place(definition.span));
            self.program.definitions.iter().map(|definition| (start(definition), definition.name.clone())).collect()
        })
    }

    pub(crate) fn definition_name(&self, definition: DefId) -> &str {
        self.outline().get(definition.index()).map_or("?", |(_, name)| name)
    }

    /// `file:line:column`, and the definition that the place is in.
    pub(crate) fn describe(&self, place: Place) -> String {
        let file = self.program.sources.files.get(place.file).map_or("?", |file| &file.name);
        let position = |place: Place| (place.line, place.column);
        let written = self.outline().iter().filter_map(|(start, name)| Some(((*start)?, name)));
        let before = written.filter(|(start, _)| start.file == place.file && position(*start) <= position(place));
        let definition = before.max_by_key(|(start, _)| position(*start));
        let name = definition.map_or(String::new(), |(_, name)| format!(", in `{name}`"));
        format!("{file}:{}:{}{name}", place.line, place.column)
    }

    pub fn enter(self: Arc<Image>) -> Entered {
        crate::builtins::checked::forget_passed();
        let earlier = CURRENT.replace(Some(Current { entered: self, templates: RefCell::default() }));
        Entered { earlier, on_one_thread: PhantomData }
    }

    pub(crate) fn try_current() -> Option<Arc<Image>> {
        CURRENT.with_borrow(|current| current.as_ref().map(|current| current.image().clone()))
    }

    /// Runs `work` with the image of this thread, if it has one.
    #[inline]
    pub(crate) fn with_any<T>(work: impl FnOnce(Option<&Image>) -> T) -> T {
        CURRENT.with_borrow(|current| work(current.as_ref().map(|current| &**current.image())))
    }

    /// The image that this thread runs.
    pub fn current() -> Arc<Image> {
        with_current(|current| current.image().clone())
    }

    #[inline]
    pub(crate) fn with_current<T>(work: impl FnOnce(&Image) -> T) -> T {
        with_current(|current| work(current.image()))
    }
}

#[inline]
fn with_current<T>(work: impl FnOnce(&Current) -> T) -> T {
    CURRENT.with_borrow(|current| work(current.as_ref().expect("code runs only on a thread that has an image")))
}

#[inline]
pub(crate) fn with_templates<T>(work: impl FnOnce(&Tables, &mut Templates) -> T) -> T {
    with_current(|current| work(current.image().tables(), &mut current.templates.borrow_mut()))
}
