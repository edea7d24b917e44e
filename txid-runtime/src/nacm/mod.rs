//! Access control (RFC 8341).

mod enforce;
mod model;
mod rights;
mod rule_path;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use model::{Nacm, Root, RuleType};
use rights::Rights;
use rule_path::RulePath;

use crate::datastore::{Access, lock};
use crate::schema::Node;
use crate::server::{Builder, Core, Implemented, User};
use crate::tree::Branch;
use crate::{Error, ErrorTag, InteriorNode};

/// How many users' rights are kept compiled.
const CACHED_USERS: usize = 256;

#[derive(Default)]
struct Denied {
    operations: AtomicU32,
    data_writes: AtomicU32,
    notifications: AtomicU32,
}

/// The rights of recent users, under the rules that they were compiled from.
#[derive(Default)]
struct Cache {
    rules: Option<Branch>,
    rights: BTreeMap<User, Arc<Rights>>,
}

pub(crate) fn install(builder: &mut Builder, recovery_users: Vec<String>) {
    let part = builder.parts.len();
    builder.parts.push(Root::table());
    builder
        .modules
        .push(Implemented::new("ietf-netconf-acm", "2018-02-14", &[]).yang_1());
    let check = move |node, known: &Branch, new: &Branch| {
        let rules = &new.parts()[part];
        match rules.is_same(&known.parts()[part]) {
            true => Ok(()),
            false => check_paths(node, &rules.typed::<Root>().nacm),
        }
    };
    builder.datastore.hooks.constraints.push(Box::new(check));
    let denied = Arc::new(Denied::default());
    let counts = denied.clone();
    builder.providers.push(Box::new(move |_, request, root| {
        if request.selects_part(part) {
            let nacm = &mut *root.parts_mut()[part].typed_mut::<Root>().nacm;
            nacm.denied_operations = Some(counts.operations.load(Ordering::Relaxed));
            nacm.denied_data_writes = Some(counts.data_writes.load(Ordering::Relaxed));
            nacm.denied_notifications = Some(counts.notifications.load(Ordering::Relaxed));
        }
        Ok(())
    }));
    let cache = Mutex::new(Cache::default());
    builder.access = Some(Box::new(move |core: &Core, user: &User| {
        let rules = core.stores.state().running.root.parts()[part].clone();
        let nacm: &Nacm = &rules.typed::<Root>().nacm;
        if !nacm.enable_nacm_or_default() || recovery_users.iter().any(|name| name == user.name()) {
            return None;
        }
        let mut cache = lock(&cache);
        let current = cache
            .rules
            .as_ref()
            .is_some_and(|known| known.is_same(&rules));
        if !current || cache.rights.len() >= CACHED_USERS {
            (cache.rules, cache.rights) = (Some(rules.clone()), BTreeMap::new());
        }
        let compile = || Arc::new(Rights::new(core.schema(), nacm, user, denied.clone()));
        let rights = cache.rights.entry(user.clone()).or_insert_with(compile);
        Some(rights.clone() as Arc<dyn Access>)
    }));
}

/// Refuses a rule whose path is no node-instance-identifier: as a `deny` it would guard nothing.
fn check_paths(root: Node, nacm: &Nacm) -> Result<(), Error> {
    for list in &nacm.rule_list {
        for rule in &list.rule {
            if let Some(RuleType::DataNode { path: Some(path) }) = &rule.rule_type
                && let Err(why) = RulePath::parse(root, path.as_str(), "")
            {
                let (list, rule) = (&list.name, &rule.name);
                let message = format!("the path of rule {rule:?} in {list:?} is bad: {why}");
                return Err(Error::new(ErrorTag::InvalidValue, message));
            }
        }
    }
    Ok(())
}
