//! The constraints other than `when`, with the errors of RFC 7950 section 15.

use std::collections::BTreeSet;

use super::index::Index;
use super::marks::{Marks, Next, Visitor};
use super::rules::{Rules, Unique};
use crate::error::{Info, YANG};
use crate::schema::table::Type;
use crate::schema::{InCase, Kind, LeafType, Node};
use crate::tree::View;
use crate::value::{Element, Value, excerpt};
use crate::xpath::{Cursor, Evaluator};
use crate::{Error, ErrorTag};

/// Checks the marked instances. Without an index, everything has to be marked.
pub(super) fn run<'a>(
    rules: &Rules,
    evaluator: &Evaluator<'a>,
    index: Option<&Index>,
    top: &Cursor<'a>,
    marks: &Marks,
) -> Result<(), Error> {
    marks.walk(
        top,
        &mut Check {
            rules,
            evaluator,
            index,
        },
    )
}

struct Check<'c, 'a> {
    rules: &'c Rules,
    evaluator: &'c Evaluator<'a>,
    index: Option<&'c Index>,
}

/// Whether a node in these cases can be demanded: only a case that has data demands anything.
fn is_selected(view: View<'_>, cases: &[InCase]) -> bool {
    cases
        .last()
        .is_none_or(|own| view.selected_case(own.choice) == Some(own.case))
}

fn failed(app_tag: &str, message: String) -> Error {
    Error::new(ErrorTag::OperationFailed, message).with_app_tag(app_tag)
}

impl<'a> Visitor<'a> for Check<'_, 'a> {
    fn wants(&self, node: Node) -> bool {
        self.rules[node].subtree.checked
    }

    fn child(&mut self, parent: &Cursor<'a>, node: Node, marked: bool) -> Result<Next, Error> {
        let (Some(view), rules) = (parent.view(), &self.rules[node]) else {
            return Ok(Next::Skip);
        };
        let here = |error: Error| error.at(parent.path().join(node));
        let allowed = || {
            Ok::<_, Error>(
                self.evaluator
                    .false_when(&rules.whens, parent)
                    .map_err(here)?
                    .is_none(),
            )
        };
        if node.kind == Kind::Container {
            return Ok(match view.has(node) {
                true => Next::Marked,
                false
                    if !rules.checked_when_empty
                        || !view.cases_in_use(&node.cases)
                        || !allowed()? =>
                {
                    Next::Skip
                }
                // Its `when` may just have come true.
                false if marked => Next::Everything,
                false => Next::Marked,
            });
        }
        if !marked {
            return Ok(Next::Marked);
        }
        let (name, min) = (node.name, rules.min_elements);
        if rules.mandatory && !view.has(node) && is_selected(view, &node.cases) && allowed()? {
            let error = Error::new(ErrorTag::MissingElement, format!("`{name}` is mandatory"));
            return Err(here(error.with_bad_element(name)));
        }
        if node.has_entries() {
            let count = parent.count(node);
            if count < min && is_selected(view, &node.cases) && allowed()? {
                let message = format!("`{name}` has {count} of at least {min} entries");
                return Err(here(failed("too-few-elements", message)));
            }
            if let Some(max) = rules.max_elements.filter(|&max| count > max) {
                let message = format!("`{name}` has {count} entries, and may have {max}");
                return Err(here(failed("too-many-elements", message)));
            }
        }
        for unique in rules.uniques.iter().filter(|_| self.index.is_none()) {
            let mut seen = BTreeSet::new();
            let mut entries = parent.instances(node);
            if let Some(entry) =
                entries.find(|entry| unique.value(entry).is_some_and(|value| !seen.insert(value)))
            {
                return Err(not_unique(unique, &entry));
            }
        }
        Ok(Next::Marked)
    }

    fn instance(&mut self, cursor: &Cursor<'a>, marked: bool) -> Result<(), Error> {
        let result = self
            .choices(cursor)
            .and_then(|()| if marked { self.value(cursor) } else { Ok(()) });
        result.map_err(|error| error.at(cursor.path()))
    }
}

impl<'a> Check<'_, 'a> {
    fn choices(&self, cursor: &Cursor<'a>) -> Result<(), Error> {
        let (Some(view), node) = (cursor.view(), cursor.node()) else {
            return Ok(());
        };
        for ((place, choice), whens) in (0..).zip(&node.choices).zip(&self.rules[node].choice_whens)
        {
            if choice.mandatory
                && choice.config == node.config
                && view.selected_case(place).is_none()
                && is_selected(view, &choice.within)
                && self.evaluator.false_when(whens, cursor)?.is_none()
            {
                let message = format!("one case of the choice `{}` is mandatory", choice.name);
                let info = Element::new(YANG, "missing-choice").with_text(choice.name);
                let error =
                    Error::new(ErrorTag::DataMissing, message).with_app_tag("missing-choice");
                return Err(error.with_info(Info::Element(info)));
            }
        }
        Ok(())
    }

    fn value(&self, cursor: &Cursor<'a>) -> Result<(), Error> {
        let node = cursor.node();
        let rules = &self.rules[node];
        if let (true, Some(leaf_type), Some(value)) =
            (rules.refers, &node.leaf_type, cursor.value())
            && !self.has_instance(cursor, leaf_type, value)?
        {
            let value = excerpt(&value.text());
            let message = match &rules.leafrefs[..] {
                [(path, _)] => format!("there is no {path} with the value {value}"),
                _ => format!("{value} refers to nothing that exists"),
            };
            return Err(
                Error::new(ErrorTag::DataMissing, message).with_app_tag("instance-required")
            );
        }
        for unique in &rules.uniques {
            if let Some((index, value)) = self.index.zip(unique.value(cursor)) {
                let siblings = cursor.parent().map(Cursor::keys).unwrap_or_default();
                if index
                    .find(unique.subject, &value, &siblings)
                    .nth(1)
                    .is_some()
                {
                    return Err(not_unique(unique, cursor));
                }
            }
        }
        for (must, constraint) in &rules.musts {
            if !self.evaluator.holds(must, cursor)? {
                let standard = || format!("the condition \"{}\" does not hold", must.text);
                let message = constraint
                    .error_message
                    .map_or_else(standard, str::to_owned);
                return Err(failed(
                    constraint.error_app_tag.unwrap_or("must-violation"),
                    message,
                ));
            }
        }
        Ok(())
    }

    fn has_instance(
        &self,
        leaf: &Cursor<'a>,
        leaf_type: &LeafType,
        value: &Value<'_>,
    ) -> Result<bool, Error> {
        let node = leaf.node();
        match (leaf_type.leafref, leaf_type.base, value) {
            (None, _, Value::Member(..)) => {
                for (place, value) in leaf_type.readings(node, value) {
                    if self.has_instance(leaf, &leaf_type.members[place], &value)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            _ if !leaf_type.require_instance => Ok(true),
            (Some(path), ..) => match self.rules[node]
                .leafrefs
                .iter()
                .find(|(known, _)| *known == path)
            {
                Some((_, targets)) => self.evaluator.holds(targets, leaf),
                None => Ok(false),
            },
            (None, Type::InstanceIdentifier, _) => Ok(self.evaluator.identified(leaf)?.is_some()),
            _ => Ok(true),
        }
    }
}

fn not_unique(unique: &Unique, entry: &Cursor<'_>) -> Error {
    let error = failed(
        "data-not-unique",
        format!("another entry has the same `{}`", unique.text),
    );
    let leaves = unique.leaves.iter().filter_map(|&leaf| entry.reach(leaf));
    leaves.fold(error.at(entry.path()), |error, leaf| {
        error.with_info(Info::NonUnique(leaf.path()))
    })
}
