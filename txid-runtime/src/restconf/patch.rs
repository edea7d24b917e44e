//! YANG Patch (RFC 8072).

use std::collections::{BTreeMap, BTreeSet};

use http::StatusCode;

use super::body::{Holder, Purpose, json_wrapper, other_element};
use super::media::Encoding;
use super::resource::{self, Target};
use super::response::{self, Refusal, Response};
use super::write::{apply, exists, named, place};
use super::{Request, invalid};
use crate::codec::json::{self, Json};
use crate::codec::xml::{Reader, Tag};
use crate::codec::{Encoder, Item, Metadata, Name, Op};
use crate::datastore::Editor;
use crate::edit::Guard;
use crate::schema::{Node, Path};
use crate::tree::ClientTxid;
use crate::value::{Value, excerpt};
use crate::{Error, ErrorTag};

const PATCH: Name = Name::new(
    "ietf-yang-patch",
    "urn:ietf:params:xml:ns:yang:ietf-yang-patch",
    "yang-patch",
);

/// The leaves of the patch, or of one of its edits.
struct Leaves {
    known: &'static [&'static str],
    values: BTreeMap<String, String>,
    /// On an edit, where YANG-Push has it too: the c-txid of its target.
    txid: ClientTxid,
}

impl Leaves {
    fn of(known: &'static [&'static str]) -> Self {
        let (values, txid) = Default::default();
        Self {
            known,
            values,
            txid,
        }
    }

    fn of_edit() -> Self {
        Self::of(&["edit-id", "operation", "target", "point", "where", "value"])
    }

    fn set(
        &mut self,
        name: &str,
        read: impl FnOnce() -> Result<String, Error>,
    ) -> Result<(), Error> {
        let (tag, what) = match self.known.contains(&name) {
            false => (
                ErrorTag::UnknownElement,
                "has no place in a YANG Patch here",
            ),
            true if self.values.insert(name.to_owned(), read()?).is_none() => return Ok(()),
            true => (ErrorTag::BadElement, "is given twice"),
        };
        Err(Error::protocol(tag, format!("{} {what}", excerpt(name))).with_bad_element(name))
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    fn required(&self, name: &str) -> Result<&str, Error> {
        self.get(name).ok_or_else(|| missing(name))
    }
}

fn missing(name: &str) -> Error {
    Error::protocol(ErrorTag::MissingElement, format!("`{name}` is missing")).with_bad_element(name)
}

/// One edit, ready to be applied.
struct Change {
    path: Path,
    item: Item,
    /// It deletes or moves its target.
    needs_target: bool,
}

/// Reads the edits of a patch whose target resource is at `base`.
struct Parser<'p> {
    root: Node,
    base: &'p Path,
    header: Leaves,
    ids: BTreeSet<String>,
    /// With their ids. One that is bad is reported when its turn comes.
    edits: Vec<(String, Result<Change, Error>)>,
}

impl Parser<'_> {
    fn json(&mut self, document: Json<'_>) -> Result<(), Error> {
        json_wrapper(document, PATCH)?.members(PATCH.local, &mut |name, member| {
            if name != "edit" {
                return self.header.set(&name, || Ok(member.string(&name)?.into()));
            }
            member.elements("edit", &mut |edit| {
                let (mut leaves, mut value) = (Leaves::of_edit(), None);
                edit.members("edit", &mut |name, member| {
                    if name == "@" {
                        leaves.txid = leaves.txid.and(json::txid_annotations(member, self.root)?);
                        return Ok(());
                    }
                    leaves.set(&name, || match &*name {
                        "value" => {
                            value = Some(member);
                            Ok(String::new())
                        }
                        _ => Ok(member.string(&name)?.into()),
                    })
                })?;
                self.add(&leaves, value.map(Holder::JsonValue))
            })
        })
    }

    /// A value cannot be decoded before its target is known, which may follow it. So one reader
    /// goes ahead for the leaves of each edit, and a second one follows for the value.
    fn xml(&mut self, ahead: &mut Reader<'_>, behind: &mut Reader<'_>) -> Result<(), Error> {
        let tag = ahead.root()?;
        if tag.name != PATCH.local || tag.namespace != PATCH.namespace {
            return Err(other_element(&tag, PATCH));
        }
        refuse_txid(&tag)?;
        behind.root()?;
        while let Some(tag @ Tag { name, .. }) = xml_child(ahead)? {
            behind.unwind(1)?;
            behind.child()?;
            if name != "edit" {
                self.header.set(name, || Ok(ahead.text()?.into()))?;
                continue;
            }
            let mut leaves = Leaves::of_edit();
            leaves.txid = tag.txid();
            while let Some(Tag { name, .. }) = xml_child(ahead)? {
                leaves.set(name, || match name {
                    "value" => ahead.unwind(2).map(|()| String::new()),
                    _ => Ok(ahead.text()?.into()),
                })?;
            }
            while xml_child(behind)?.is_some_and(|tag| tag.name != "value") {
                behind.unwind(2)?;
            }
            self.add(&leaves, leaves.get("value").map(|_| Holder::Xml(behind)))?;
        }
        ahead.finish()
    }

    fn add(&mut self, leaves: &Leaves, value: Option<Holder<'_, '_>>) -> Result<(), Error> {
        let id = leaves.required("edit-id")?.to_owned();
        if !self.ids.insert(id.clone()) {
            return Err(invalid(format!("two edits have the id {}", excerpt(&id))));
        }
        self.edits.push((id, self.change(leaves, value)));
        Ok(())
    }

    fn change(&self, leaves: &Leaves, value: Option<Holder<'_, '_>>) -> Result<Change, Error> {
        let operation = leaves.required("operation")?.trim();
        let (op, purpose) = match operation {
            "create" | "insert" => (Op::Create, Some(Purpose::Write)),
            "replace" => (Op::Replace, Some(Purpose::Write)),
            "merge" => (Op::Merge, Some(Purpose::Merge)),
            "move" => (Op::Merge, None),
            "delete" => (Op::Delete, None),
            "remove" => (Op::Remove, None),
            other => return Err(invalid(format!("{} is no operation", excerpt(other)))),
        };
        let offset = |text: &str| resource::offset(self.root, self.base, text.trim());
        let path = offset(leaves.required("target")?)?;
        let step = path.0.last();
        let step = step.ok_or_else(|| invalid("the target of an edit cannot be the datastore"))?;
        let mut item = match (purpose, value) {
            (Some(purpose), Some(value)) => value.target(self.root, &path, purpose)?,
            (Some(_), None) => return Err(missing("value")),
            (None, Some(_)) => return Err(invalid(format!("{operation} takes no `value`"))),
            (None, None) => named(step),
        };
        // The module calls a point absolute, and the RFC's examples have it relative.
        let absolute = |text: &str| resource::offset(self.root, &Path::default(), text.trim());
        let point = |text| offset(text).or_else(|error| absolute(text).or(Err(error)));
        let point = leaves.get("point").map(point).transpose()?;
        let insert = match (operation, leaves.get("where")) {
            ("insert" | "move", given) => Some(given.unwrap_or("last").trim()),
            (_, None) => None,
            _ => return Err(invalid("`where` goes only with insert and move")),
        };
        item.attributes.place = place(&path, insert, point)?;
        item.attributes.op = Some(op);
        item.attributes.txid = item.attributes.txid.and(leaves.txid);
        Ok(Change {
            path,
            item,
            needs_target: matches!(operation, "delete" | "move"),
        })
    }
}

fn xml_child<'a>(reader: &mut Reader<'a>) -> Result<Option<Tag<'a>>, Error> {
    match reader.child()? {
        Some(tag) if tag.namespace != PATCH.namespace => {
            let message = format!("{} is not of {}", excerpt(tag.name), PATCH.namespace);
            Err(Error::protocol(ErrorTag::UnknownElement, message).with_bad_element(tag.name))
        }
        Some(tag) if tag.name != "edit" => refuse_txid(&tag).map(|()| Some(tag)),
        tag => Ok(tag),
    }
}

/// Ignoring one would turn a conditional change into a plain one.
fn refuse_txid(tag: &Tag<'_>) -> Result<(), Error> {
    if !tag.txid().is_given() {
        return Ok(());
    }
    let message = format!(
        "a txid goes on an `edit` or within its `value`, not on {}",
        excerpt(tag.name)
    );
    Err(Error::protocol(ErrorTag::UnknownAttribute, message).with_bad_element(tag.name))
}

impl Request<'_> {
    pub(super) fn yang_patch(&self, target: &Target) -> Result<Response, Refusal> {
        let encoding = self.encoding()?;
        self.check_right_to("ietf-netconf", "edit-config")?;
        resource::check_editable(&target.path)?;
        let Parser { header, edits, .. } = self.parse_patch(&target.path)?;
        let id = header.required("patch-id")?;
        let (mut started, mut failed) = (false, None);
        let outcome = self.transact(target, target.path.0.len(), |editor| {
            started = true;
            edits.into_iter().try_for_each(|(id, change)| {
                let applied = (change.map_err(Refusal::from)).and_then(|c| self.change(editor, c));
                applied.inspect_err(|_| failed = Some(id))
            })
        });
        match outcome {
            Ok(tree) => {
                tracing::info!(patch = ?id, comment = ?header.get("comment"), "YANG Patch applied");
                let mut response = status(StatusCode::OK, encoding, id, |encoder| {
                    encoder.scalar(PATCH.with("ok"), &Value::Empty);
                });
                self.label_edit(&mut response, target, &tree, &target.path, encoding);
                Ok(response)
            }
            Err(refusal) if started => Ok(status(refusal.status, encoding, id, |encoder| {
                if let Some(edit) = failed {
                    encoder.open(PATCH.with("edit-status"), Metadata::default());
                    encoder.open(PATCH.with("edit").entry(), Metadata::default());
                    encoder.text(PATCH.with("edit-id"), &edit);
                }
                refusal.write(encoder, PATCH.with("errors"));
            })),
            Err(refusal) => Err(refusal),
        }
    }

    fn parse_patch<'p>(&self, base: &'p Path) -> Result<Parser<'p>, Error> {
        let mut parser = Parser {
            root: self.core.stores.root(),
            base,
            header: Leaves::of(&["patch-id", "comment"]),
            ids: BTreeSet::new(),
            edits: Vec::new(),
        };
        let (text, nesting) = (self.body_text()?, self.core.limits.nesting);
        let reader = || Reader::new(&text, nesting);
        match Encoding::of_request(self.headers) {
            Encoding::Json => parser.json(Json::parse(&text, nesting)?)?,
            Encoding::Xml => parser.xml(&mut reader(), &mut reader())?,
        }
        Ok(parser)
    }

    fn change(&self, editor: &mut Editor<'_, '_>, change: Change) -> Result<(), Refusal> {
        let Change { path, item, .. } = change;
        let above = &path.0[..path.0.len() - 1];
        let needed = match change.needs_target {
            true => Some(&path.0[..]).filter(|steps| !exists(editor.view(), steps)),
            false => Some(above).filter(|steps| editor.view().descend(steps).is_none()),
        };
        let is_removal = item.attributes.op == Some(Op::Remove);
        match needed {
            Some(steps) if is_removal && self.readable(steps) == steps.len() => {
                Ok(editor.guard(Guard::on(&path, item.attributes.txid))?)
            }
            Some(steps) => Err(self.missing(steps, ErrorTag::DataMissing)),
            None => Ok(apply(editor, &path, item)?),
        }
    }
}

fn status(
    code: StatusCode,
    encoding: Encoding,
    id: &str,
    write: impl FnOnce(&mut dyn Encoder),
) -> Response {
    response::data(code, encoding, |encoder| {
        encoder.open(PATCH.with("yang-patch-status"), Metadata::default());
        encoder.text(PATCH.with("patch-id"), id);
        write(encoder);
    })
}
