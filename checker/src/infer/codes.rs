//! The numbers of the diagnostics of inference.

pub const UNKNOWN_FIELD: u16 = 250;
pub const NO_SUCH_FIELD: u16 = 251;
pub const FIELD_NOT_PASSED: u16 = 252;

pub const MISMATCH: u16 = 301;
pub const WRONG_OPERAND: u16 = 302;
pub const NOT_A_FUNCTION: u16 = 303;
pub const NO_SUCH_POSITION: u16 = 304;
pub const NOT_A_CONDITION: u16 = 305;
pub const MIXED_WIDTHS: u16 = 306;
pub const NARROW_LITERAL: u16 = 307;
pub const IMPOSSIBLE_PATTERN: u16 = 308;
pub const INCOMPARABLE: u16 = 309;
pub const HOPELESS_CALL: u16 = 310;
pub const VALUE_RESTRICTION: u16 = 311;
pub const IN_OUT_MISMATCH: u16 = 312;
pub const NOT_A_HANDLER: u16 = 313;

pub const SEQUENCE_PLACEHOLDER: u16 = 320;
pub const UNIT_PLACEHOLDER: u16 = 321;
pub const FOLDED_PLACEHOLDER: u16 = 322;
pub const CONTRADICTED_SIGNATURE: u16 = 323;

pub const STRICT_DYNAMIC: u16 = 330;
pub const STRICT_CONVERSION: u16 = 331;
