//! Structs for containers, list entries, operations and notifications, and enums for choices.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use txid_syntax::lexical::is_identifier;

use super::Emitter;
use super::file::ident;
use super::options::Options;
use super::text::{doc, string};
use crate::schema::{Kind, NodeId, WhenOrigin};

const TRAITS: &[&str] = &["Clone", "Debug", "PartialEq"];
const TRAITS_WITH_DEFAULT: &[&str] = &["Clone", "Debug", "Default", "PartialEq"];

/// A data node or choice as a field or a variant.
struct Member {
    /// Without the `Option`.
    ty: TokenStream,
    optional: bool,
    options: Options,
}

impl Emitter<'_> {
    pub(super) fn root(&mut self) {
        let schema = self.schema;
        self.file.runtime(&[], "Container");
        let item = self.file.item(&[], "Root");
        item.doc = doc(Some("The root of a datastore."));
        item.derive(TRAITS_WITH_DEFAULT);
        item.derive(&["Container"]);
        item.derive(&self.model.derives(None));

        let modules = &self.names.order.loaded;
        let paths: Vec<_> = modules
            .iter()
            .map(|&id| self.module_path(&[], id))
            .collect();
        let children = self.model.top_level();
        let options = self.operations_and_notifications(&[], &children);
        let fields = self.fields(&[], &children, &quote!(pub));
        self.file.item(&[], "Root").definition = quote! {
            #[yang(modules(#(#paths),*))]
            #options
            pub struct Root { #fields }
        };
        for &id in modules.iter().flat_map(|&id| &schema[id].structures) {
            self.container(&[], id);
        }
    }

    /// Defines the struct of a node, and returns its path from `from`.
    fn container(&mut self, from: &[String], id: NodeId) -> TokenStream {
        let (node, place) = (&self.schema[id], self.names.node(id));
        let traits = if node.keys.is_empty() {
            TRAITS_WITH_DEFAULT
        } else {
            TRAITS
        };
        let derives = self.model.derives(Some(id));
        let item = self.declare(place, traits, "Container");
        item.derive(&derives);
        item.doc = doc(node.description.as_deref());

        let mut options = self.identify(id);
        // Other nodes have a field to carry these.
        if matches!(node.kind, Kind::Input | Kind::Output | Kind::Notification) {
            self.whens(id, &mut options);
            self.musts(id, &mut options);
            options.flag("default_deny_all", node.default_deny_all);
        }
        options.append(self.operations_and_notifications(&place.scope, &node.children));
        let others = node
            .children
            .iter()
            .filter(|child| !node.keys.contains(child));
        let children: Vec<NodeId> = node.keys.iter().chain(others).copied().collect();
        let fields = self.fields(&place.scope, &children, &quote!(pub));
        let name = ident(&place.type_name());
        self.file.item(&place.scope, &place.type_name()).definition =
            quote!(#options pub struct #name { #fields });
        self.file.type_path(from, place)
    }

    /// The `name` and `module` options of a node's own type.
    fn identify(&mut self, id: NodeId) -> Options {
        let (node, place) = (&self.schema[id], self.names.node(id));
        let mut options = Options::default();
        if is_identifier(&node.name) {
            options.text("name", &node.name);
        } else {
            // That of a `yang-data` can be any string, and is never encoded.
            let name = node
                .name
                .replace(|it: char| !it.is_ascii_alphanumeric(), "_");
            options.text("name", &format!("_{name}"));
        }
        options.value("module", self.module_path(&place.scope, node.module));
        options
    }

    fn operations_and_notifications(&mut self, scope: &[String], children: &[NodeId]) -> Options {
        let mut options = Options::default();
        for &id in children {
            match self.schema[id].kind {
                Kind::Rpc | Kind::Action => options.value("operation", self.operation(scope, id)),
                Kind::Notification => options.value("notification", self.container(scope, id)),
                _ => {}
            }
        }
        options
    }

    fn operation(&mut self, from: &[String], id: NodeId) -> TokenStream {
        let (node, place) = (&self.schema[id], self.names.node(id));
        let mut options = self.identify(id);
        for &child in &node.children {
            let parameters = &self.schema[child];
            if !parameters.children.is_empty() || !parameters.must.is_empty() {
                options.value(
                    parameters.kind.keyword(),
                    self.container(&place.scope, child),
                );
            }
        }
        self.whens(id, &mut options);
        options.flag("default_deny_all", node.default_deny_all);
        let name = ident(&place.type_name());
        let item = self.declare(place, &["Clone", "Copy", "Debug"], "Operation");
        item.doc = doc(node.description.as_deref());
        item.definition = quote!(#options pub struct #name;);
        self.file.type_path(from, place)
    }

    /// Whether a node can leave a trace in data, which an empty choice or case cannot.
    fn holds_data(&self, id: NodeId) -> bool {
        let node = &self.schema[id];
        if node.is_choice_or_case() {
            node.children.iter().any(|&child| self.holds_data(child))
        } else {
            !node.is_operation_or_notification()
        }
    }

    fn fields(
        &mut self,
        scope: &[String],
        children: &[NodeId],
        visibility: &TokenStream,
    ) -> TokenStream {
        let mut fields = TokenStream::new();
        for &id in children {
            if !self.holds_data(id) {
                continue;
            }
            let (node, words) = (&self.schema[id], &self.names.node(id).words);
            let member = self.member(scope, id);
            let mut options = Options::default();
            options.field_name(&node.name, words);
            options.append(member.options);
            let (name, ty) = (ident(&words.field()), member.ty);
            let ty = if member.optional {
                quote!(Option<#ty>)
            } else {
                ty
            };
            let doc = doc(node.description.as_deref());
            fields.extend(quote!(#doc #options #visibility #name: #ty,));
        }
        fields
    }

    fn member(&mut self, scope: &[String], id: NodeId) -> Member {
        let (schema, node) = (self.schema, &self.schema[id]);
        let is_key = schema.is_key(id);
        let versioned = self.model.versioned.contains(&id);
        let mut options = Options::default();
        self.namespace(scope, id, &mut options);
        options.flag("key", is_key);
        options.flag("choice", node.kind == Kind::Choice);
        options.flag("anyxml", node.kind == Kind::Anyxml);
        options.flag("versioned", versioned && node.kind != Kind::Container);
        if !node.config && node.parent.is_none_or(|parent| schema[parent].config) {
            options.value("config", false);
        }
        options.flag("mandatory", node.mandatory && !is_key);

        let (ty, optional) = match node.kind {
            Kind::Leaf => (self.leaf(scope, id, &mut options), !is_key),
            Kind::LeafList => {
                let value = self.leaf(scope, id, &mut options);
                (
                    self.collection(scope, id, "LeafList", value, !node.config),
                    false,
                )
            }
            Kind::List => {
                let entry = self.container(scope, id);
                (
                    self.collection(scope, id, "List", entry, node.keys.is_empty()),
                    false,
                )
            }
            Kind::Anydata | Kind::Anyxml => (
                self.file.runtime(scope, "Anydata").into_token_stream(),
                true,
            ),
            Kind::Choice => (self.choice(scope, id), true),
            _ => {
                let pointer = self
                    .file
                    .runtime(scope, if versioned { "Versioned" } else { "Container" });
                let content = self.container(scope, id);
                (quote!(#pointer<#content>), node.presence)
            }
        };
        self.properties(id, &mut options);
        Member {
            ty,
            optional,
            options,
        }
    }

    /// Names the module of a node, unless its struct and every choice and case between agree.
    fn namespace(&mut self, scope: &[String], id: NodeId, options: &mut Options) {
        let schema = self.schema;
        let module = schema[id].module;
        let mut ancestors = schema.ancestors(id).map(|id| &schema[id]);
        let decisive = ancestors.find(|node| node.module != module || !node.is_choice_or_case());
        if decisive.is_none_or(|node| node.module != module) {
            options.value("module", self.module_path(scope, module));
        }
    }

    fn collection(
        &mut self,
        scope: &[String],
        id: NodeId,
        name: &'static str,
        entry: TokenStream,
        has_duplicates: bool,
    ) -> TokenStream {
        let order = match (has_duplicates, self.schema[id].user_ordered) {
            (true, _) => Some("Sequence"),
            (false, true) => Some("UserOrdered"),
            (false, false) => None,
        };
        let order = order
            .map(|order| self.file.runtime(scope, order))
            .into_iter();
        let name = self.file.runtime(scope, name);
        quote!(#name<#entry #(, #order)*>)
    }

    /// The options that restate a node's substatements.
    fn properties(&self, id: NodeId, options: &mut Options) {
        let (schema, node) = (self.schema, &self.schema[id]);
        for default in &node.defaults {
            options.text("default", default);
        }
        // An empty default case has no variant, and no defaults to put in use.
        if let Some(case) = node.default_case.filter(|&case| self.holds_data(case)) {
            options.text("default", &schema[case].name);
        }
        if let Some(units) = &node.units {
            options.text("units", units);
        }
        if node.min_elements > 0 {
            options.number("min_elements", node.min_elements);
        }
        if let Some(max) = node.max_elements {
            options.number("max_elements", max);
        }
        for leaves in &node.unique {
            let paths: Vec<String> = leaves
                .iter()
                .map(|&leaf| self.descendant_path(id, leaf))
                .collect();
            options.text("unique", &paths.join(" "));
        }
        self.whens(id, options);
        self.musts(id, options);
        options.flag("default_deny_write", node.default_deny_write);
        options.flag("default_deny_all", node.default_deny_all);
    }

    fn descendant_path(&self, list: NodeId, id: NodeId) -> String {
        let (schema, node) = (self.schema, &self.schema[id]);
        let step = if node.module == schema[list].module {
            node.name.clone()
        } else {
            format!("{}:{}", schema[node.module].name, node.name)
        };
        match schema.data_parent(id).filter(|&parent| parent != list) {
            Some(parent) => format!("{}/{step}", self.descendant_path(list, parent)),
            None => step,
        }
    }

    fn whens(&self, id: NodeId, options: &mut Options) {
        let node = &self.schema[id];
        for when in &node.when {
            let is_own = when.origin == WhenOrigin::Node;
            let on_parent = !is_own || node.is_choice_or_case();
            let context = if on_parent {
                self.schema.data_parent(id)
            } else {
                Some(id)
            };
            let condition = self.xpath(&when.condition, id, context);
            options.text(if is_own { "when" } else { "parent_when" }, &condition);
        }
    }

    fn musts(&self, id: NodeId, options: &mut Options) {
        for must in &self.schema[id].must {
            let condition = string(&self.xpath(&must.condition, id, Some(id)));
            options.constraint("must", condition, Options::default(), &must.error);
        }
    }

    fn choice(&mut self, from: &[String], id: NodeId) -> TokenStream {
        let (node, place) = (&self.schema[id], self.names.node(id));
        let derives = self.model.derives(Some(id));
        let item = self.declare(place, TRAITS, "Choice");
        item.derive(&derives);
        item.doc = doc(node.description.as_deref());
        let module = self.module_path(&place.scope, node.module);
        let mut variants = Vec::new();
        let mut cases = node.children.clone();
        // `default` means the first case of its name, which another module's case can share.
        if let Some(default) = node.default_case {
            let name = &self.schema[default].name;
            cases.sort_by_key(|&it| it != default && self.schema[it].name == *name);
        }
        for case in cases {
            if self.holds_data(case) {
                variants.push(self.case(&place.scope, case));
            }
        }
        let name = ident(&place.type_name());
        self.file.item(&place.scope, &place.type_name()).definition =
            quote!(#[yang(module = #module)] pub enum #name { #(#variants),* });
        self.file.type_path(from, place)
    }

    fn case(&mut self, scope: &[String], id: NodeId) -> TokenStream {
        let (schema, case, words) = (self.schema, &self.schema[id], &self.names.node(id).words);
        let name = ident(&words.variant());
        let mut options = Options::default();
        options.variant_name(&case.name, words);
        if let [only] = case.children[..]
            && let node = &schema[only]
            && (&node.name, node.module) == (&case.name, case.module)
            && node.kind != Kind::Choice
            && case.when.is_empty()
        {
            let member = self.member(scope, only);
            options.flag("presence", node.presence);
            options.append(member.options);
            let doc = doc(node.description.as_deref().or(case.description.as_deref()));
            let ty = member.ty;
            return quote!(#doc #options #name(#ty));
        }
        self.namespace(scope, id, &mut options);
        self.whens(id, &mut options);
        let doc = doc(case.description.as_deref());
        let fields = self.fields(scope, &case.children, &TokenStream::new());
        quote!(#doc #options #name { #fields })
    }
}
