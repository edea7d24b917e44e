//! One notification, as text.

use std::any::TypeId;
use std::time::SystemTime;

use super::model::{Encoding, Notifications, name};
use crate::InteriorNode;
use crate::codec::xml::Writer;
use crate::codec::{Encoder, Metadata, TXID, TXID_MODULE};
use crate::filter::{Read, Selection};
use crate::schema::{Node, Path, Schema};
use crate::server::Transport;
use crate::tree::{Branch, View};
use crate::value::date_and_time;

/// Puts the envelope around what `content` writes, and closes whatever that leaves open.
pub(super) fn render(
    encoding: Encoding,
    transport: Transport,
    time: SystemTime,
    content: &dyn Fn(&mut dyn Encoder),
) -> String {
    let write = |envelope, to: &mut dyn Encoder| {
        to.open(envelope, Metadata::default());
        to.text(envelope.with("eventTime"), &date_and_time(time));
        content(to);
    };
    match encoding {
        #[cfg(feature = "json")]
        Encoding::Json => {
            let namespace = "urn:ietf:params:xml:ns:yang:ietf-restconf";
            let envelope = crate::codec::Name::new("ietf-restconf", namespace, "notification");
            let mut writer = crate::codec::json::Writer::new();
            write(envelope, &mut writer);
            writer.finish()
        }
        _ => {
            let mut writer = Writer::new(match transport {
                Transport::Restconf => TXID_MODULE,
                _ => TXID,
            });
            write(name::<Notifications>("notification"), &mut writer);
            writer.finish()
        }
    }
}

/// Writes a notification of the schema, within its ancestors and their keys.
pub(super) fn write_notification(
    parent: &Path,
    node: Node,
    content: &Branch,
    to: &mut dyn Encoder,
) {
    for step in &parent.0 {
        to.open(step.node.into(), Metadata::default());
        for (leaf, value) in step.key_values() {
            to.leaf(leaf, Some(&value), Metadata::default());
        }
    }
    to.open(node.into(), Metadata::default());
    Read::default().write(View::new(node, content), &Selection::everything(), to);
}

/// The node of one of the server's own notifications.
pub(super) fn node_of<N: InteriorNode>(schema: &'static Schema) -> Node {
    let node = schema.nodes_of(TypeId::of::<N>()).next();
    node.expect("the server's notifications are in every schema")
}
