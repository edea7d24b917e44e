//! The parameters of `get`, `get-config` and `get-data`.

use std::sync::Arc;

use super::parameters::{Parameters, identity, invalid};
use crate::codec::Origin;
use crate::codec::xml::{ElementScope, ORIGIN, read_txid};
use crate::filter::{Content, Defaults, OriginFilter, Selection, expression};
use crate::schema::Node;
use crate::server::{DatastoreName, Filter, Query};
use crate::tree::ClientTxid;
use crate::xpath::XPathFilter;
use crate::{Error, ErrorTag};

pub(super) fn query(
    parameters: &Parameters,
    datastore: DatastoreName,
    root: Node,
) -> Result<Query, Error> {
    let mut query = Query::new(datastore, filter(parameters, root)?);
    if let Some(mode) = parameters.get("with-defaults").map(|e| e.text().trim()) {
        let wanted = "explicit, trim, report-all or report-all-tagged";
        let mode =
            Defaults::from_name(mode).ok_or_else(|| invalid("with-defaults", mode, wanted))?;
        // RFC 8526 section 3.1.1.2: in operational, `explicit` too gives the values in use.
        if datastore != DatastoreName::Operational || mode != Defaults::Explicit {
            query.defaults = mode;
        }
    }
    let contents = [("true", Content::Config), ("false", Content::State)];
    query.content = parameters
        .one_of("config-filter", &contents)?
        .unwrap_or_default();
    if parameters
        .get("max-depth")
        .is_some_and(|e| e.text().trim() != "unbounded")
    {
        query.depth = parameters.count::<u16>("max-depth")?.map(u32::from);
    }
    query.with_origin = parameters.get("with-origin").is_some();
    query.origin_filter = origin_filter(parameters)?;
    if (query.with_origin || query.origin_filter.is_some())
        && datastore != DatastoreName::Operational
    {
        return Err(Error::protocol(
            ErrorTag::InvalidValue,
            "only the operational datastore has origins",
        ));
    }
    Ok(query)
}

fn filter(parameters: &Parameters, root: Node) -> Result<Filter, Error> {
    let mut given = ["filter", "subtree-filter", "xpath-filter"]
        .into_iter()
        .filter_map(|name| parameters.get(name));
    let Some(element) = given.next() else {
        let txid = parameters.txid;
        return Ok(Selection {
            txid,
            ..Selection::everything()
        }
        .into());
    };
    if let Some(second) = given.next() {
        return Err(exclusive(&element.name, &second.name));
    }
    let mut own = ClientTxid::default();
    for attribute in &element.attributes {
        read_txid(
            &mut own,
            &attribute.namespace,
            &attribute.name,
            &attribute.value,
        );
    }
    let txid = own.or(parameters.txid);
    Ok(match expression(element)? {
        Some(text) => {
            let filter = XPathFilter::compile(root.schema(), text, &ElementScope(element, root))?;
            Filter::XPath(Arc::new(filter), txid)
        }
        None => Selection {
            txid,
            ..Selection::of_subtree(root, element)
        }
        .into(),
    })
}

fn origin_filter(parameters: &Parameters) -> Result<Option<OriginFilter>, Error> {
    let (plain, negated) = ("origin-filter", "negated-origin-filter");
    let name = match (parameters.get(plain), parameters.get(negated)) {
        (None, None) => return Ok(None),
        (Some(_), None) => plain,
        (None, Some(_)) => negated,
        _ => return Err(exclusive(plain, negated)),
    };
    let mut origins = Vec::new();
    for element in parameters.all(name) {
        match identity(element, ORIGIN) {
            Some("intended") => origins.push(Origin::Intended),
            Some("default") => origins.push(Origin::Default),
            Some("system") => origins.push(Origin::System),
            Some("dynamic" | "learned" | "unknown") => {}
            _ => {
                return Err(invalid(
                    name,
                    element.text().trim(),
                    "an origin of ietf-origin",
                ));
            }
        }
    }
    let negated = name == negated;
    Ok(Some(OriginFilter { origins, negated }))
}

fn exclusive(first: &str, second: &str) -> Error {
    let message = format!("`{first}` and `{second}` exclude each other");
    Error::protocol(ErrorTag::BadElement, message).with_bad_element(second)
}
