//! Times, in milliseconds since 1970, as text and as fields of the calendar in UTC.

use chrono::format::{Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, NaiveDate, SecondsFormat, Timelike, Utc};

use super::fallible;
use crate::builtins::option;
use crate::{Fault, Outcome, Value, show, string};

fn of(time: &Value) -> Outcome<DateTime<Utc>> {
    let time = time.to_int()?;
    let cause =
        || Fault::error(format!("the time {time} is beyond the calendar, which ends 262,000 years from year 0"));
    DateTime::from_timestamp_millis(time).ok_or_else(cause)
}

pub(super) fn format(time: &Value) -> Outcome {
    string::new(of(time)?.to_rfc3339_opts(SecondsFormat::AutoSi, true).as_bytes())
}

pub(super) fn parse(text: &Value) -> Outcome {
    Ok(option(DateTime::parse_from_rfc3339(&text.to_text()?).ok().map(|time| Value::int(time.timestamp_millis()))))
}

pub(super) fn format_with(time: &Value, pattern: &Value) -> Outcome {
    let mut text = String::new();
    let written = of(time)?.format(&pattern.to_text()?).write_to(&mut text);
    let cause = |_| format!("the pattern {} has a `%` that names no field", show::excerpt(pattern, 60));
    fallible(written.map(|()| string::new(text.as_bytes())).map_err(cause))
}

pub(super) fn parse_with(text: &Value, pattern: &Value) -> Outcome {
    Ok(option(read(&text.to_text()?, &pattern.to_text()?).map(Value::int)))
}

fn read(text: &str, pattern: &str) -> Option<i64> {
    let mut fields = Parsed::new();
    chrono::format::parse(&mut fields, text, StrftimeItems::new(pattern)).ok()?;
    // A field that the text has set refuses another value, so these are defaults.
    _ = fields.set_offset(0);
    if fields.timestamp().is_none() {
        _ = fields.set_minute(0);
        if fields.hour_mod_12().is_none() {
            _ = fields.set_hour(0);
        }
    }
    Some(fields.to_datetime().ok()?.timestamp_millis())
}

pub(super) fn fields(time: &Value) -> Outcome {
    let time = of(time)?;
    let (weekday, millisecond) = (time.weekday().number_from_monday(), time.timestamp_subsec_millis());
    let rest =
        [time.month(), time.day(), time.hour(), time.minute(), time.second(), millisecond, weekday, time.ordinal()];
    Ok(Value::list([i64::from(time.year())].into_iter().chain(rest.map(i64::from)).map(Value::int)))
}

/// From the year down to the second.
pub(super) fn of_fields(fields: &Value) -> Outcome {
    let fields = fields.to_sequence()?.iter().map(|field| field.to_int()).collect::<Outcome<Vec<_>>>()?;
    let time = || {
        let field = |at: usize| u32::try_from(*fields.get(at)?).ok();
        let date = NaiveDate::from_ymd_opt((*fields.first()?).try_into().ok()?, field(1)?, field(2)?)?;
        Some(date.and_hms_opt(field(3)?, field(4)?, field(5)?)?.and_utc().timestamp_millis())
    };
    Ok(option(time().map(Value::int)))
}
