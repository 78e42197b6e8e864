//! From instants to the dates on which they fall.

use jiff::civil::{DateTime, Time};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use panel_core::Column;

use crate::typed::unix_days;
use crate::{ReadError, Result};

/// The zone of this name, or of an offset such as `+01:00`.
pub(crate) fn zone(name: &str) -> Result<TimeZone> {
    let parser = jiff::fmt::temporal::DateTimeParser::new();
    parser.parse_time_zone(name).map_err(|_| {
        ReadError::format(
            format!("the file has times in the unknown zone `{name}`"),
            "Save them as dates",
        )
    })
}

fn in_zone(seconds: &[f64], zone: &TimeZone) -> Vec<Option<DateTime>> {
    let local = |&second: &f64| {
        let instant =
            Timestamp::from_second(second.floor() as i64).ok().filter(|_| second.is_finite())?;
        Some(zone.to_datetime(instant))
    };
    seconds.iter().map(local).collect()
}

fn dates(times: &[Option<DateTime>]) -> Column {
    let day = |time: &DateTime| {
        time.date().duration_since(jiff::civil::date(1970, 1, 1)).as_hours() as f64 / 24.0
    };
    unix_days(times.iter().map(|time| time.as_ref().map_or(f64::NAN, day)))
}

/// The dates in `zone` of instants in seconds from 1970. NaN is missing.
pub(crate) fn local_days(seconds: &[f64], zone: &TimeZone) -> Column {
    dates(&in_zone(seconds, zone))
}

/// The same for a file that does not record its zone, which is then taken to be `usual`. Midnight in a zone further
/// east falls on the day before. That shows when the next days are all firsts of months, or all weekdays.
pub(crate) fn days_in_unknown_zone(seconds: &[f64], usual: &TimeZone) -> Column {
    let times = in_zone(seconds, usual);
    let next = Vec::from_iter(
        times.iter().map(|time| time.and_then(|time| time.checked_add(1.day()).ok())),
    );
    let all =
        |times: &[Option<DateTime>], test: fn(&DateTime) -> bool| times.iter().flatten().all(test);
    let may_be_midnights = all(&times, |time| {
        time.time() >= Time::constant(11, 0, 0, 0) && time.minute() % 15 == 0 && time.second() == 0
    });
    let tests: [fn(&DateTime) -> bool; 2] =
        [|time| time.day() == 1, |time| time.weekday().to_monday_one_offset() <= 5];
    let is_next =
        may_be_midnights && tests.into_iter().any(|test| all(&next, test) && !all(&times, test));
    dates(if is_next { &next } else { &times })
}
