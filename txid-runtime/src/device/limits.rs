//! The flags that set limits.

use std::ffi::OsString;
use std::num::NonZero;
use std::time::Duration;

use super::cli::{Flag, number};
use crate::Limits;

pub(super) const FLAGS: &[Flag] = &[
    Flag::with(
        "max-message-size",
        "SIZE",
        "Limit one message or body [128M]",
        |setup, text| size(&text).map(|size| setup.builder.limits.message_size = size),
    ),
    Flag::with(
        "max-nesting",
        "N",
        "Limit the depth of XML and JSON [128]",
        |setup, text| {
            let depth = number(&text)
                .ok()
                .filter(|depth| (1..=Limits::MAX_NESTING).contains(depth));
            setup.builder.limits.nesting = depth.ok_or("it is a number from 1 to 256")?;
            Ok(())
        },
    ),
    Flag::with(
        "max-connections",
        "N",
        "Limit the open connections [256]",
        |setup, text| {
            let count: NonZero<usize> =
                number(&text).map_err(|_| "it is a whole number above 0")?;
            setup.builder.limits.connections = count.get();
            Ok(())
        },
    ),
    Flag::with(
        "max-xpath-work",
        "N",
        "Limit the steps of an XPath filter [5000000]",
        |setup, text| number(&text).map(|steps| setup.builder.limits.xpath_work = steps),
    ),
    Flag::with(
        "max-unread-output",
        "SIZE",
        "Limit a subscriber's unread notifications [16M]",
        |setup, text| size(&text).map(|size| setup.builder.limits.unread_output = size),
    ),
    Flag::with(
        "hello-timeout",
        "SECONDS",
        "Limit the time to log in and say hello [60]",
        |setup, text| seconds(&text).map(|time| setup.builder.limits.hello_timeout = time),
    ),
    Flag::with(
        "send-timeout",
        "SECONDS",
        "Limit the time that a client reads nothing [120]",
        |setup, text| seconds(&text).map(|time| setup.builder.limits.send_timeout = time),
    ),
];

fn size(text: &OsString) -> Result<usize, &'static str> {
    let text = text.to_str().unwrap_or_default();
    let units = [("K", 1 << 10), ("M", 1 << 20), ("G", 1 << 30), ("", 1)];
    let size = units.into_iter().find_map(|(suffix, unit)| {
        text.strip_suffix(suffix)?
            .parse::<usize>()
            .ok()?
            .checked_mul(unit)
    });
    size.filter(|size| *size > 0)
        .ok_or("it is a number of bytes above 0, such as 4096, 64K, 16M or 1G")
}

fn seconds(text: &OsString) -> Result<Duration, &'static str> {
    // To the millisecond, without the tables that parsing a float links in.
    let parse = |text: &str| {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let milliseconds = format!("{whole}{fraction:0<3}").parse().ok();
        milliseconds
            .filter(|time| *time > 0 && fraction.len() <= 3)
            .map(Duration::from_millis)
    };
    text.to_str()
        .and_then(parse)
        .ok_or("it is a number of seconds above 0, such as 30 or 0.5")
}
