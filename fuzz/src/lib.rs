//! The fuzz targets. Each module's `run` takes one input, and panics if a property fails.
//!
//! libfuzzer-sys aborts in the panic hook, so a panic that the server would catch is a finding too.

mod device;
mod http_request;

pub mod framing;
pub mod json_edit;
pub mod pattern;
pub mod restconf_path;
pub mod stored_records;
pub mod xml_edit;
pub mod xpath;
pub mod yang;

mod model {
    txid_runtime::include_model!();
}
