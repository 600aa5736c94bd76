//! Usages: what is left of a type when only ownership counts.

use std::ops::Index;

use irisc_graph::{DataId, PortId, Tables, Type, TypeId, TypeVarId, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::droppable::is_droppable;
use super::holdings::{Holds, holdings_of_sums, redeclared_sums_with_modes};

index_vec::define_index_type! { pub(super) struct UsageId = u32; }

impl UsageId {
    pub(super) const PLAIN: UsageId = UsageId::from_raw_unchecked(0);
}

/// Whose value a borrow shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lender {
    /// A value that is known to be linear.
    Owner,
    /// Whoever passes a parameter of the type `&T`, for this `T`.
    Caller(TypeId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Usage {
    /// No mode anywhere. It also stands for every other form whose parts are all plain.
    Plain,
    /// A thunk is a linear function.
    Linear {
        inner: UsageId,
        droppable: bool,
    },
    Borrow {
        inner: UsageId,
        lender: Lender,
    },
    Tuple(Vec<UsageId>),
    /// A list, a map or a stream.
    Many(UsageId),
    Cell(UsageId),
    Arrow {
        parameter: UsageId,
        result: UsageId,
        /// The result may be this function, waiting for more arguments. Then it holds all that the call was given.
        waits: bool,
    },
    Data(DataId, Vec<UsageId>),
}

/// What the parameters of a sum stand for.
type Scope = [(TypeVarId, UsageId)];

pub(super) struct Usages<'a> {
    pub(super) tables: &'a Tables,
    forms: index_vec::IndexVec<UsageId, (Usage, Holds)>,
    interned: FxHashMap<Usage, UsageId>,
    of_types: FxHashMap<TypeId, UsageId>,
    handlers: FxHashMap<PortId, UsageId>,
    /// What the declared fields of each sum hold, whatever its arguments.
    sums: FxHashMap<DataId, Holds>,
    /// The sums with a mode in their declaration, whose values a second declaration could describe without it.
    redeclared: FxHashSet<DataId>,
    pub(super) fitting: FxHashMap<(UsageId, UsageId), bool>,
    pub(super) merged: FxHashMap<(UsageId, UsageId), UsageId>,
    /// Each borrow that is passed on, from its lender to the parameter that takes it.
    pub(super) loans: FxHashSet<(Lender, Lender)>,
    /// The lenders that are known so far to show a linear value. The borrows of all others are ordinary values.
    pub(super) linear_lenders: FxHashSet<Lender>,
}

impl<'a> Usages<'a> {
    pub(super) fn new(tables: &'a Tables) -> Usages<'a> {
        Usages {
            tables,
            forms: index_vec::index_vec![(Usage::Plain, Holds::default())],
            interned: FxHashMap::default(),
            of_types: FxHashMap::default(),
            handlers: FxHashMap::default(),
            sums: holdings_of_sums(tables),
            redeclared: redeclared_sums_with_modes(tables),
            fitting: FxHashMap::default(),
            merged: FxHashMap::default(),
            loans: FxHashSet::default(),
            linear_lenders: FxHashSet::default(),
        }
    }

    pub(super) fn holds(&self, usage: UsageId) -> Holds {
        self.forms[usage].1
    }

    /// What a sum holds by its declaration alone.
    fn sum_holds(&self, data: DataId) -> Holds {
        self.sums.get(&data).copied().unwrap_or_default()
    }

    pub(super) fn intern(&mut self, usage: Usage) -> UsageId {
        let all_plain = |parts: &[UsageId]| parts.iter().all(|part| *part == UsageId::PLAIN);
        let of_all = |start: Holds, parts: &[UsageId]| parts.iter().fold(start, |all, part| all.and(self.holds(*part)));
        let holds = match &usage {
            Usage::Plain | Usage::Many(UsageId::PLAIN) | Usage::Cell(UsageId::PLAIN) => return UsageId::PLAIN,
            Usage::Arrow { parameter: UsageId::PLAIN, result: UsageId::PLAIN, waits: false } => return UsageId::PLAIN,
            Usage::Tuple(parts) if all_plain(parts) => return UsageId::PLAIN,
            Usage::Data(data, parts)
                if all_plain(parts) && !self.sums.contains_key(data) && !self.redeclared.contains(data) =>
            {
                return UsageId::PLAIN;
            }
            Usage::Linear { inner, droppable } => {
                of_all(Holds { linear: true, obligation: !droppable, borrow: false }, &[*inner])
            }
            Usage::Borrow { .. } => Holds { borrow: true, ..Holds::default() },
            Usage::Tuple(parts) => of_all(Holds::default(), parts),
            Usage::Many(part) | Usage::Cell(part) => self.holds(*part),
            Usage::Data(data, parts) => of_all(self.sum_holds(*data), parts),
            Usage::Arrow { .. } => Holds::default(),
        };
        *self.interned.entry(usage).or_insert_with_key(|usage| self.forms.push((usage.clone(), holds)))
    }

    /// `usage` as a linear value, if it is not one already.
    pub(super) fn linear(&mut self, usage: UsageId, droppable: bool) -> UsageId {
        match self[usage] {
            Usage::Linear { .. } | Usage::Borrow { .. } => usage,
            _ => self.intern(Usage::Linear { inner: usage, droppable }),
        }
    }

    pub(super) fn borrow(&mut self, usage: UsageId, lender: Lender) -> UsageId {
        let inner = self.bare(usage);
        self.intern(Usage::Borrow { inner, lender })
    }

    /// `usage` without its outermost mode.
    pub(super) fn bare(&self, usage: UsageId) -> UsageId {
        match self[usage] {
            Usage::Linear { inner, .. } | Usage::Borrow { inner, .. } => inner,
            _ => usage,
        }
    }

    /// A part of `whole` as its holder sees it: the linear parts of a borrow are only lent.
    pub(super) fn seen_through(&mut self, whole: UsageId, part: UsageId) -> UsageId {
        match self[whole] {
            Usage::Borrow { .. } if self.holds(part).obligation => self.borrow(part, Lender::Owner),
            Usage::Borrow { lender, .. } if self.holds(part).linear => self.borrow(part, lender),
            _ => part,
        }
    }

    /// The element of a sequence at `position`.
    pub(super) fn element(&mut self, whole: UsageId, position: usize) -> UsageId {
        let part = match &self[self.bare(whole)] {
            Usage::Tuple(parts) => parts.get(position).copied().unwrap_or(UsageId::PLAIN),
            Usage::Many(part) => *part,
            _ => UsageId::PLAIN,
        };
        self.seen_through(whole, part)
    }

    /// The parameter and the result of a function, and whether that result may wait for more arguments.
    pub(super) fn arrow(&self, function: UsageId) -> (UsageId, UsageId, bool) {
        match self[self.bare(function)] {
            Usage::Arrow { parameter, result, waits } => (parameter, result, waits),
            _ => (UsageId::PLAIN, UsageId::PLAIN, false),
        }
    }

    /// A lambda that takes `parameters` all at once, and that holds `held` before the first.
    pub(super) fn lambda(&mut self, parameters: &[UsageId], result: UsageId, held: Holds) -> UsageId {
        let [parameter, rest @ ..] = parameters else { return result };
        let held = held.and(self.holds(*parameter));
        let result = self.lambda(rest, result, held);
        self.intern(Usage::Arrow { parameter: *parameter, result, waits: held.is_any() && !rest.is_empty() })
    }

    /// The fields that a pattern finds in `whole`. They are as its own sum declares them, whichever the pattern names.
    pub(super) fn matched_fields(&mut self, whole: UsageId, named: DataId, tag: u32) -> Vec<UsageId> {
        let sums = &self.tables.data;
        match self[self.bare(whole)] {
            Usage::Data(own, _) if sums[own].family == sums[named].family => self.fields(whole, own, tag),
            _ if self.redeclared.contains(&named) => vec![UsageId::PLAIN; sums[named].fields[tag as usize].len()],
            _ => self.fields(whole, named, tag),
        }
    }

    /// The fields of a constructor, in a sum of the usage `whole`.
    pub(super) fn fields(&mut self, whole: UsageId, data: DataId, tag: u32) -> Vec<UsageId> {
        let declaration = &self.tables.data[data];
        let arguments = match &self[self.bare(whole)] {
            Usage::Data(_, arguments) => arguments.clone(),
            _ => Vec::new(),
        };
        let scope: Vec<_> = declaration.parameters.iter().copied().zip(arguments).collect();
        let field = |ty: &TypeId| {
            // Anyone may catch an exception, or no one, so it cannot answer for a linear value.
            let part = if data == DataId::EXCEPTION { UsageId::PLAIN } else { self.instance(*ty, &scope) };
            self.seen_through(whole, part)
        };
        declaration.fields[tag as usize].iter().map(field).collect()
    }

    pub(super) fn of_type(&mut self, ty: TypeId) -> UsageId {
        self.instance(ty, &[])
    }

    /// A handler is the tuple of its methods.
    pub(super) fn handler(&mut self, port: PortId) -> UsageId {
        if !self.handlers.contains_key(&port) {
            // A method may take a handler of its own port.
            self.handlers.insert(port, UsageId::PLAIN);
            let methods = self.tables.ports[port].methods.iter().map(|method| self.of_type(method.ty)).collect();
            let usage = self.intern(Usage::Tuple(methods));
            self.handlers.insert(port, usage);
        }
        self.handlers[&port]
    }

    /// The usage of `%ty`.
    pub(super) fn owned(&mut self, ty: TypeId) -> UsageId {
        let usage = self.curried(ty, &[], Holds::LINEAR, 0);
        self.linear(usage, is_droppable(self.tables, ty))
    }

    /// The usage of `ty`, for a value that holds `held`, and that takes `arity` arguments before it runs any code.
    ///
    /// A type does not tell a function that waits from one that is returned. So once something linear is held, each
    /// result that is a function is linear, unless `arity` says that it holds no more than the arguments.
    pub(super) fn curried(&mut self, ty: TypeId, scope: &Scope, held: Holds, arity: usize) -> UsageId {
        let types = &self.tables.types;
        let (parameter, result) = match types[ty] {
            Type::Forall(_, inner) | Type::Refined { base: inner, .. } => {
                return self.curried(inner, scope, held, arity);
            }
            Type::Linear(inner) => {
                let usage = self.curried(inner, scope, Holds::LINEAR, arity);
                return self.linear(usage, is_droppable(self.tables, inner));
            }
            Type::Arrow(parameter, result) => (self.instance(parameter, scope), result),
            Type::Thunk(result) => (UsageId::PLAIN, result),
            _ => return self.instance(ty, scope),
        };
        let is_thunk = matches!(types[ty], Type::Thunk(_));
        let held = held.and(if is_thunk { Holds::LINEAR } else { self.holds(parameter) });
        let waits = held.is_any() && is_function(types, result);
        let mut result = self.curried(result, scope, held, arity.saturating_sub(1));
        if waits && held.linear && arity <= 1 {
            result = self.linear(result, false);
        }
        let function = self.intern(Usage::Arrow { parameter, result, waits });
        if is_thunk { self.linear(function, false) } else { function }
    }

    fn instance(&mut self, ty: TypeId, scope: &Scope) -> UsageId {
        if let Some(known) = self.of_types.get(&ty).filter(|_| scope.is_empty()) {
            return *known;
        }
        let tables = self.tables;
        let mut of = |part: &TypeId| self.instance(*part, scope);
        let usage = match &tables.types[ty] {
            Type::Var(variable) => scope.iter().find(|entry| entry.0 == *variable).map_or(UsageId::PLAIN, |e| e.1),
            Type::Forall(..) | Type::Refined { .. } | Type::Linear(_) | Type::Arrow(..) | Type::Thunk(_) => {
                self.curried(ty, scope, Holds::default(), 0)
            }
            Type::Borrow(inner) => {
                let usage = of(inner);
                self.borrow(usage, Lender::Caller(*inner))
            }
            Type::Handler(port) => self.handler(*port),
            form => {
                let form = match form {
                    Type::Tuple(parts) => Usage::Tuple(parts.iter().map(of).collect()),
                    Type::Record(fields) => Usage::Tuple(fields.iter().map(|field| of(&field.1)).collect()),
                    Type::List(part) | Type::Array(part, _) | Type::Map(part) | Type::Stream(part) => {
                        Usage::Many(of(part))
                    }
                    Type::Ref(content) => Usage::Cell(of(content)),
                    Type::Data(data, arguments) => Usage::Data(*data, arguments.iter().map(of).collect()),
                    _ => Usage::Plain,
                };
                self.intern(form)
            }
        };
        if scope.is_empty() {
            self.of_types.insert(ty, usage);
        }
        usage
    }
}

impl Index<UsageId> for Usages<'_> {
    type Output = Usage;

    fn index(&self, id: UsageId) -> &Usage {
        &self.forms[id].0
    }
}

fn is_function(types: &Types, ty: TypeId) -> bool {
    match types[types.plain(ty)] {
        Type::Refined { base, .. } => is_function(types, base),
        _ => types.arrow(ty).is_some(),
    }
}
