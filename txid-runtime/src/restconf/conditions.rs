//! Validators and conditional requests (RFC 9110 sections 8.8 and 13).

use http::Method;
use http::header::{self, HeaderName};

use super::Request;
use super::media::{Encoding, list};
use super::response::{Response, set};
use crate::error::Info;
use crate::schema::{Path, Step};
use crate::server::dates::Dated;
use crate::tree::{ClientTxid, Txid, View};
use crate::{Error, ErrorTag};

/// The version of a resource that conditions are about.
pub(super) struct Current {
    /// `None` for state data, and for what the candidate has changed.
    dated: Option<Dated>,
    /// The versioned node that the txid is from.
    path: Path,
    pub exists: bool,
}

pub(super) enum Verdict {
    /// With the txid that `If-Match` has matched.
    Proceed(Option<Txid>),
    NotModified,
}

/// An etag as the datastore has it. The quotes and the suffix are optional.
pub(super) fn bare(etag: &str) -> &str {
    let etag = etag.trim().trim_matches('"');
    etag.strip_suffix("+json").unwrap_or(etag)
}

impl Current {
    pub(super) fn unversioned() -> Self {
        Self {
            dated: None,
            path: Path::default(),
            exists: true,
        }
    }

    fn txid(&self) -> Option<Txid> {
        self.dated.map(|dated| dated.node)
    }

    fn is_named_by(&self, etag: &str) -> bool {
        self.txid().is_some() && Txid::from_etag(bare(etag)) == self.txid()
    }

    fn mismatch(&self, header: &str, by_time: bool) -> Error {
        let (path, txid) = (self.path.clone(), self.txid().unwrap_or(Txid::PENDING));
        let message = match self.exists {
            true => format!("{path} does not meet the condition {header}"),
            false => format!("the target does not exist, and does not meet the condition {header}"),
        };
        Error::protocol(ErrorTag::OperationFailed, message).with_info(Info::Mismatch {
            path,
            etag: (!by_time).then(|| txid.etag()),
            last_modified: by_time.then(|| txid.last_modified()),
        })
    }
}

impl Request<'_> {
    /// The c-txid of the target that the headers `ETag` and `Last-Modified` bring.
    pub(super) fn header_txid(&self) -> ClientTxid {
        let is_read = matches!(*self.method, Method::GET | Method::HEAD);
        let text = |name| {
            let text = String::from_utf8_lossy(self.headers.get(name)?.as_bytes());
            // On a write, neither a request for txids nor the date of its content is a condition.
            let is_other = bare(&text) == "?" || httpdate::parse_http_date(&text).is_ok();
            (is_read || !is_other).then_some(text)
        };
        let mut given = ClientTxid::default();
        if let Some(etag) = text(header::ETAG) {
            given.set_etag(bare(&etag));
        }
        if let Some(time) = text(header::LAST_MODIFIED) {
            given.set_last_modified(bare(&time));
        }
        given
    }

    /// Whether the request has a condition of RFC 9110 that a write honours.
    pub(super) fn is_conditional(&self) -> bool {
        let names = [
            header::IF_MATCH,
            header::IF_NONE_MATCH,
            header::IF_UNMODIFIED_SINCE,
        ];
        names.iter().any(|name| self.headers.contains_key(name))
    }

    /// How many of the steps lead to a node that the user may read.
    pub(super) fn readable(&self, steps: &[Step]) -> usize {
        let is_hidden = |end: &usize| !self.actor.can_read(&Path(steps[..=*end].to_vec()));
        (0..steps.len()).find(is_hidden).unwrap_or(steps.len())
    }

    /// The version of the node at `steps`. For one that the user may not read, the nearest
    /// ancestor that they may stands in, so that conditions tell them nothing about it.
    pub(super) fn current(&self, root: View<'_>, steps: &[Step], exists: bool) -> Current {
        let readable = self.readable(steps);
        let (node, depth) = root.closest_txid(&steps[..readable]);
        let dated = node.committed().map(|node| Dated {
            node,
            root: root.closest_txid(&[]).0.max(node),
        });
        Current {
            dated,
            path: Path(steps[..depth].to_vec()),
            exists: exists || readable < steps.len(),
        }
    }

    /// Evaluates the conditions in the order of RFC 9110 section 13.2.2.
    pub(super) fn evaluate(&self, current: &Current) -> Result<Verdict, Error> {
        let is_read = matches!(*self.method, Method::GET | Method::HEAD);
        let is_any = |etags: &[String]| current.exists && etags.iter().any(|etag| etag == "*");
        let mut matched = None;
        if let Some(etags) = list(self.headers, header::IF_MATCH) {
            if etags.iter().any(|etag| current.is_named_by(etag)) {
                matched = current.txid();
            } else if !is_any(&etags) {
                return Err(current.mismatch("If-Match", false));
            }
        } else if self.is_unmodified(current, header::IF_UNMODIFIED_SINCE) == Some(false)
            && (current.dated.is_some() || !is_read)
        {
            return Err(current.mismatch("If-Unmodified-Since", true));
        }
        let is_held = match list(self.headers, header::IF_NONE_MATCH) {
            Some(etags) => {
                let mut weak = etags.iter().map(|e| e.strip_prefix("W/").unwrap_or(e));
                is_any(&etags) || current.exists && weak.any(|etag| current.is_named_by(etag))
            }
            None => is_read && self.is_unmodified(current, header::IF_MODIFIED_SINCE) == Some(true),
        };
        match (is_held, is_read) {
            (false, _) => Ok(Verdict::Proceed(matched)),
            (true, true) => Ok(Verdict::NotModified),
            (true, false) => Err(current.mismatch("If-None-Match", false)),
        }
    }

    /// `None` if the header is to be ignored, as one that is not a date is.
    fn is_unmodified(&self, current: &Current, name: HeaderName) -> Option<bool> {
        let date = httpdate::parse_http_date(self.headers.get(name)?.to_str().ok()?).ok()?;
        let is_unmodified = |dated| self.core.dates.is_unmodified(dated, date);
        Some(current.dated.is_some_and(is_unmodified))
    }

    /// Adds `ETag` and `Last-Modified`.
    pub(super) fn label(&self, response: &mut Response, current: &Current, encoding: Encoding) {
        let Some(dated) = current.dated else { return };
        let suffix = match encoding {
            Encoding::Json => "+json",
            Encoding::Xml => "",
        };
        let etag = format!("\"{}{suffix}\"", dated.node);
        set(response, header::ETAG, &etag);
        let date = httpdate::fmt_http_date(self.core.dates.give(dated));
        set(response, header::LAST_MODIFIED, &date);
    }
}
