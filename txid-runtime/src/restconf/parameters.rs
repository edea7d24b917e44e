//! Query parameters (RFC 8040 section 4.8).

use std::borrow::Cow;

use super::invalid;
use super::resource::decode;
use crate::Error;
use crate::filter::{Content, Defaults};
use crate::value::excerpt;

pub(super) struct Parameters<'a>(Vec<(Cow<'a, str>, Cow<'a, str>)>);

impl<'a> Parameters<'a> {
    pub(super) fn parse(query: Option<&'a str>, allowed: &[&str]) -> Result<Self, Error> {
        let mut parameters = Self(Vec::new());
        for pair in query.unwrap_or("").split('&').filter(|p| !p.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let name = decode(name)?;
            if !allowed.contains(&&*name) {
                let (name, allowed) = (excerpt(&name), allowed.join(", "));
                let allowed = if allowed.is_empty() { "none" } else { &allowed };
                let message = format!("{name} is no query parameter here; allowed: {allowed}");
                return Err(invalid(message));
            }
            if parameters.get(&name).is_some() {
                return Err(invalid(format!("the parameter `{name}` is given twice")));
            }
            parameters.0.push((name, decode(value)?));
        }
        Ok(parameters)
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        let found = self.0.iter().find(|(known, _)| known == name);
        found.map(|(_, value)| &**value)
    }

    fn read<T>(
        &self,
        name: &str,
        wanted: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let wrong = |text| invalid(format!("`{name}` is {wanted}, not {}", excerpt(text)));
        let value = self.get(name);
        (value.map(|text| parse(text).ok_or_else(|| wrong(text)))).transpose()
    }

    pub(super) fn content(&self) -> Result<Content, Error> {
        let content = self.read("content", "config, nonconfig or all", |text| match text {
            "all" => Some(Content::All),
            "config" => Some(Content::Config),
            "nonconfig" => Some(Content::State),
            _ => None,
        });
        content.map(Option::unwrap_or_default)
    }

    pub(super) fn depth(&self) -> Result<Option<u32>, Error> {
        let depth = self.read("depth", "1 to 65535 or unbounded", |text| match text {
            "unbounded" => Some(None),
            _ => text.parse::<u16>().ok().filter(|&n| n > 0).map(Some),
        });
        Ok(depth?.flatten().map(u32::from))
    }

    pub(super) fn defaults(&self) -> Result<Option<Defaults>, Error> {
        let wanted = "explicit, trim, report-all or report-all-tagged";
        self.read("with-defaults", wanted, Defaults::from_name)
    }

    pub(super) fn with_origin(&self) -> Result<bool, Error> {
        let given = self.read("with-origin", "given with no value", |text| {
            text.is_empty().then_some(())
        });
        Ok(given?.is_some())
    }
}
