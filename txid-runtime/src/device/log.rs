//! The log of a device that runs from its command line: one line an event, on standard error.

use std::fmt::{self, Write as _};
use std::io::Write as _;
use std::time::SystemTime;

use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

use crate::value::date_and_time;

/// Does nothing if the firmware has set a subscriber.
pub(super) fn install(level: LevelFilter) {
    if !tracing::dispatcher::has_been_set() {
        let _ = tracing::subscriber::set_global_default(Stderr(level));
    }
}

/// In place of `tracing-subscriber`, which a small device has no room for.
struct Stderr(LevelFilter);

impl Subscriber for Stderr {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= self.0
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.0)
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = Line(String::with_capacity(256));
        let _ = write!(
            line,
            "{} {}",
            date_and_time(SystemTime::now()),
            event.metadata().level()
        );
        event.record(&mut line);
        line.0.push('\n');
        let _ = std::io::stderr().write_all(line.0.as_bytes());
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}

/// Nothing that is written to it can start another line or steer a terminal.
struct Line(String);

impl fmt::Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for c in text.chars() {
            match c {
                ' '..='~' => self.0.push(c),
                _ => self.0.extend(c.escape_debug()),
            }
        }
        Ok(())
    }
}

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let _ = match field.name() {
            "message" => write!(self, " {value:?}"),
            name => write!(self, " {name}={value:?}"),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_leave_its_line() {
        let mut line = Line(String::new());
        line.write_str("\"é\"\r\n\u{1b}[2J\u{2028}\u{202e}")
            .unwrap();
        assert_eq!(line.0, r#""é"\r\n\u{1b}[2J\u{2028}\u{202e}"#);
    }
}
