//! The functions that machine code calls besides the built-ins. Each only adapts a function of the runtime.
//!
//! All are C functions that trust their caller, the compiler: an `Object` is a live object of the expected kind,
//! a `RawValue` is a live value, and an `Array` has its length.

use std::ffi::{CStr, c_char};

use irisc_graph::{ComparisonId, DefId, ExternId, Place, PolicyId, PortId, RecordId, TypeId};

use super::crossing::*;
use super::slot::Slot;
use super::trampoline::Postponed;
use super::{Shim, call_entry, escape};
use crate::layout::{Class, TupleForm};
use crate::sequence::flat;
use crate::{Fault, Image, RawValue, Value, View, cast, cell, effects, exact, heap, number, record, sequence, string};

/// The most room that is made in advance. The loop that would fill it may still fail, so more is no error yet.
const MAX_GUESS: i64 = 1 << 26;

macro_rules! helpers {
    ($($(#[$flag:ident])* $helper:ident fn $name:ident($($parameter:ident: $ty:ty),*) $(-> $result:ty)? $body:block)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Helper { $($helper,)+ }

        impl Helper {
            pub fn name(self) -> &'static str {
                match self { $(Helper::$helper => stringify!($name),)+ }
            }

            pub fn address(self, shim: Shim) -> *const u8 {
                match self { $(Helper::$helper => [$name::plain, $name::saving, $name::saving_all][shim as usize] as *const u8,)+ }
            }

            fn has(self, flag: &str) -> bool {
                match self { $(Helper::$helper => [$(stringify!($flag),)* ""].contains(&flag),)+ }
            }
        }

        $(
            #[allow(unused_unsafe)]
            unsafe extern "C" fn $name($($parameter: $ty),*) $(-> $result)? {
                // SAFETY: see the top of the file.
                unsafe { $body }
            }

            mod $name {
                use super::super::shims::{plain_shim, saving_shim};

                #[unsafe(naked)]
                #[unsafe(export_name = concat!("iris_", stringify!($name)))]
                pub(super) unsafe extern "C" fn plain() { plain_shim!(super::$name) }

                #[unsafe(naked)]
                #[unsafe(export_name = concat!("iris_saving_", stringify!($name)))]
                pub(super) unsafe extern "C" fn saving() { saving_shim!(super::$name, false) }

                #[unsafe(naked)]
                #[unsafe(export_name = concat!("iris_saving_all_", stringify!($name)))]
                pub(super) unsafe extern "C" fn saving_all() { saving_shim!(super::$name, true) }
            }
        )+
    };
}

impl Helper {
    /// It has no effect and does not fail, so a call whose result is unused may be left out.
    pub fn is_pure(self) -> bool {
        self.has("pure")
    }

    /// Its leading values come as an `Array`.
    pub fn takes_array(self) -> bool {
        self.has("array")
    }

    /// Whether it takes over the references of its operands. Otherwise it borrows them.
    pub fn consumes(self) -> bool {
        self.has("consumes")
    }
}

helpers! {
    Refill fn refill(words: usize) -> *mut u8 { heap::refill(words) }
    RetainShared fn retain_shared(object: Object) { heap::retain_shared(object) }
    Release fn release(object: Object) { heap::release(object) }

    #[pure] NewList fn new_list(capacity: i64, class: Class) -> Object {
        tested_object(sequence::with_capacity(capacity.clamp(0, MAX_GUESS) as usize, class))
    }
    RangeFits fn range_fits(low: i64, high: i64, place: u64) {
        settle(place, || heap::check_room((high.max(low).abs_diff(low) as usize).saturating_mul(heap::WORD)))
    }
    #[pure] #[array] #[consumes] NewSequence fn new_sequence(items: Array) -> Object {
        object(Ok(Value::tuple(items.owned())))
    }
    #[pure] #[consumes] WideRecord fn wide_record(fields: Object, record: usize) -> Object {
        object(sequence::wide_record(Value::from_raw(word(fields)), RecordId::new(record)))
    }
    #[pure] FindField fn find_field(record: Object, name: Object, plain: usize) -> i64 {
        let found = record::find(&lent(word(record)), lent(word(name)).as_bytes().unwrap_or_default(), plain);
        found.map_or(-1, |position| position as i64)
    }
    Push fn push(list: Object, element: RawValue) -> Object {
        put(list, None, element)
    }
    #[pure] #[consumes] Reserve fn reserve(list: Object, extra: i64, class: Class) -> Object {
        tested_object(sequence::expecting(Value::from_raw(word(list)), extra.clamp(0, MAX_GUESS) as usize, class))
    }
    Store fn store(list: Object, index: i64, element: RawValue) -> Object {
        put(list, Some(index as usize), element)
    }
    OwnTuple fn own_tuple(list: Object, index: i64, kind: u64) -> Object {
        object(sequence::with_unique_tuple(Value::from_raw(word(list)), index, kind as u16))
    }
    BoxElements fn box_elements(list: Object) { flat::box_if_flat(list as heap::Object) }
    #[pure] #[array] #[consumes] NewFlat fn new_flat(fields: Array, form: TupleForm) -> Object {
        tested_object(flat::literal(form, fields.lent()))
    }
    #[consumes] RepeatFlat fn repeat_flat(tuple: RawValue, count: RawValue, place: u64) -> Object {
        let (tuple, count) = (Value::from_raw(tuple), Value::from_raw(count));
        settle(place, || flat::repeat(tuple, count.to_int()?)).into_raw().bits
    }
    #[pure] #[consumes] ReserveFlat fn reserve_flat(list: Object, extra: i64, form: TupleForm) -> Object {
        let extra = extra.clamp(0, MAX_GUESS / form.width() as i64) as usize;
        tested_object(flat::expecting(Value::from_raw(word(list)), extra, form))
    }
    PushFlat fn push_flat(list: Object, tuple: Object) -> Object {
        tested_object(flat::push(Value::from_raw(word(list)), Value::from_raw(word(tuple))))
    }
    OwnFields fn own_fields(place: Array, form: TupleForm) -> Object {
        let place = place.lent();
        object(flat::with_own_tuple(Value::from_raw(place[0].as_raw()), &place[1..], form))
    }
    #[pure] #[consumes] Take fn take(list: Object, count: i64) -> Object {
        tested_object(sequence::take(Value::from_raw(word(list)), count))
    }
    #[pure] #[consumes] Skip fn skip(list: Object, count: i64) -> Object {
        tested_object(sequence::skip(Value::from_raw(word(list)), count))
    }
    #[pure] #[consumes] Concat fn concat(first: Object, second: Object) -> Object {
        tested_object(sequence::absorb(Value::from_raw(word(first)), Value::from_raw(word(second))))
    }
    #[pure] #[consumes] Prepend fn prepend(list: Object, element: RawValue) -> Object {
        object(sequence::prepend(Value::from_raw(word(list)), Value::from_raw(element)))
    }
    #[pure] #[consumes] Splice fn splice(list: Object, index: i64, element: RawValue) -> Object {
        tested_object(sequence::splice(Value::from_raw(word(list)), index, Value::from_raw(element)))
    }
    RepeatByte fn repeat_byte(byte: i64, count: i64, place: u64) -> Object {
        let length = || usize::try_from(count).map_err(|_| Fault::negative_length(count));
        settle(place, || string::filled(byte as u8, length()?)).into_raw().bits
    }
    CopyBytes fn copy_bytes(bytes: Object) -> Object { object(string::copied(&Value::from_raw(word(bytes)))) }
    #[pure] WidenBytes fn widen_bytes(bytes: Object, are_bools: i64) -> Object {
        let widen = |byte: &u8| Ok(if are_bools != 0 { Value::bool(*byte != 0) } else { Value::int((*byte).into()) });
        tested_object(sequence::collect(lent(word(bytes)).as_bytes().unwrap_or_default().iter().map(widen)))
    }
    SetCell fn set_cell(cell: Object, value: RawValue, place: u64) {
        settle(place, || cell::set(&lent(word(cell)), Value::from_raw(value)))
    }
    TestKey fn test_map_and_key(table: RawValue, key: RawValue, place: u64) {
        settle(place, || crate::map::of(&lent(table)).and_then(|_| crate::map::contains(&Value::unit(), &lent(key))));
    }
    #[pure] Power fn power(base: i64, exponent: i64) -> i64 { number::power(base, exponent) }
    #[pure] FloatPower fn float_power(base: f64, exponent: f64) -> f64 { base.powf(exponent) }
    #[pure] Log fn log(x: f64) -> f64 { x.ln() }
    #[pure] Exp fn exp(x: f64) -> f64 { x.exp() }
    #[pure] Sin fn sin(x: f64) -> f64 { x.sin() }
    #[pure] Cos fn cos(x: f64) -> f64 { x.cos() }
    StoreNested fn store_nested(operands: Array) -> Object { object(operands.update()) }
    #[array] #[consumes] Update fn update(operands: Array, place: u64) -> Object {
        settle(place, || operands.update()).into_raw().bits
    }
    #[consumes] Repeat fn repeat(element: RawValue, count: RawValue, place: u64) -> Object {
        let (element, count) = (Value::from_raw(element), Value::from_raw(count));
        settle(place, || sequence::repeat(element, count.to_int()?)).into_raw().bits
    }
    Count fn count_to_fold_over(value: RawValue, place: u64) -> usize {
        settle(place, || Ok(sequence::Input::of(&lent(value))?.values().len()))
    }
    #[pure] SameBytes fn same_bytes(left: Object, right: Object) -> bool {
        lent(word(left)).as_bytes() == lent(word(right)).as_bytes()
    }
    #[pure] CaseNumber fn case_number(value: RawValue) -> i64 {
        let value = lent(value);
        match value.view() {
            View::Variant(variant) => Image::current().tables().constructors[variant.constructor].tag.into(),
            _ => value.as_integer().unwrap_or(i64::MIN),
        }
    }
    IsBefore fn is_before(verdict: RawValue, place: u64) -> bool { settle(place, || crate::builtins::sort::is_before(&lent(verdict))) }
    Truth fn truth(value: RawValue, place: u64) -> bool { settle(place, || lent(value).to_bool()) }
    #[consumes] Cast fn check_type(value: RawValue, ty: usize, place: u64) -> RawValue {
        settle(place, || cast::cast(Value::from_raw(value), TypeId::new(ty), Place::from_bits(place))).into_raw()
    }
    #[array] Exact fn exact_comparison(operands: Array, id: usize, place: u64) -> bool {
        settle(place, || exact::exact(ComparisonId::new(id), operands.lent()))
    }

    Apply fn apply(callee: RawValue, argument: RawValue, place: u64, catches: u64) -> RawValue {
        let call = || Postponed::of(callee, argument, place).run();
        if catches != 0 { raise_or_settle(place, call) } else { settle(place, call).into_raw() }
    }
    TailApply fn tail_apply(callee: RawValue, argument: RawValue, place: u64, catches: u64) -> RawValue {
        let call = Postponed::of(callee, argument, place);
        if escape::returns_to_runtime(heap::context()) {
            return call.postpone();
        }
        if catches != 0 { raise_or_settle(place, || call.run()) } else { settle(place, || call.run()).into_raw() }
    }
    Force fn force(slot: &Slot, code: *const u8, name: usize, raises: u64, shares: u64, place: u64) -> *const RawValue {
        static FILLER: RawValue = RawValue { class: Class::Int as u64, bits: 0 };
        let cyclic = || Fault::cyclic_value(Image::current().definition_name(DefId::new(name)));
        let fill = || slot.fill(shares != 0, || call_entry(code, &mut [])).ok_or_else(cyclic)?.map(|()| Value::bool(true));
        if raises != 0 { raise_or_settle(place, fill); } else { settle(place, fill); }
        if (*heap::context()).raising == 0 { std::ptr::from_ref(slot).cast() } else { &FILLER }
    }

    #[consumes] Raise fn raise(exception: RawValue, place: u64) {
        if super::trace::traces_exception(place) {
            return raise_traced(exception, place);
        }
        let context = &mut *heap::context();
        (context.raising, context.exception) = (1, [exception.class, exception.bits, place]);
    }
    RaisePending fn raise_pending() { raise_or_settle(0, || Err(pending())); }
    Catch fn catch_exception() -> RawValue {
        (*heap::context()).raising = 0;
        raised().map_or_else(|| pending().exception().cloned().unwrap_or_default(), |raised| raised.0).into_raw()
    }
    Inject fn inject(body: RawValue, handler: RawValue, port: usize, place: u64) -> RawValue {
        raise_or_settle(place, || effects::inject(PortId::new(port), &lent(handler), &lent(body)))
    }
    IsLimited fn is_limited(policy: usize) -> bool { effects::limits_in_force(PolicyId::new(policy)) }
    Limit fn limit(body: RawValue, policy: usize, place: u64) -> RawValue {
        raise_or_settle(place, || effects::with_limits(PolicyId::new(policy), &lent(body)))
    }

    #[array] FfiCall fn ffi_call(operands: Array, result: usize, place: u64) -> RawValue {
        let operands = operands.lent();
        raise_or_settle(place, || effects::ffi_call(&operands[0], &operands[1], &operands[2], TypeId::new(result)))
    }
    #[array] CallExtern fn call_extern(arguments: Array, id: usize, place: u64) -> RawValue {
        raise_or_settle(place, || effects::call_extern(ExternId::new(id), arguments.lent()))
    }
    ExternAddress fn extern_address(id: usize, place: u64) -> RawValue {
        raise_or_settle(place, || effects::extern_address(ExternId::new(id)).map(|address| Value::int(address as i64)))
    }
    ToCString fn to_c_string(string: Object, place: u64) -> RawValue {
        let copy = || Ok(Value::string(CStr::from_ptr(effects::CText::new(&lent(word(string)))?.as_ptr()).to_bytes_with_nul()));
        raise_or_settle(place, copy)
    }
    #[array] FromCString fn from_c_string(_arguments: Array, text: *const c_char, place: u64) -> RawValue {
        raise_or_settle(place, || effects::string_from_c(text))
    }

    FailPending fn fail_pending() { fail(0, pending) }
    FailImpossible fn fail_impossible() {
        fail(0, || Fault::error("the program reached code that irisc took for unreachable; please report this fault of irisc"));
        // No code follows, not even in a program that recovers.
        escape::abandon(heap::context())
    }
    FailRaised fn not_raising(_place: u64) { escape::abandon(heap::context()) }
    FailMemory fn has_memory() { heap::out_of_memory() }
    FailRange fn range_is_short(place: u64) { fail(place, Fault::out_of_memory) }
    FailStack fn fail_stack(place: u64) { fail(place, Fault::stack_overflow) }
    FailIndex fn index_in_range(index: i64, length: usize, place: u64) { fail(place, || Fault::out_of_range(index, length)) }
    FailPort fn port_has_handler(port: usize, place: u64) { fail(place, || effects::unanswered(PortId::new(port))) }
    FailDivisor fn divisor_not_zero(place: u64) { fail(place, Fault::zero_divisor) }
    FailMatch fn some_arm_matches(value: RawValue, place: u64) { fail(place, || Fault::no_match(&lent(value))) }
    FailNotFunction fn is_function(value: RawValue, place: u64) { fail(place, || Fault::not_a_function(&lent(value))) }
    FailSequence fn is_sequence(value: RawValue, place: u64) { fail(place, || Fault::not_a_sequence(&lent(value))) }
    FailField fn has_field(value: RawValue, name: Object, place: u64) {
        fail(place, || record::missing(&lent(value), &lent(word(name)).to_text().unwrap_or_default()))
    }
    FailRequire fn contract(message: Object, place: u64) {
        fail(place, || Fault::error(lent(word(message)).to_text().unwrap_or_default()))
    }
}
