//! The resolved schema as text that is fit for a snapshot test.
//!
//! It holds what a client can observe. Descriptions, paths of files, prefixes, the layout of
//! expressions and the names of groupings are left out, so changing those changes nothing.

use std::collections::HashSet;
use std::fmt::{Display, Write};

use txid_syntax::xpath::{self, Part};

use crate::schema::{
    ErrorInfo, Extension, IdentityId, Kind, Member, ModuleId, NodeId, Ranges, Schema, Status, Type,
    TypeKind, WhenOrigin, XPath,
};
use crate::yang::Keyword;

pub(crate) fn dump(schema: &Schema) -> String {
    let mut dump = Dump {
        schema,
        versioned: schema.versioned_nodes(),
        text: String::new(),
        depth: 0,
    };
    let mut modules: Vec<_> = schema
        .module_ids()
        .filter(|&id| schema[id].implemented)
        .collect();
    modules.sort_by_key(|&id| &schema[id].name);
    for module in modules {
        dump.module(module);
    }
    dump.text
}

struct Dump<'s> {
    schema: &'s Schema,
    versioned: HashSet<NodeId>,
    text: String,
    depth: usize,
}

impl Dump<'_> {
    fn line(&mut self, line: impl Display) {
        let _ = writeln!(self.text, "{:1$}{line}", "", 2 * self.depth);
    }

    fn block(&mut self, head: impl Display, body: impl FnOnce(&mut Self)) {
        self.line(head);
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    fn module(&mut self, id: ModuleId) {
        let schema = self.schema;
        let module = &schema[id];
        let revision = module
            .revision
            .as_ref()
            .map(|it| format!("@{it}"))
            .unwrap_or_default();
        self.block(format_args!("module {}{revision}", module.name), |dump| {
            dump.line(format_args!("namespace {}", module.namespace));
            dump.extensions(&module.extensions);
            for feature in module.features.iter().filter(|it| it.enabled) {
                dump.line(format_args!("feature {}", feature.name));
            }
            for identity in schema
                .identities
                .iter()
                .filter(|it| it.module == id && it.enabled)
            {
                let bases = dump.bases(&identity.bases);
                let status = match identity.status {
                    Status::Current => String::new(),
                    status => format!(" ({})", status.text()),
                };
                dump.line(format_args!("identity {}{bases}{status}", identity.name));
            }
            for annotation in &module.annotations {
                dump.block(format_args!("annotation {}", annotation.name), |dump| {
                    dump.ty(&annotation.ty)
                });
            }
            dump.nodes(&module.children, id);
            dump.nodes(&module.structures, id);
        });
    }

    fn bases(&self, bases: &[IdentityId]) -> String {
        let base = |&id: &IdentityId| {
            let identity = &self.schema[id];
            format!(
                " base {}:{}",
                self.schema[identity.module].name, identity.name
            )
        };
        bases.iter().map(base).collect()
    }

    /// What other modules add comes last and by name, so the order of a request does not matter.
    fn nodes(&mut self, nodes: &[NodeId], parent_module: ModuleId) {
        let schema = self.schema;
        let foreign = |id: NodeId| {
            Some(schema[id].module)
                .filter(|&it| it != parent_module)
                .map(|it| &schema[it].name)
        };
        let mut nodes = nodes.to_vec();
        nodes.sort_by_key(|&id| foreign(id));
        for id in nodes {
            let node = &schema[id];
            let mut head = node.kind.keyword().to_owned();
            match (node.kind, foreign(id)) {
                (Kind::Input | Kind::Output, _)
                    if node.children.is_empty() && node.must.is_empty() =>
                {
                    continue;
                }
                (Kind::Input | Kind::Output, _) => {}
                (_, Some(module)) => head += &format!(" {module}:{}", node.name),
                (_, None) => head += &format!(" {}", node.name),
            }
            let flags = self.flags(id);
            if !flags.is_empty() {
                head += &format!(" ({})", flags.join(", "));
            }
            self.block(head, |dump| {
                dump.properties(id);
                dump.nodes(&node.children, node.module);
            });
        }
    }

    fn flags(&self, id: NodeId) -> Vec<&'static str> {
        let node = &self.schema[id];
        let in_config = node.parent.is_none_or(|it| self.schema[it].config);
        let is_data = !node.is_operation_or_notification()
            && !matches!(node.kind, Kind::Structure | Kind::YangData);
        let flags = [
            (is_data && in_config && !node.config, "config false"),
            (node.presence, "presence"),
            (node.mandatory, "mandatory"),
            (node.user_ordered, "ordered-by user"),
            (node.status != Status::Current, node.status.text()),
            (self.versioned.contains(&id), "versioned"),
            (node.default_deny_write, "default-deny-write"),
            (node.default_deny_all, "default-deny-all"),
        ];
        flags
            .into_iter()
            .filter_map(|(set, flag)| set.then_some(flag))
            .collect()
    }

    fn properties(&mut self, id: NodeId) {
        let schema = self.schema;
        let node = &schema[id];
        let relative = |leaves: &[NodeId]| {
            let start = schema.path(id).len() + 1;
            leaves
                .iter()
                .map(|&it| schema.path(it).split_off(start))
                .collect::<Vec<_>>()
                .join(" ")
        };
        if !node.keys.is_empty() {
            self.line(format_args!("key {}", relative(&node.keys)));
        }
        for leaves in &node.unique {
            self.line(format_args!("unique {}", relative(leaves)));
        }
        if node.min_elements > 0 {
            self.line(format_args!("min-elements {}", node.min_elements));
        }
        if let Some(max) = node.max_elements {
            self.line(format_args!("max-elements {max}"));
        }
        if let Some(ty) = &node.ty {
            self.ty(ty);
        }
        if let Some(units) = &node.units {
            self.line(format_args!("units {}", quote(units)));
        }
        for default in node
            .defaults
            .iter()
            .chain(node.default_case.map(|it| &schema[it].name))
        {
            self.line(format_args!("default {}", quote(default)));
        }
        for when in &node.when {
            let context = if when.origin == WhenOrigin::Node {
                ""
            } else {
                " (on the parent)"
            };
            self.line(format_args!(
                "when {}{context}",
                self.expression(&when.condition)
            ));
        }
        for must in &node.must {
            self.constraint(
                format_args!("must {}", self.expression(&must.condition)),
                &must.error,
            );
        }
        self.extensions(&node.extensions);
    }

    /// Those that have a meaning are shown as that meaning.
    fn extensions(&mut self, extensions: &[Extension]) {
        for Extension {
            module,
            name,
            argument,
        } in extensions
        {
            if matches!(
                Keyword::from_extension(module, name),
                Keyword::Unknown | Keyword::MountPoint
            ) {
                let argument = argument.as_ref().map(|it| format!(" {}", quote(it)));
                self.line(format_args!(
                    "{module}:{name}{}",
                    argument.unwrap_or_default()
                ));
            }
        }
    }

    fn constraint(&mut self, head: impl Display, error: &ErrorInfo) {
        self.block(head, |dump| {
            for (keyword, text) in [
                ("error-message", &error.message),
                ("error-app-tag", &error.app_tag),
            ] {
                if let Some(text) = text {
                    dump.line(format_args!("{keyword} {}", quote(text)));
                }
            }
        });
    }

    /// On one line, with module names for the prefixes of nodes and identities.
    fn expression(&self, xpath: &XPath) -> String {
        let module = |prefix: &str| {
            xpath
                .prefixes
                .get(prefix)
                .map(|it| self.schema[it].name.clone())
        };
        let text = xpath::rewrite(&xpath.text, |part| match part {
            Part::Name(name) => module(name.prefix.as_ref()?),
            Part::Literal { literal, .. } => {
                let (prefix, name) = literal.value.split_once(':')?;
                Some(format!("{}:{name}", module(prefix)?))
            }
        });
        let mut open_quote = None;
        let is_layout = |character: char| {
            match open_quote {
                None if matches!(character, '"' | '\'') => open_quote = Some(character),
                Some(it) if it == character => open_quote = None,
                _ => {}
            }
            open_quote.is_none() && character.is_ascii_whitespace()
        };
        let text = text.as_deref().unwrap_or(&xpath.text);
        quote(
            &text
                .split(is_layout)
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(" "),
        )
    }

    fn ty(&mut self, ty: &Type) {
        let schema = self.schema;
        let mut head = format!("type {}", ty.kind.name());
        if let TypeKind::Identityref { bases } = &ty.kind {
            head += &self.bases(bases);
        }
        if let Some(typedef) = ty.typedef.map(|id| &schema[id]) {
            head += &format!(" ({}:{})", schema[typedef.module].name, typedef.name);
        }
        self.block(head, |dump| dump.restrictions(&ty.kind));
    }

    fn restrictions(&mut self, kind: &TypeKind) {
        match kind {
            TypeKind::Integer { range, .. } => self.ranges("range", range),
            TypeKind::Decimal64 {
                fraction_digits,
                range,
            } => {
                self.line(format_args!("fraction-digits {fraction_digits}"));
                self.ranges("range", range);
            }
            TypeKind::String { length, patterns } => {
                self.ranges("length", length);
                for pattern in patterns {
                    let keyword = if pattern.posix {
                        "posix-pattern"
                    } else {
                        "pattern"
                    };
                    let modifier = if pattern.invert_match {
                        " (invert-match)"
                    } else {
                        ""
                    };
                    self.constraint(
                        format_args!("{keyword} {}{modifier}", quote(&pattern.text)),
                        &pattern.error,
                    );
                }
            }
            TypeKind::Binary { length } => self.ranges("length", length),
            TypeKind::Enumeration(members) => self.members("enum", members),
            TypeKind::Bits(members) => self.members("bit", members),
            TypeKind::Leafref { path, target, .. } => {
                self.line(format_args!("path {}", self.expression(path)));
                if let Some(target) = target {
                    self.line(format_args!("target {}", self.schema.path(*target)));
                }
            }
            TypeKind::Union(members) => members.iter().for_each(|member| self.ty(member)),
            _ => {}
        }
        if let TypeKind::Leafref {
            require_instance: false,
            ..
        }
        | TypeKind::InstanceIdentifier {
            require_instance: false,
        } = kind
        {
            self.line("require-instance false");
        }
    }

    fn ranges(&mut self, keyword: &str, ranges: &Option<Ranges>) {
        if let Some(ranges) = ranges {
            self.constraint(format_args!("{keyword} {}", ranges.text), &ranges.error);
        }
    }

    fn members(&mut self, keyword: &str, members: &[Member]) {
        for member in members {
            self.line(format_args!(
                "{keyword} {} = {}",
                quote(&member.name),
                member.value
            ));
        }
    }
}

/// As a YANG string on one line. Single quotes keep a pattern's backslashes readable.
fn quote(text: &str) -> String {
    if text.contains(['\\', '"']) && !text.contains(['\'', '\n', '\t']) {
        return format!("'{text}'");
    }
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace('\t', "\\t"))
}
