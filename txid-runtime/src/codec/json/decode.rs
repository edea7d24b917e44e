//! Decodes JSON into a payload, by the schema.

use std::borrow::Cow;

use super::reader::Form;
use super::{DEFAULT, Json, anydata, split};
use crate::codec::xml::{check_default, read_txid};
use crate::codec::{Attributes, Body, Builder, Payload, TXID_MODULE};
use crate::schema::table::{ModuleTable, Type};
use crate::schema::{Kind, Lexical, ModuleNames, Node, Step};
use crate::tree::Data;
use crate::value::{Value, excerpt};
use crate::{Error, ErrorTag};

/// A member of an object, and its sibling `@name`. One of the two is there.
#[derive(Clone, Copy, Default)]
pub(crate) struct Member<'a> {
    pub value: Option<Json<'a>>,
    pub annotations: Option<Json<'a>>,
}

impl<'a> Member<'a> {
    /// The only member of an object, and its name.
    pub(crate) fn only(object: Json<'a>, what: &str) -> Result<(String, Self), Error> {
        let mut found: Option<(String, Self)> = None;
        object.members(what, &mut |name, value| {
            let bare = name.strip_prefix('@').unwrap_or(&name);
            let (first, member) = found.get_or_insert_with(|| (bare.to_owned(), Self::default()));
            if first != bare {
                let (first, second) = (excerpt(first), excerpt(&name));
                let message = format!("`{what}` holds one node, but {second} follows {first}");
                return Err(Error::new(ErrorTag::UnknownElement, message).with_bad_element(&name));
            }
            member.set(&name, value)
        })?;
        found.ok_or_else(|| Error::new(ErrorTag::MissingElement, format!("`{what}` is empty")))
    }

    fn set(&mut self, name: &str, value: Json<'a>) -> Result<(), Error> {
        let slot = match name.starts_with('@') {
            true => &mut self.annotations,
            false => &mut self.value,
        };
        if slot.replace(value).is_some() {
            let message = format!("{} is given twice", excerpt(name));
            return Err(Error::new(ErrorTag::BadElement, message).with_bad_element(name));
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Decoder<'s> {
    /// State data is refused.
    pub config_only: bool,
    /// A value that is tagged as the default unsets its node (RFC 6243 section 4.5.2).
    pub unsets: bool,
    /// An entry of this list has these keys, unless it gives its own.
    pub implied: Option<&'s Step>,
}

type Sink<'s> = &'s mut dyn FnMut(Attributes, Body) -> Result<(), Error>;

impl Decoder<'_> {
    pub(crate) const CONFIG: Self = Self {
        config_only: true,
        unsets: false,
        implied: None,
    };
    pub(crate) const DATA: Self = Self {
        config_only: false,
        unsets: false,
        implied: None,
    };

    /// The child of `parent` that a member's name stands for. At the top of a document the name
    /// needs its module, wherever in the schema that is.
    pub(crate) fn child(parent: Node, name: &str, top: bool) -> Result<Node, Error> {
        let (module, local) = split(name);
        let inherited = (!top).then_some(parent.module.name);
        if let Some(child) = module.or(inherited).and_then(|m| parent.child(m, local)) {
            return Ok(child);
        }
        let (namesake, name) = (parent.children().find(|c| c.name == local), excerpt(name));
        let error = match (module, namesake) {
            (Some(module), _) if parent.schema().module(module).is_none() => {
                let message = format!("the member {name} is of no known module");
                let error = Error::new(ErrorTag::UnknownNamespace, message);
                error.with_detail("bad-namespace", module)
            }
            (_, Some(child)) => {
                let module = child.module.name;
                let message = format!("the member {name} has to be named \"{module}:{local}\"");
                Error::new(ErrorTag::UnknownElement, message)
            }
            _ => {
                let message = format!("{parent} has no child {name}");
                Error::new(ErrorTag::UnknownElement, message)
            }
        };
        Err(error.with_bad_element(local))
    }

    /// Reads an object whose members are the children of `node`, and gives its own annotations
    /// too. An error's path starts at `node`, unless that is the root.
    pub(crate) fn children(
        self,
        object: Json<'_>,
        node: Node,
    ) -> Result<(Attributes, Payload), Error> {
        let mut builder = Builder::new(node);
        match self.fill(object, node, &mut builder) {
            Ok(attributes) => Ok((attributes, builder.finish()?)),
            Err(error) if node.kind == Kind::Root => Err(error),
            Err(error) => Err(error.below(builder.step())),
        }
    }

    fn fill(
        self,
        object: Json<'_>,
        node: Node,
        builder: &mut Builder,
    ) -> Result<Attributes, Error> {
        let is_root = node.kind == Kind::Root;
        let (mut own, mut members) = (Member::default(), Vec::<(Node, Member<'_>)>::new());
        let mut unknown = Ok(());
        let what = if is_root { "data" } else { node.name };
        object.members(what, &mut |name, value| {
            let child = match name.strip_prefix('@') {
                Some("") => return own.set(&name, value),
                bare => Self::child(node, bare.unwrap_or(&name), is_root),
            };
            match child {
                Ok(child) => {
                    let known = members.iter().position(|(other, _)| *other == child);
                    let place = known.unwrap_or_else(|| {
                        members.push((child, Member::default()));
                        members.len() - 1
                    });
                    members[place].1.set(&name, value)?;
                }
                Err(error) if unknown.is_ok() => unknown = Err(error),
                Err(_) => {}
            }
            Ok(())
        })?;
        // Keys come first, so that the path of any other error names the entry.
        for keys in [true, false] {
            for &(child, member) in members.iter().filter(|(child, _)| child.is_key() == keys) {
                self.instances(member, child, &mut |attributes, body| {
                    builder.add(child, attributes, body)
                })?;
            }
            if let Some(step) = self.implied.filter(|step| keys && step.node == node) {
                builder.imply_keys(step)?;
            }
            unknown.clone()?;
        }
        annotations(own.annotations, node)
    }

    /// Reads a member that has to hold exactly one instance of `node`.
    pub(crate) fn instance(
        self,
        member: Member<'_>,
        node: Node,
    ) -> Result<(Attributes, Body), Error> {
        let not_one = || {
            let message = format!("the array has to hold exactly one `{}`", node.name);
            Error::new(ErrorTag::InvalidValue, message).below(node)
        };
        let mut found = None;
        self.instances(
            member,
            node,
            &mut |attributes, body| match found.replace((attributes, body)) {
                Some(_) => Err(not_one()),
                None => Ok(()),
            },
        )?;
        found.ok_or_else(not_one)
    }

    /// Reads each instance of `node` that a member holds. An error's path starts at `node`.
    fn instances(self, member: Member<'_>, node: Node, sink: Sink<'_>) -> Result<(), Error> {
        let here = |error: Error| error.below(node);
        if self.config_only && !node.config {
            let message = format!("`{}` is state data, which cannot be configured", node.name);
            let error = Error::new(ErrorTag::UnknownElement, message);
            return Err(here(error.with_bad_element(node.name)));
        }
        let sink = &mut |mut attributes: Attributes, body: Body| {
            if let (true, Body::Data(Data::Leaf(value))) = (attributes.to_default, &body) {
                check_default(node, value).map_err(here)?;
            }
            attributes.to_default &= self.unsets && matches!(body, Body::Data(_));
            sink(attributes, body)
        };
        match (node.kind, member.value, member.annotations) {
            (Kind::LeafList, ..) => leaf_list(member, node, sink),
            (Kind::Leaf | Kind::Anydata, value, given) => {
                let (body, inner) = match value {
                    None => (Body::Nothing, None),
                    Some(value) if node.kind == Kind::Leaf => (leaf(value, node)?, None),
                    Some(value) => {
                        let (content, inner) = anydata::read(value, node).map_err(here)?;
                        (Body::Data(Data::Any(content)), inner)
                    }
                };
                let mut attributes = annotations(given, node).map_err(here)?;
                let inner = annotations(inner, node).map_err(here)?;
                attributes.txid = attributes.txid.and(inner.txid);
                sink(attributes, body)
            }
            (kind, Some(value), None) => {
                let mut one = |object| {
                    let (attributes, payload) = self.children(object, node)?;
                    sink(attributes, Body::Children(payload))
                };
                match kind {
                    Kind::List => {
                        let entries = value.expect(Form::Array, node.name).map_err(here)?;
                        entries.elements(node.name, &mut one)
                    }
                    _ => one(value),
                }
            }
            _ => {
                let why = format!("the annotations of `{}` go in its member \"@\"", node.name);
                Err(here(refused(ErrorTag::BadAttribute, "@", node, why)))
            }
        }
    }
}

impl Builder {
    /// Gives an entry the keys of `step` that it lacks.
    pub(crate) fn imply_keys(&mut self, step: &Step) -> Result<(), Error> {
        for (key, value) in step.key_values() {
            if self.missing_key() == Some(key) {
                self.add(key, Attributes::default(), Body::Data(Data::Leaf(value)))?;
            }
        }
        Ok(())
    }
}

/// RFC 7952 section 5.2.4: the annotations are an array too, entry for entry.
fn leaf_list(member: Member<'_>, node: Node, sink: Sink<'_>) -> Result<(), Error> {
    let here = |error: Error| error.below(node);
    let mut marks = Vec::new();
    if let Some(array) = member.annotations {
        let read = array.elements(&format!("@{}", node.name), &mut |entry| {
            let given = Some(entry).filter(|entry| entry.form() != Form::Null);
            marks.push(annotations(given, node)?);
            Ok(())
        });
        read.map_err(here)?;
    }
    let mut marks = marks.into_iter();
    let Some(values) = member.value else {
        return marks.try_for_each(|attributes| sink(attributes, Body::Nothing));
    };
    let values = values.expect(Form::Array, node.name).map_err(here)?;
    values.elements(node.name, &mut |value| {
        sink(marks.next().unwrap_or_default(), leaf(value, node)?)
    })?;
    if marks.next().is_some() {
        let why = format!("`{}` has more annotations than entries", node.name);
        return Err(here(refused(ErrorTag::BadAttribute, "@", node, why)));
    }
    Ok(())
}

fn leaf(json: Json<'_>, node: Node) -> Result<Body, Error> {
    let value = value(json, node).map_err(|error| error.with_bad_element(node.name).below(node))?;
    Ok(Body::Data(Data::Leaf(value)))
}

fn value(json: Json<'_>, node: Node) -> Result<Value<'static>, Error> {
    let form = json.form();
    let text = match form {
        Form::Array if json.is_empty_value() => Cow::Borrowed(""),
        Form::String | Form::Number | Form::Boolean => json.text()?,
        _ => {
            let message = format!("a value of `{}` cannot be {form}", node.name);
            return Err(Error::new(ErrorTag::InvalidValue, message));
        }
    };
    let wanted = node.leaf_type.as_ref().and_then(|leaf| form_of(leaf.base));
    if let Some(wanted) = wanted.filter(|&wanted| wanted != form) {
        let wanted = match wanted {
            Form::Array => "[null]".to_owned(),
            other => other.to_string(),
        };
        let (name, text) = (node.name, excerpt(&text));
        let message = format!("in JSON `{name}` has to be {wanted}, but {text} is {form}");
        return Err(Error::new(ErrorTag::InvalidValue, message));
    }
    Ok(node.parse(&text, &Encoded(node, form))?.into_owned())
}

/// RFC 7951 section 6. A union has the form of whichever member fits.
pub(super) fn form_of(base: &Type) -> Option<Form> {
    Some(match base {
        Type::Union(_) => return None,
        Type::Boolean => Form::Boolean,
        Type::Integer { max, .. } if *max <= u32::MAX.into() => Form::Number,
        Type::Empty => Form::Array,
        _ => Form::String,
    })
}

/// A value of a leaf, as JSON has it.
struct Encoded(Node, Form);

impl Lexical for Encoded {
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable> {
        ModuleNames(self.0).module(prefix)
    }

    fn admits(&self, base: &Type) -> bool {
        form_of(base) == Some(self.1)
    }
}

fn annotations(object: Option<Json<'_>>, node: Node) -> Result<Attributes, Error> {
    let Some(object) = object else {
        return Ok(Attributes::default());
    };
    let mut all = Attributes::default();
    object.members("@", &mut |name, value| {
        let known = match split(&name) {
            (Some(module), local) if module == txid_yang_models::TXID.name => {
                read_txid(&mut all.txid, TXID_MODULE, local, &value.string(&name)?)
            }
            _ if name == DEFAULT && node.leaf_type.is_some() => {
                all.to_default = value.expect(Form::Boolean, &name)?.text()? == "true";
                true
            }
            _ => false,
        };
        known.then_some(()).ok_or_else(|| {
            let why = format!("the annotation {} cannot stand here", excerpt(&name));
            refused(ErrorTag::UnknownAttribute, &name, node, why)
        })
    })?;
    Ok(all)
}

/// Reads the `@` of an object that is not in the schema.
#[cfg(feature = "restconf")]
pub(crate) fn txid_annotations(
    object: Json<'_>,
    root: Node,
) -> Result<crate::tree::ClientTxid, Error> {
    annotations(Some(object), root).map(|attributes| attributes.txid)
}

fn refused(tag: ErrorTag, annotation: &str, node: Node, why: String) -> Error {
    Error::protocol(tag, why)
        .with_detail("bad-attribute", annotation)
        .with_bad_element(node.name)
}
