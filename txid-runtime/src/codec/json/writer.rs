//! Writes JSON.

use super::decode::form_of;
use super::reader::Form;
use super::{DEFAULT, anydata};
use crate::codec::{Encoder, Metadata, Name};
use crate::schema::table::{Statement, has};
use crate::schema::{Node, Path};
use crate::tree::Txid;
use crate::value::{Anydata, Element, Value};

/// An object that is open.
#[derive(Default)]
struct Object {
    /// The module of the names that need none. The document has none.
    module: &'static str,
    /// The list or leaf-list whose entries are being written.
    array: Option<Array>,
}

struct Array {
    name: Name,
    /// How many entries have been written. Pruned ones of a leaf-list have not.
    written: usize,
    /// Those of a leaf-list's entries, up to the last that has any.
    annotations: Vec<Metadata>,
}

/// Writes the members of one object, which is the document.
pub(crate) struct Writer {
    out: String,
    inner: Object,
    outer: Vec<Object>,
}

impl Writer {
    pub(crate) fn new() -> Self {
        Self {
            out: "{".to_owned(),
            inner: Object::default(),
            outer: Vec::new(),
        }
    }

    /// Closes what is open, and gives the text, which is one line.
    pub(crate) fn finish(mut self) -> String {
        while !self.outer.is_empty() {
            self.close();
        }
        self.end_array();
        self.out + "}"
    }

    /// Starts the member `name`, or with the sigil `@` its annotations.
    fn member(&mut self, sigil: &str, name: Name) {
        separate(&mut self.out);
        self.out.extend(["\"", sigil]);
        if name.module != self.inner.module {
            self.out.extend([name.module, ":"]);
        }
        self.out.extend([name.local, "\":"]);
    }

    /// Makes the open array that of `name`, or ends it if `name` is no entry.
    fn turn_to(&mut self, name: Name) -> Option<&mut Array> {
        if self.inner.array.as_ref().is_none_or(|a| a.name != name) {
            self.end_array();
            self.inner.array = name.entry.then(|| Array {
                name,
                written: 0,
                annotations: Vec::new(),
            });
        }
        self.inner.array.as_mut()
    }

    /// Writes all that comes before a value of `name`.
    fn start(&mut self, name: Name) {
        let written = self.turn_to(name).map(|array| {
            array.written += 1;
            array.written
        });
        match written {
            None => self.member("", name),
            Some(1) => {
                self.member("", name);
                self.out.push('[');
            }
            Some(_) => self.out.push(','),
        }
    }

    fn end_array(&mut self) {
        let Some(array) = self.inner.array.take() else {
            return;
        };
        if array.written > 0 {
            self.out.push(']');
        }
        if !array.annotations.is_empty() {
            self.member("@", array.name);
            self.out.push('[');
            for metadata in array.annotations {
                separate(&mut self.out);
                self.annotations(metadata);
            }
            self.out.push(']');
        }
    }

    /// Annotates a node that is no object, whose value has just been written or is pruned.
    fn annotate(&mut self, name: Name, metadata: Metadata) {
        if metadata == Metadata::default() {
            return;
        }
        if let Some(array) = self.turn_to(name) {
            let before = array.written.saturating_sub(1).max(array.annotations.len());
            array.annotations.resize(before, Metadata::default());
            array.annotations.push(metadata);
        } else {
            self.member("@", name);
            self.annotations(metadata);
        }
    }

    fn annotations(&mut self, metadata: Metadata) {
        let out = &mut self.out;
        if metadata == Metadata::default() {
            return out.push_str("null");
        }
        out.push('{');
        let etag = metadata.etag.map(|mark| mark.text(Txid::etag));
        let time = metadata.last_modified.map(|m| m.text(Txid::last_modified));
        let origin = metadata
            .origin
            .map(|o| format!("ietf-origin:{}", o.as_str()));
        for (name, text) in [
            ("ietf-netconf-txid:etag", etag),
            ("ietf-netconf-txid:last-modified", time),
            ("ietf-origin:origin", origin),
        ] {
            if let Some(text) = text {
                key(out, name);
                string(out, &text);
            }
        }
        if metadata.default {
            key(out, DEFAULT);
            out.push_str("true");
        }
        out.push('}');
    }
}

impl Encoder for Writer {
    fn open(&mut self, name: Name, metadata: Metadata) {
        self.start(name);
        self.out.push('{');
        let (module, array) = (name.module, None);
        let outer = std::mem::replace(&mut self.inner, Object { module, array });
        self.outer.push(outer);
        if metadata != Metadata::default() {
            key(&mut self.out, "@");
            self.annotations(metadata);
        }
    }

    fn close(&mut self) {
        if let Some(outer) = self.outer.pop() {
            self.end_array();
            self.out.push('}');
            self.inner = outer;
        }
    }

    fn leaf(&mut self, node: Node, value: Option<&Value<'_>>, metadata: Metadata) {
        if let Some(value) = value {
            self.start(node.into());
            typed(&mut self.out, node, value);
        }
        self.annotate(node.into(), metadata);
    }

    fn any(&mut self, node: Node, content: Option<&Anydata>, metadata: Metadata) {
        let text = content.map(|content| anydata::text(&content.0, Some(node)));
        let is_object = text.as_ref().is_none_or(|text| text.starts_with('{'));
        // RFC 7952 section 5.2: anydata is annotated like a container, and anyxml like a leaf.
        if is_object && !has!(node.statements, Statement::Anyxml) {
            self.open(node.into(), metadata);
            let members = text.as_ref().and_then(|text| text.get(1..text.len() - 1));
            if let Some(members) = members.filter(|members| !members.is_empty()) {
                separate(&mut self.out);
                self.out.push_str(members);
            }
            return self.close();
        }
        if let Some(text) = text {
            self.start(node.into());
            self.out.push_str(&text);
        }
        self.annotate(node.into(), metadata);
    }

    fn scalar(&mut self, name: Name, value: &Value<'_>) {
        self.start(name);
        let form = match value {
            Value::Boolean(_) => Form::Boolean,
            Value::Integer(_) => Form::Number,
            Value::Empty => Form::Array,
            _ => Form::String,
        };
        in_form(&mut self.out, form, value);
    }

    fn path(&mut self, name: Name, path: &Path) {
        self.text(name, &path.to_string());
    }

    fn element(&mut self, element: &Element) {
        self.end_array();
        anydata::write_element(&mut self.out, element, self.inner.module);
    }
}

/// Writes a comma unless this is the start of an object or array.
pub(super) fn separate(out: &mut String) {
    if !out.ends_with(['{', '[']) {
        out.push(',');
    }
}

pub(super) fn key(out: &mut String, name: &str) {
    separate(out);
    string(out, name);
    out.push(':');
}

pub(super) fn string(out: &mut String, text: &str) {
    let special = |byte: u8| byte < b' ' || matches!(byte, b'"' | b'\\');
    if text.bytes().fold(false, |found, b| found | special(b)) {
        out.push_str(&serde_json::to_string(text).unwrap_or_default());
    } else {
        out.extend(["\"", text, "\""]);
    }
}

pub(super) fn typed(out: &mut String, leaf: Node, value: &Value<'_>) {
    let member = leaf.leaf_type.as_ref().map(|t| t.member_of(value).0);
    let form = member.and_then(|member| form_of(member.base));
    in_form(out, form.unwrap_or(Form::String), value);
}

fn in_form(out: &mut String, form: Form, value: &Value<'_>) {
    match form {
        Form::Array => out.push_str("[null]"),
        Form::String => string(out, &value.text()),
        _ => out.push_str(&value.text()),
    }
}
