//! The type `date-and-time` of ietf-yang-types.

use std::time::SystemTime;

use jiff::civil::Date;

const MICROS: i64 = 1_000_000;

/// An instant, in microseconds from the epoch.
#[derive(Debug, PartialEq)]
pub(crate) struct DateAndTime {
    pub micros: i64,
    /// No digit past the microseconds was other than zero.
    pub is_exact: bool,
}

/// The numbers of a text that has the shape of `template`, in which `0` stands for any digit.
fn numbers<const N: usize>(text: &str, template: &str) -> Option<[i16; N]> {
    let fits = |(byte, like): (u8, u8)| byte == like || like == b'0' && byte.is_ascii_digit();
    if text.len() != template.len() || !text.bytes().zip(template.bytes()).all(fits) {
        return None;
    }
    let mut parts = text.split(['-', 'T', ':']);
    Some([(); N].map(|()| parts.next().and_then(|part| part.parse().ok()).unwrap_or(0)))
}

impl DateAndTime {
    /// jiff's own parser takes more spellings than the type has, and not the last day of 9999.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let (whole, rest) = text.split_at_checked(19)?;
        let [year, month, day, hour, minute, second] = numbers(whole, "0000-00-00T00:00:00")?;
        let (fraction, zone) = rest.split_at(rest.find(['Z', '+', '-'])?);
        let offset = match zone.split_at(1) {
            ("Z", "") => 0,
            ("Z", _) => return None,
            (sign, zone) => {
                let [hours, minutes] = numbers(zone, "00:00").filter(|z| z[0] < 24 && z[1] < 60)?;
                (hours * 60 + minutes) * if sign == "-" { -1 } else { 1 }
            }
        };
        let digits = match fraction {
            "" => "0",
            _ => fraction.strip_prefix('.').filter(|d| !d.is_empty())?,
        };
        if hour > 23 || minute > 59 || second > 60 || !digits.bytes().all(|d| d.is_ascii_digit()) {
            return None;
        }
        let date = Date::new(year, month as i8, day as i8).ok()?;
        let midnight = date.duration_since(Date::constant(1970, 1, 1)).as_secs();
        let minutes = i64::from(hour * 60 + minute - offset);
        let seconds = midnight + minutes * 60 + i64::from(second.min(59));
        let padded = digits.bytes().chain([b'0'; 6]).take(6);
        Some(Self {
            micros: seconds * MICROS + padded.fold(0, |sum, d| sum * 10 + i64::from(d - b'0')),
            is_exact: digits.bytes().skip(6).all(|digit| digit == b'0'),
        })
    }
}

/// The text of a time in UTC, to the microsecond.
pub(crate) fn date_and_time(time: SystemTime) -> String {
    let time = jiff::Timestamp::try_from(time).unwrap_or_default();
    let at = jiff::tz::Offset::UTC.to_datetime(time);
    let (date, micros) = (
        (at.year(), at.month(), at.day()),
        at.subsec_nanosecond() / 1000,
    );
    let ((year, month, day), hour, minute, second) = (date, at.hour(), at.minute(), at.second());
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{micros:06}Z")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_reads_and_writes_as_jiff_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let micros = random.i64(0..250_000_000_000 * MICROS);
            let time = jiff::Timestamp::from_microsecond(micros).unwrap();
            let since = std::time::Duration::from_micros(micros as u64);
            assert_eq!(
                date_and_time(SystemTime::UNIX_EPOCH + since),
                format!("{time:.6}")
            );
            let offset = jiff::tz::Offset::from_seconds(random.i32(-1439..1440) * 60).unwrap();
            let read = DateAndTime::parse(&time.display_with_offset(offset).to_string());
            assert_eq!(
                read.map(|read| (read.micros, read.is_exact)),
                Some((micros, true))
            );
        }
    }

    #[test]
    fn it_has_the_spellings_of_its_pattern_and_no_others() {
        let last = DateAndTime::parse("9999-12-31T23:59:59.0000019999Z").unwrap();
        assert_eq!(
            (last.micros, last.is_exact),
            (253_402_300_799_000_001, false)
        );
        for bad in [
            "2099-01-01 00:00:00Z",
            "2099-01-01T00:00Z",
            "2099-01-01T00:00:00Z[UTC]",
            "2099-01-01T00:00:00,5Z",
            "2099-01-01T00:00:00.Z",
            "2099-01-01T00:00:00",
            "2099-01-01T00:00:00+24:00",
            "2099-02-30T00:00:00Z",
            "2099-01-01T24:00:00Z",
            "2099-01-01T00:00:0éZ",
        ] {
            assert_eq!(DateAndTime::parse(bad), None, "{bad}");
        }
    }
}
