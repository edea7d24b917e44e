//! The way to the API resource, that resource, and the modules' texts (RFC 8040 section 3).

use http::StatusCode;

use super::media::{self, Encoding};
use super::parameters::Parameters;
use super::response::{self, Refusal, Response};
use super::{ROOT, Request, invalid, monitoring, name};
use crate::codec::Metadata;
use crate::tree::Branch;
use crate::value::excerpt;

const YANG: &str = "application/yang";
const VERSION: &str = "yang-library-version";

/// RFC 6415.
pub(super) fn host_meta(encoding: Encoding) -> Response {
    let (media_type, text) = match encoding {
        Encoding::Xml => (
            "application/xrd+xml",
            format!(
                "<XRD xmlns='http://docs.oasis-open.org/ns/xri/xrd-1.0'>\
                 <Link rel='restconf' href='{ROOT}'/></XRD>\n"
            ),
        ),
        Encoding::Json => (
            "application/json",
            format!("{{\"links\":[{{\"rel\":\"restconf\",\"href\":\"{ROOT}\"}}]}}\n"),
        ),
    };
    response::text(StatusCode::OK, media_type, text)
}

impl Request<'_> {
    pub(super) fn api(&self, parameters: &Parameters) -> Result<Response, Refusal> {
        let mut children = vec!["data", "operations", VERSION];
        if let Some(fields) = parameters.get("fields") {
            let names = fields.split(';');
            let names: Vec<_> = (names.map(|n| n.trim_start_matches("ietf-restconf:"))).collect();
            if let Some(other) = names.iter().find(|name| !children.contains(name)) {
                let message = format!("the API resource has no field {}", excerpt(other));
                return Err(invalid(message).into());
            }
            children.retain(|child| names.contains(child));
        }
        if parameters.depth()? == Some(1) && parameters.get("fields").is_none() {
            children.clear();
        }
        Ok(response::data(
            StatusCode::OK,
            self.encoding()?,
            |encoder| {
                encoder.open(name("restconf"), Metadata::default());
                for child in children {
                    if child == VERSION {
                        encoder.text(name(child), self.library_revision());
                    } else {
                        encoder.open(name(child), Metadata::default());
                        encoder.close();
                    }
                }
            },
        ))
    }

    pub(super) fn library_version(&self) -> Result<Response, Refusal> {
        Ok(response::data(
            StatusCode::OK,
            self.encoding()?,
            |encoder| {
                encoder.text(name(VERSION), self.library_revision());
            },
        ))
    }

    fn library_revision(&self) -> &'static str {
        let mut modules = self.core.library.entries().iter();
        let library = modules.find(|m| m.name == "ietf-yang-library" && !m.import_only);
        library.map_or("", |library| library.revision)
    }

    /// The text of the module or submodule in `name@revision.yang`, or in `name.yang`.
    pub(super) fn schema(&self, file: &str) -> Result<Response, Refusal> {
        self.check_right_to("ietf-netconf-monitoring", "get-schema")?;
        let stem = file.strip_suffix(".yang").unwrap_or(file);
        let (name, revision) = stem.split_once('@').unzip();
        let mut texts = self.core.library.texts(name.unwrap_or(stem), revision)?;
        if texts.len() > 1 && revision.is_none() {
            texts = self.core.library.texts(stem, Some(""))?;
        }
        let missing = || Refusal::not_found(format!("there is no text of {}", excerpt(file)));
        let text = texts.pop().ok_or_else(missing)?;
        media::require(self.headers, YANG)?;
        Ok(response::text(StatusCode::OK, YANG, text.into_owned()))
    }

    /// Adds the URLs to the server's own state data. Only a request knows the server's address.
    pub(super) fn add_locations(&self, root: &mut Branch) {
        monitoring::locate(root, &|path| self.url(path));
        self.core
            .library
            .locate(root, &|name, revision| match revision {
                "" => self.url(&format!("{ROOT}/yang/{name}.yang")),
                _ => self.url(&format!("{ROOT}/yang/{name}@{revision}.yang")),
            });
    }
}
