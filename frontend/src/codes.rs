//! The numbers of the front end's diagnostics. Each has a page in `docs/errors`.

pub(crate) const SYNTAX: u16 = 101;
pub(crate) const ENCODING: u16 = 102;
pub(crate) const STRAY_CHARACTER: u16 = 103;
pub(crate) const BAD_NUMBER: u16 = 104;
pub(crate) const BAD_STRING: u16 = 105;
pub(crate) const CHAINED_COMPARISON: u16 = 106;
pub(crate) const RESERVED_WORD: u16 = 107;
pub(crate) const MISPLACED: u16 = 108;

pub const UNKNOWN_NAME: u16 = 201;
pub(crate) const UNKNOWN_TYPE: u16 = 202;
pub(crate) const UNKNOWN_CONSTRUCTOR: u16 = 203;
pub(crate) const DUPLICATE: u16 = 204;
pub(crate) const AMBIGUOUS: u16 = 205;
pub(crate) const UNREADABLE: u16 = 206;
pub(crate) const IMPORT_CYCLE: u16 = 207;
pub(crate) const SHADOWING: u16 = 208;
pub(crate) const CIRCULAR: u16 = 209;
pub(crate) const NAMED_ARGUMENTS: u16 = 210;
pub(crate) const HANDLER_METHODS: u16 = 211;
pub(crate) const UNKNOWN_EFFECT: u16 = 212;
pub(crate) const BAD_COST: u16 = 213;
pub(crate) const NOT_A_DEFINITION: u16 = 214;
pub(crate) const ALTERNATIVES: u16 = 215;

pub(crate) const TYPE_ARGUMENTS: u16 = 390;
pub(crate) const NOT_A_RECORD: u16 = 391;
pub(crate) const CONSTRUCTOR_FIELDS: u16 = 392;
pub(crate) const BAD_SIGNATURE: u16 = 393;
pub(crate) const NO_ZERO: u16 = 394;

pub(crate) const NOT_ASSIGNABLE: u16 = 801;
pub(crate) const VAR_CAPTURED: u16 = 802;
pub(crate) const LENT_TWICE: u16 = 803;
pub(crate) const MISUSED_MUT: u16 = 804;
pub(crate) const VAR_IN_TYPE: u16 = 805;

pub(crate) const TOO_DEEP: u16 = 901;
pub(crate) const TOO_LARGE: u16 = 902;
