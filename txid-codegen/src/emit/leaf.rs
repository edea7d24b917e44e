//! The Rust type of a leaf, and the restrictions that the type itself does not express.

use std::sync::Arc;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::Emitter;
use super::file::ident;
use super::options::Options;
use super::text::{doc, string};
use crate::naming::{Place, Words, settle_local};
use crate::schema::{INET, Integer, NodeId, Pattern, Ranges, Type, TypeKind, Typedef, TypedefId};

/// One use of a type.
#[derive(Clone, Copy)]
struct Site<'a> {
    /// The leaf or leaf-list.
    node: NodeId,
    /// The Rust module in which the type is mentioned.
    scope: &'a [String],
    /// Where an enum or struct goes if no typedef gives it a place.
    place: &'a Place,
    /// The type is that of a leafref's target, which checks its own references.
    behind_leafref: bool,
    /// The options have a `leafref`, which is then what their `require_instance` is about.
    has_leafref: bool,
}

impl<'a> Emitter<'a> {
    /// The type of a leaf's or leaf-list's values. Its restrictions are added to `options`.
    pub(super) fn leaf(
        &mut self,
        scope: &[String],
        node: NodeId,
        options: &mut Options,
    ) -> TokenStream {
        let site = Site {
            node,
            scope,
            place: self.names.node(node),
            behind_leafref: false,
            has_leafref: false,
        };
        self.value(self.type_of(node), site, options)
    }

    pub(super) fn type_of(&self, node: NodeId) -> &'a Type {
        self.schema[node].ty.as_deref().expect("a leaf has a type")
    }

    fn value(&mut self, ty: &'a Type, site: Site, options: &mut Options) -> TokenStream {
        if let Some(standard) = self.standard(ty, site.scope, options) {
            return standard;
        }
        match &ty.kind {
            TypeKind::Boolean => quote!(bool),
            TypeKind::Empty => self.file.runtime(site.scope, "Empty").into_token_stream(),
            TypeKind::Integer { width, range } => {
                ranges("range", range.as_ref(), options);
                integer(*width)
            }
            TypeKind::Decimal64 {
                fraction_digits,
                range,
            } => {
                ranges("range", range.as_ref(), options);
                let decimal = self.file.runtime(site.scope, "Decimal64");
                let digits = Literal::u8_unsuffixed(*fraction_digits);
                quote!(#decimal<#digits>)
            }
            TypeKind::String { length, patterns } => {
                ranges("length", length.as_ref(), options);
                self.patterns(patterns, site.scope, options);
                quote!(String)
            }
            TypeKind::Binary { length } => {
                ranges("length", length.as_ref(), options);
                quote!(Vec<u8>)
            }
            TypeKind::InstanceIdentifier { require_instance } => {
                if !require_instance && !site.has_leafref {
                    options.value("require_instance", false);
                }
                self.file
                    .runtime(site.scope, "InstanceIdentifier")
                    .into_token_stream()
            }
            TypeKind::Leafref {
                path,
                require_instance,
                target,
            } => {
                if !site.behind_leafref {
                    options.text("leafref", &self.xpath(path, site.node, Some(site.node)));
                    if !require_instance {
                        options.value("require_instance", false);
                    }
                }
                let target = target.expect("the leafref of a node is resolved");
                let ty = self.type_of(target);
                // The paths in the target's own union would be wrong from here.
                let needs_copy =
                    matches!(ty.kind, TypeKind::Union(_)) && !ty.leafref_targets().is_empty();
                let is_leafref = matches!(ty.kind, TypeKind::Leafref { .. });
                let place = if needs_copy || is_leafref {
                    site.place
                } else {
                    self.names.node(target)
                };
                self.value(
                    ty,
                    Site {
                        place,
                        behind_leafref: true,
                        has_leafref: site.has_leafref || !site.behind_leafref,
                        ..site
                    },
                    options,
                )
            }
            _ => self.defined(ty, site),
        }
    }

    /// The typedefs that `ty` derives from, nearest first.
    fn typedefs(&self, ty: &Type) -> impl Iterator<Item = (TypedefId, &'a Typedef)> + use<'a> {
        let schema = self.schema;
        std::iter::successors(ty.typedef, |&id| schema[id].ty.typedef).map(|id| (id, &schema[id]))
    }

    /// The type that stands for a standard typedef, and has that typedef's restrictions built in.
    fn standard(
        &mut self,
        ty: &Type,
        scope: &[String],
        options: &mut Options,
    ) -> Option<TokenStream> {
        let (typedef, path) = self.typedefs(ty).find_map(|(_, typedef)| {
            let path = match (
                self.schema[typedef.module].name.as_str(),
                typedef.name.as_str(),
            ) {
                ("ietf-yang-types", "xpath1.0") => {
                    self.file.runtime(scope, "XPath").into_token_stream()
                }
                ("ietf-inet-types", "ip-address-no-zone") => quote!(std::net::IpAddr),
                ("ietf-inet-types", "ipv4-address-no-zone") => quote!(std::net::Ipv4Addr),
                ("ietf-inet-types", "ipv6-address-no-zone") => quote!(std::net::Ipv6Addr),
                ("ietf-inet-types", name) if INET.contains(&name) => {
                    let inet = self.file.runtime(scope, "inet");
                    let name = ident(&Words::new(name).camel());
                    quote!(#inet::#name)
                }
                _ => return None,
            };
            Some((typedef, path))
        })?;
        if let TypeKind::String { length, patterns } = &ty.kind
            && let TypeKind::String {
                patterns: built_in, ..
            } = &typedef.ty.kind
        {
            ranges("length", length.as_ref(), options);
            self.patterns(
                patterns.get(built_in.len()..).unwrap_or_default(),
                scope,
                options,
            );
        }
        Some(path)
    }

    fn patterns(&mut self, patterns: &[Pattern], scope: &[String], options: &mut Options) {
        for pattern in patterns {
            let literal = || string(&pattern.text).into_token_stream();
            let value = self
                .pattern_constant(pattern, scope)
                .unwrap_or_else(literal);
            let mut details = Options::default();
            details.flag("invert_match", pattern.invert_match);
            let name = if pattern.posix {
                "posix_pattern"
            } else {
                "pattern"
            };
            options.constraint(name, value, details, &pattern.error);
        }
    }

    /// Defines a constant for the pattern of a top-level typedef, and returns its path.
    fn pattern_constant(&mut self, pattern: &Pattern, from: &[String]) -> Option<TokenStream> {
        let id = pattern.typedef?;
        let place = self.names.typedef(id)?;
        let TypeKind::String { patterns, .. } = &self.schema[id].ty.kind else {
            return None;
        };
        let mut own = patterns.iter().filter(|other| other.typedef == Some(id));
        let name = match own.position(|other| other.text == pattern.text)? {
            0 => format!("{}_PATTERN", place.words.constant()),
            index => format!("{}_PATTERN_{}", place.words.constant(), index + 1),
        };
        let item = self.file.item(&place.scope, &name);
        if item.definition.is_empty() {
            let (name, text) = (ident(&name), string(&pattern.text));
            item.definition = quote!(pub const #name: &str = #text;);
        }
        Some(self.file.path(from, &place.scope, &name))
    }

    /// Defines the enum or struct for an enumeration, bits, identityref or union, once.
    fn defined(&mut self, ty: &'a Type, site: Site) -> TokenStream {
        let (place, description) = self.shared_place(ty).unwrap_or((site.place, None));
        let derives = self.model.derives(Some(site.node));
        let (traits, derive) = super::enums::derives(&ty.kind);
        let item = self.declare(place, traits, derive);
        let is_new = item.definition.is_empty();
        // New derives have to reach the members of a union too.
        if item.derive(&derives) || is_new {
            let name = ident(&place.type_name());
            let definition = match &ty.kind {
                TypeKind::Enumeration(members) => super::enums::enumeration(&name, members),
                TypeKind::Bits(members) => super::enums::bits(&name, members),
                TypeKind::Identityref { bases } => self.identityref(&name, &place.scope, bases),
                TypeKind::Union(members) => {
                    let variants = self.union_variants(members, place, site);
                    quote!(pub enum #name { #(#variants),* })
                }
                _ => unreachable!("the other types are built in"),
            };
            let item = self.file.item(&place.scope, &place.type_name());
            (item.doc, item.definition) = (doc(description), definition);
        }
        self.file.type_path(site.scope, place)
    }

    /// The place and description of a type that all its leaves share.
    fn shared_place(&self, ty: &Type) -> Option<(&'a Place, Option<&'a str>)> {
        if let TypeKind::Identityref { bases } = &ty.kind
            && let [base] = bases[..]
        {
            return Some((
                self.names.identity(base),
                self.schema[base].description.as_deref(),
            ));
        }
        // What a leafref means depends on the leaf.
        if ty.restricted || !ty.leafref_targets().is_empty() {
            return None;
        }
        let defines = |typedef: &Typedef| typedef.ty.restricted || typedef.ty.typedef.is_none();
        let (id, typedef) = self.typedefs(ty).find(|(_, typedef)| defines(typedef))?;
        Some((self.names.typedef(id)?, typedef.description.as_deref()))
    }

    fn union_variants(
        &mut self,
        members: &'a [Arc<Type>],
        union: &Place,
        site: Site,
    ) -> Vec<TokenStream> {
        let names = settle_local(members.iter().map(|ty| self.member_name(ty)));
        let variant = |(ty, words): (&'a Arc<Type>, Words)| {
            let name = ident(&words.variant());
            let place = Place {
                scope: union.inner_scope(),
                words,
            };
            let mut options = Options::default();
            let ty = self.value(
                ty,
                Site {
                    scope: &union.scope,
                    place: &place,
                    has_leafref: false,
                    ..site
                },
                &mut options,
            );
            quote!(#options #name(#ty))
        };
        members.iter().zip(names).map(variant).collect()
    }

    fn member_name(&self, ty: &'a Type) -> &'a str {
        match (ty.typedef, &ty.kind) {
            (Some(id), _) => &self.schema[id].name,
            // `Enumeration` and `Bits` are the names of derives.
            (None, TypeKind::Enumeration(_)) => "enum",
            (None, TypeKind::Bits(_)) => "flags",
            (None, kind) => kind.name(),
        }
    }
}

fn ranges(name: &str, ranges: Option<&Ranges>, options: &mut Options) {
    if let Some(ranges) = ranges {
        options.constraint(
            name,
            string(&ranges.text),
            Options::default(),
            &ranges.error,
        );
    }
}

fn integer(width: Integer) -> TokenStream {
    match width {
        Integer::Int8 => quote!(i8),
        Integer::Int16 => quote!(i16),
        Integer::Int32 => quote!(i32),
        Integer::Int64 => quote!(i64),
        Integer::Uint8 => quote!(u8),
        Integer::Uint16 => quote!(u16),
        Integer::Uint32 => quote!(u32),
        Integer::Uint64 => quote!(u64),
    }
}
