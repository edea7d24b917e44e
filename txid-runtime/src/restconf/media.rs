//! Media types and their negotiation (RFC 8040 section 5.2, RFC 9110 section 12.5.1).

use http::StatusCode;
use http::header::{self, HeaderMap, HeaderName};

use super::response::Refusal;
use crate::codec::{Encoder, TXID_MODULE, json, xml};
use crate::value::excerpt;

const JSON: &str = "application/yang-data+json";
const XML: &str = "application/yang-data+xml";
const PATCH_JSON: &str = "application/yang-patch+json";
const PATCH_XML: &str = "application/yang-patch+xml";

/// The value of `Accept-Patch`.
pub(super) const PATCHES: &str = "application/yang-data+xml, application/yang-data+json, \
    application/yang-patch+xml, application/yang-patch+json";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Json,
    Xml,
}

impl Encoding {
    pub(super) fn media_type(self) -> &'static str {
        match self {
            Self::Json => JSON,
            Self::Xml => XML,
        }
    }

    /// The text of what `write` writes.
    pub(super) fn write(self, write: impl FnOnce(&mut dyn Encoder)) -> String {
        match self {
            Self::Json => {
                let mut writer = json::Writer::new();
                write(&mut writer);
                writer.finish()
            }
            Self::Xml => {
                let mut writer = xml::Writer::new(TXID_MODULE);
                write(&mut writer);
                writer.finish()
            }
        }
    }

    /// That of the request's body if it has one of ours, and else JSON.
    pub(super) fn of_request(headers: &HeaderMap) -> Self {
        match content_type(headers).as_str() {
            XML | PATCH_XML => Self::Xml,
            _ => Self::Json,
        }
    }

    /// That of a body of plain data.
    pub(super) fn of_data(headers: &HeaderMap) -> Result<Self, Refusal> {
        let given = match content_type(headers).as_str() {
            JSON | XML => return Ok(Self::of_request(headers)),
            "" => "none".to_owned(),
            other => excerpt(other),
        };
        let message = format!("the Content-Type has to be {JSON} or {XML}, but is {given}");
        Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message))
    }

    pub(super) fn of_response(headers: &HeaderMap) -> Result<Self, Refusal> {
        // Some clients repeat the type of a YANG Patch in `Accept`.
        let json = quality(headers, &[JSON, PATCH_JSON]);
        let xml = quality(headers, &[XML, PATCH_XML]);
        match json.cmp(&xml) {
            std::cmp::Ordering::Greater => Ok(Self::Json),
            std::cmp::Ordering::Less => Ok(Self::Xml),
            _ if json.0 > 0 => Ok(Self::of_request(headers)),
            _ => Err(unacceptable(&format!("{JSON} or {XML}"))),
        }
    }
}

pub(super) fn is_yang_patch(headers: &HeaderMap) -> bool {
    matches!(content_type(headers).as_str(), PATCH_JSON | PATCH_XML)
}

/// Refuses a client that does not accept the one type that a resource has.
pub(super) fn require(headers: &HeaderMap, media_type: &str) -> Result<(), Refusal> {
    match quality(headers, &[media_type]) {
        (0, _) => Err(unacceptable(media_type)),
        _ => Ok(()),
    }
}

fn unacceptable(offered: &str) -> Refusal {
    let message = format!("the resource is {offered}, which the Accept header rules out");
    Refusal::new(StatusCode::NOT_ACCEPTABLE, message)
}

/// The elements of a header that is a list, over all its lines. `None` if it is absent.
pub(super) fn list(headers: &HeaderMap, name: HeaderName) -> Option<Vec<String>> {
    let mut elements = Vec::new();
    for line in headers.get_all(&name) {
        let line = String::from_utf8_lossy(line.as_bytes());
        let given = line.split(',').map(str::trim).filter(|e| !e.is_empty());
        elements.extend(given.map(str::to_owned));
    }
    headers.contains_key(name).then_some(elements)
}

/// In lower case and without parameters. Empty if there is none.
fn content_type(headers: &HeaderMap) -> String {
    let value = headers.get(header::CONTENT_TYPE);
    let value = String::from_utf8_lossy(value.map_or(&[], |value| value.as_bytes()));
    let essence = value.split(';').next().unwrap_or("");
    essence.trim().to_ascii_lowercase()
}

/// The weight, in thousandths, that the most specific range of `Accept` gives a type with these
/// names, and how specific that range is.
fn quality(headers: &HeaderMap, names: &[&str]) -> (u16, u8) {
    let Some(ranges) = list(headers, header::ACCEPT).filter(|ranges| !ranges.is_empty()) else {
        return (1000, 0);
    };
    let weighed = ranges.iter().filter_map(|range| {
        let range = range.to_ascii_lowercase();
        let mut parts = range.split(';').map(str::trim);
        let specific = match parts.next()? {
            "*/*" => 0,
            range if names.contains(&range) => 2,
            range if names[0].starts_with(range.strip_suffix('*')?) => 1,
            _ => return None,
        };
        let weight = parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok());
        Some((specific, (weight.unwrap_or(1.0) * 1000.0) as u16))
    });
    match weighed.max() {
        Some((specific, weight)) if weight > 0 => (weight, specific),
        _ => (0, 0),
    }
}
