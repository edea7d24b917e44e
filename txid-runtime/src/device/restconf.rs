//! RESTCONF behind an HTTP server of the firmware's own.

use http::uri::Scheme;
use http::{Request, Response, StatusCode};

use crate::restconf::{Body, Peer, handle, install, refusal};
use crate::{Device, Error, ErrorTag, InteriorNode, Server, User};

impl<R: InteriorNode + Default> Device<R> {
    /// Announces RESTCONF in the YANG library and in monitoring, for firmware that passes requests
    /// to [`Server::serve_restconf`]. A RESTCONF listener does so by itself.
    pub fn announce_restconf(mut self) -> Self {
        install(&mut self.setup.builder);
        self
    }
}

impl<R: InteriorNode + Default> Server<R> {
    /// Answers one RESTCONF request, on this thread, for an HTTP server of the firmware's own. That
    /// server has authenticated `user`. The types are those of the crate `http`, version 1.
    ///
    /// URLs in the response are `https` unless the request's URI is `http`. Event streams need one
    /// of the device's own listeners.
    pub fn serve_restconf(&self, user: User, request: Request<Vec<u8>>) -> Response<Vec<u8>> {
        let (core, headers) = (&self.running.core, request.headers().clone());
        let peer = Peer {
            user,
            source_host: None,
            secure: request.uri().scheme() != Some(&Scheme::HTTP),
        };
        let refuse = |status, tag, why: &str| refusal(&headers, status, Error::protocol(tag, why));
        let mut response = if request.body().len() > core.limits.message_size {
            let why = format!("a body can have {} bytes", core.limits.message_size);
            refuse(StatusCode::PAYLOAD_TOO_LARGE, ErrorTag::TooBig, &why)
        } else {
            handle(core, &peer, request)
        };
        if matches!(response.body(), Body::Events(_)) {
            let (tag, why) = (ErrorTag::OperationNotSupported, "events are not sent here");
            response = refuse(StatusCode::NOT_IMPLEMENTED, tag, why);
        }
        response.map(|body| match body {
            Body::Full(bytes) => bytes,
            Body::Events(_) => Vec::new(),
        })
    }
}
