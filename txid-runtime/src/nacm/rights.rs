//! The rules that apply to one user, and what they decide (RFC 8341 section 3.4).

use std::sync::Arc;

use super::Denied;
use super::model::{AccessOperations, Action, Nacm, RuleType};
use super::rule_path::{Reach, RulePath};
use crate::filter::Visible;
use crate::schema::{DefaultDeny, Schema, Step};
use crate::server::User;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Right {
    Create,
    Read,
    Update,
    Delete,
    Exec,
}

enum Target {
    Anything,
    /// `None` stands for all, here and for a module.
    Rpc(Option<String>),
    Notification(Option<String>),
    Data(RulePath),
}

struct Rule {
    module: Option<String>,
    target: Target,
    /// By `Right`.
    rights: [bool; 5],
    permits: bool,
}

pub(super) struct Rights {
    rules: Vec<Rule>,
    read_default: bool,
    write_default: bool,
    exec_default: bool,
    pub denied: Arc<Denied>,
}

impl Rights {
    pub(super) fn new(
        schema: &'static Schema,
        nacm: &Nacm,
        user: &User,
        denied: Arc<Denied>,
    ) -> Self {
        let uid = user.uid.map(|uid| uid.to_string());
        let names = || [user.name()].into_iter().chain(uid.as_deref());
        let groups = nacm.groups.group.iter();
        let groups = groups.filter(|group| names().any(|name| group.user_name.contains(name)));
        let external = user
            .groups
            .iter()
            .filter(|_| nacm.enable_external_groups_or_default());
        let groups: Vec<&str> = groups
            .map(|group| &group.name)
            .chain(external)
            .map(|g| &**g)
            .collect();
        let lists = nacm.rule_list.iter().filter(|list| {
            groups
                .iter()
                .any(|&group| list.group.contains(group) || list.group.contains("*"))
        });
        let specific = |name: &String| Some(name.trim().to_owned()).filter(|name| name != "*");
        let rules = lists.flat_map(|list| &list.rule).filter_map(|rule| {
            let target = match &rule.rule_type {
                Some(RuleType::ProtocolOperation {
                    rpc_name: Some(name),
                }) => Target::Rpc(specific(name)),
                Some(RuleType::Notification {
                    notification_name: Some(name),
                }) => Target::Notification(specific(name)),
                Some(RuleType::DataNode { path: Some(path) }) => {
                    Target::Data(RulePath::parse(schema.root(), path.as_str(), user.name()).ok()??)
                }
                _ => Target::Anything,
            };
            Some(Rule {
                module: specific(&rule.module_name_or_default()),
                target,
                rights: match rule.access_operations_or_default() {
                    AccessOperations::All(_) => [true; 5],
                    AccessOperations::Some(o) => [o.create, o.read, o.update, o.delete, o.exec],
                },
                permits: rule.action == Some(Action::Permit),
            })
        });
        Self {
            rules: rules.collect(),
            read_default: nacm.read_default_or_default() == Action::Permit,
            write_default: nacm.write_default_or_default() == Action::Permit,
            exec_default: nacm.exec_default_or_default() == Action::Permit,
            denied,
        }
    }

    fn rules_on(&self, right: Right) -> impl Iterator<Item = &Rule> {
        self.rules
            .iter()
            .filter(move |rule| rule.rights[right as usize])
    }

    fn by_default(&self, right: Right, mark: DefaultDeny) -> bool {
        match right {
            Right::Read => self.read_default && mark != DefaultDeny::All,
            Right::Exec => self.exec_default && mark != DefaultDeny::All,
            _ => self.write_default && mark == DefaultDeny::Nothing,
        }
    }

    /// False if neither the default nor any rule lets the user write.
    pub(super) fn may_write(&self) -> bool {
        let writes = [Right::Create, Right::Update, Right::Delete].into_iter();
        let mut rules = writes.flat_map(|right| self.rules_on(right));
        self.write_default
            || rules.any(|rule| {
                rule.permits && matches!(rule.target, Target::Anything | Target::Data(_))
            })
    }

    /// Whether the user has a right on the data node at `steps`, and so on all that is below it.
    pub(super) fn on_data(&self, steps: &[Step], right: Right) -> Visible {
        let Some(node) = steps.last().map(|step| step.node) else {
            return Visible::Partly;
        };
        let (mut permitted, mut denied_below) = (false, false);
        for rule in self.rules_on(right) {
            let reach = match &rule.target {
                Target::Anything => Reach::Covers,
                Target::Data(path) => path.reach(steps),
                _ => Reach::Misses,
            };
            let in_module = rule
                .module
                .as_ref()
                .is_none_or(|module| module == node.module.name);
            if reach == Reach::Covers && in_module && !permitted {
                if !rule.permits {
                    return Visible::No;
                }
                permitted = true;
            }
            denied_below |= reach != Reach::Misses && !rule.permits;
            // A rule for one module leaves open what other modules have added below.
            if reach == Reach::Covers && (rule.module.is_none() || in_module && !node.is_augmented)
            {
                return if denied_below {
                    Visible::Partly
                } else {
                    Visible::Wholly
                };
            }
        }
        match permitted || self.by_default(right, node.default_deny) {
            false => Visible::No,
            true if !denied_below && self.by_default(right, node.default_deny_below) => {
                Visible::Wholly
            }
            true => Visible::Partly,
        }
    }

    /// Whether the user may run an rpc (`Exec`) or receive a top-level notification (`Read`).
    pub(super) fn on_message(
        &self,
        module: &str,
        name: &str,
        right: Right,
        mark: DefaultDeny,
    ) -> bool {
        let fits = |wanted: &Option<String>, given: &str| {
            wanted.as_ref().is_none_or(|wanted| wanted == given)
        };
        let rule = self.rules_on(right).find(|rule| {
            fits(&rule.module, module)
                && match (&rule.target, right) {
                    (Target::Anything, _) => true,
                    (Target::Rpc(wanted), Right::Exec)
                    | (Target::Notification(wanted), Right::Read) => fits(wanted, name),
                    _ => false,
                }
        });
        rule.map_or_else(|| self.by_default(right, mark), |rule| rule.permits)
    }
}
