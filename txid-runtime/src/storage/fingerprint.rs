//! A hash of all in a schema that can change what a client sees of the configuration.
//!
//! State data, operations and descriptions are left out, so that they can come and go, as the
//! server's own do with its listeners, without costing clients a full read.

use std::hash::Hasher;

use twox_hash::XxHash64;

use crate::schema::table::{ModuleTable, Order, Statement, Type};
use crate::schema::{InCase, Kind, Node, When};

pub(super) fn fingerprint(root: Node) -> u64 {
    let mut print = Fingerprint(XxHash64::with_seed(0));
    print.node(root);
    print.0.finish()
}

/// It is fed no `Hash` or `Debug` output, which can differ between compilers and machines.
struct Fingerprint(XxHash64);

impl Fingerprint {
    fn number(&mut self, number: impl Into<i128>) {
        self.0.write(&number.into().to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.0.write(text.as_bytes());
        self.0.write(&[0xff]);
    }

    fn tagged(&mut self, tag: &str, argument: &str) {
        self.text(tag);
        self.text(argument);
    }

    fn each<T>(&mut self, items: impl IntoIterator<Item = T>, add: impl Fn(&mut Self, T)) {
        for item in items {
            self.text("{");
            add(self, item);
        }
        self.text("}");
    }

    fn module(&mut self, module: &ModuleTable) {
        self.tagged(module.name, module.namespace);
        self.text(module.revision.unwrap_or(""));
    }

    fn node(&mut self, node: Node) {
        let kind = match (node.kind, node.order) {
            (Kind::Presence, _) => "presence",
            (Kind::List, Order::User) => "user-ordered list",
            (Kind::List, _) => "list",
            (Kind::LeafList, Order::User) => "user-ordered leaf-list",
            (Kind::LeafList, _) => "leaf-list",
            (Kind::Leaf, _) => "leaf",
            (Kind::Anydata, _) => "anydata",
            _ => "container",
        };
        self.tagged(kind, node.name);
        self.module(node.module);
        self.number(node.versioned);
        self.conditions(&node.cases, &node.whens);
        self.statements(node.statements);
        self.each(&node.leaf_type, |print, leaf| {
            // A value that a typedef's restrictions no longer allow is found when it is loaded.
            print.base(leaf.base);
            print.each(leaf.leafref, Self::text);
            print.number(leaf.require_instance);
        });
        self.each(&node.choices, |print, choice| {
            print.text(choice.name);
            print.number(choice.mandatory);
            print.each(choice.default, Self::number);
            print.conditions(&choice.within, &choice.whens);
        });
        self.each(node.children().filter(|child| child.config), Self::node);
    }

    fn conditions(&mut self, cases: &[InCase], whens: &[When]) {
        self.each(cases, |print, case| {
            print.number(case.choice);
            print.number(case.case);
        });
        self.each(whens, |print, when| {
            print.tagged(when.module.name, when.expression);
            print.number(when.on_parent);
        });
    }

    fn base(&mut self, base: &Type) {
        self.text(base.name());
        match *base {
            Type::Decimal64(digits) => self.number(digits),
            Type::Enumeration(table) => self.each(table, |print, item| {
                print.text(item.name);
                print.number(item.value);
            }),
            Type::Bits(table) => self.each(table, |print, bit| {
                print.text(bit.name);
                print.number(bit.position);
            }),
            Type::Identityref { bases, identities } => {
                self.each(bases.iter().copied(), Self::text);
                self.each(identities, |print, identity| {
                    print.module(identity.module);
                    print.text(identity.name);
                    print.each(identity.bases.iter().copied(), Self::text);
                });
            }
            Type::Union(members) => self.each(members, Self::base),
            Type::Restricted(base, statements) => {
                self.base(base);
                self.statements(statements);
            }
            Type::Boolean
            | Type::Integer { .. }
            | Type::String
            | Type::Binary
            | Type::Empty
            | Type::InstanceIdentifier
            | Type::XPath
            | Type::Inet(..) => {}
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        use Statement as S;
        for statement in statements {
            match *statement {
                S::Key => self.text("key"),
                S::Anyxml => self.text("anyxml"),
                S::Mandatory => self.text("mandatory"),
                S::DefaultDenyAll => self.text("default-deny-all"),
                S::Default(text) => self.tagged("default", text),
                S::Unique(text) => self.tagged("unique", text),
                S::Leafref(text) => self.tagged("path", text),
                S::MinElements(count) => self.tagged("min-elements", &count.to_string()),
                S::MaxElements(count) => self.tagged("max-elements", &count.to_string()),
                S::RequireInstance(flag) => self.tagged("require-instance", &flag.to_string()),
                S::Must(c) => self.tagged("must", c.argument),
                S::Range(c) => self.tagged("range", c.argument),
                S::Length(c) => self.tagged("length", c.argument),
                S::Pattern(c) => self.tagged("pattern", c.argument),
                S::InvertedPattern(c) => self.tagged("invert-match", c.argument),
                S::InvertedPosixPattern(c) => self.tagged("posix-invert-match", c.argument),
                S::PosixPattern(c) => self.tagged("posix-pattern", c.argument),
                // The node has these resolved.
                S::Module(_) | S::Presence | S::Versioned | S::Config(_) => {}
                S::When(_) | S::ParentWhen(_) => {}
                // These change neither what is read nor what is valid.
                S::Description(_) | S::Units(_) | S::DefaultDenyWrite => {}
                S::Operation(_) | S::Notification(_) | S::Lists(_) => {}
            }
        }
    }
}
