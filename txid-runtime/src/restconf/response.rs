//! Responses, and the status codes of errors (RFC 8040 section 7).

use http::StatusCode;
use http::header::{self, HeaderMap, HeaderName, HeaderValue};

use super::media::Encoding;
use super::{Body, invalid, name};
use crate::codec::{Encoder, Metadata, Name, write_error};
use crate::{Error, ErrorTag};

pub(super) type Response = http::Response<Body>;

/// An error, and the status that it is sent with.
pub(super) struct Refusal {
    pub status: StatusCode,
    pub error: Error,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        use ErrorTag as T;
        let is_about_data = error.0.path.is_some() || error.app_tag().is_some();
        let status = match error.tag() {
            T::InUse | T::LockDenied | T::ResourceDenied | T::DataExists | T::DataMissing => {
                StatusCode::CONFLICT
            }
            T::TooBig => StatusCode::PAYLOAD_TOO_LARGE,
            T::AccessDenied => StatusCode::FORBIDDEN,
            T::OperationNotSupported => StatusCode::NOT_IMPLEMENTED,
            // The RFC's table gives this tag 412 or 500. A broken constraint is the client's fault.
            T::OperationFailed if error.is_txid_mismatch() || is_about_data => {
                StatusCode::PRECONDITION_FAILED
            }
            T::OperationFailed | T::RollbackFailed => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { status, error }
    }
}

impl Refusal {
    pub(super) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        let error = invalid(message);
        Self { status, error }
    }

    pub(super) fn not_found(message: impl Into<String>) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub(super) fn respond(&self, request: &HeaderMap) -> Response {
        let encoding = Encoding::of_response(request).unwrap_or(Encoding::of_request(request));
        let mut response = data(self.status, encoding, |encoder| {
            self.write(encoder, name("errors"));
        });
        if self.status == StatusCode::UNSUPPORTED_MEDIA_TYPE {
            let accept_patch = HeaderName::from_static("accept-patch");
            set(&mut response, accept_patch, super::media::PATCHES);
        }
        response
    }

    /// Writes the container `errors`, whose module is that of the structure which holds it.
    pub(super) fn write(&self, encoder: &mut dyn Encoder, errors: Name) {
        encoder.open(errors, Metadata::default());
        write_error(encoder, errors.with("error").entry(), &self.error, false);
        encoder.close();
    }
}

pub(super) fn empty(status: StatusCode) -> Response {
    let mut response = Response::new(Body::Full(Vec::new()));
    *response.status_mut() = status;
    // RFC 8040 section 5.5.
    set(&mut response, header::CACHE_CONTROL, "no-cache");
    set(&mut response, header::VARY, "Accept, ETag, Last-Modified");
    response
}

pub(super) fn text(status: StatusCode, media_type: &str, text: String) -> Response {
    let mut response = empty(status);
    set(&mut response, header::CONTENT_TYPE, media_type);
    *response.body_mut() = Body::Full(text.into_bytes());
    response
}

pub(super) fn data(
    status: StatusCode,
    encoding: Encoding,
    write: impl FnOnce(&mut dyn Encoder),
) -> Response {
    text(status, encoding.media_type(), encoding.write(write) + "\n")
}

/// Sets a header. The values are ours or percent-encoded, so each is one that a header can have.
pub(super) fn set(response: &mut Response, name: HeaderName, value: &str) {
    if let Ok(value) = HeaderValue::from_str(value) {
        response.headers_mut().insert(name, value);
    }
}
