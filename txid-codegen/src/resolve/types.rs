//! `type` and `typedef` statements (RFC 7950 sections 7.3, 7.4 and 9).

use std::rc::Rc;
use std::sync::Arc;

use super::load::is_built_in;
use super::restrictions::Declared;
use super::{MAX_CHAIN, Progress, Resolver};
use crate::schema::{
    ErrorInfo, Integer, MAX_DEPTH, Pattern, Type, TypeKind, Typedef, TypedefId, Version,
};
use crate::yang::{Keyword, Statement, split_prefix};

pub(super) const BUILT_IN: [&str; 19] = [
    "string",
    "boolean",
    "leafref",
    "enumeration",
    "uint8",
    "uint16",
    "uint32",
    "uint64",
    "int8",
    "int16",
    "int32",
    "int64",
    "identityref",
    "union",
    "empty",
    "decimal64",
    "bits",
    "binary",
    "instance-identifier",
];

/// How many members a union can have, counting those of the unions and leafrefs in it.
pub(super) const MAX_MEMBERS: usize = 1000;

/// What `yang:date-and-time` accepts, for built-in modules when ietf-yang-types is absent.
const DATE_AND_TIME: &str =
    "[0-9]{4}(-[0-9]{2}){2}T[0-9]{2}(:[0-9]{2}){2}([.][0-9]+)?(Z|[+\\-][0-9]{2}:[0-9]{2})";

/// A type, with what the nodes and the types that use it inherit.
#[derive(Clone)]
pub(super) struct Resolved<'a> {
    pub ty: Arc<Type>,
    pub default: Option<Statement<'a>>,
    pub units: Option<&'a str>,
    /// The enums or bits, disabled ones too.
    pub members: Rc<[Declared]>,
    /// The `path` statements of the leafrefs in it, in the order of the members.
    pub paths: Vec<Statement<'a>>,
    pub extent: Extent,
    /// How many typedefs lead to the built-in type.
    chain: usize,
}

/// How much work a walk through the members of a type is.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub depth: usize,
    pub members: usize,
}

impl Extent {
    const SINGLE: Self = Self {
        depth: 1,
        members: 1,
    };

    /// The message, if a limit is exceeded.
    pub fn excess(self) -> Option<String> {
        if self.depth > MAX_DEPTH {
            return Some(format!(
                "unions and leafrefs nest deeper than the limit of {MAX_DEPTH}"
            ));
        }
        (self.members > MAX_MEMBERS)
            .then(|| format!("the type has more members than the limit of {MAX_MEMBERS}"))
    }
}

impl<'a> Resolved<'a> {
    fn new(statement: Statement<'a>, kind: TypeKind) -> Self {
        Self {
            ty: Arc::new(Type {
                typedef: None,
                restricted: false,
                name: statement.argument().to_owned(),
                kind,
            }),
            default: None,
            units: None,
            members: Rc::new([]),
            paths: Vec::new(),
            extent: Extent::SINGLE,
            chain: 0,
        }
    }
}

impl<'a> Resolver<'a> {
    /// The meaning of a `type` statement.
    pub(super) fn type_of(&mut self, statement: Statement<'a>) -> Option<Rc<Resolved<'a>>> {
        if let Some(Progress::Done(resolved)) = self.types.get(&statement) {
            return resolved.clone();
        }
        let resolved = self
            .nested(statement, |it| it.resolve_type(statement))
            .flatten()
            .map(Rc::new);
        self.types
            .insert(statement, Progress::Done(resolved.clone()));
        resolved
    }

    /// The meaning of a `type` statement that names this typedef and adds nothing.
    pub(super) fn typedef(
        &mut self,
        typedef: Statement<'a>,
        reference: Statement<'a>,
    ) -> Option<Rc<Resolved<'a>>> {
        match self.types.get(&typedef) {
            Some(Progress::Done(resolved)) => return resolved.clone(),
            Some(Progress::Started) => {
                self.error(
                    reference,
                    format!(
                        "type `{}` is defined in terms of itself",
                        typedef.argument()
                    ),
                );
                return None;
            }
            None => {}
        }
        self.types.insert(typedef, Progress::Started);
        let resolved = self.resolve_typedef(typedef).map(Rc::new);
        self.types.insert(typedef, Progress::Done(resolved.clone()));
        resolved
    }

    fn resolve_typedef(&mut self, typedef: Statement<'a>) -> Option<Resolved<'a>> {
        let statement = typedef.child(Keyword::Type)?;
        let mut resolved = Resolved::clone(&*self.type_of(statement)?);
        resolved.chain += 1;
        if resolved.chain > MAX_CHAIN {
            self.chain_too_long(statement);
            return None;
        }
        resolved.units = typedef.value(Keyword::Units).or(resolved.units);
        let own_default = typedef.child(Keyword::Default);
        resolved.default = own_default.or(resolved.default);
        if let Some(default) = resolved.default
            && (own_default.is_some() || resolved.ty.restricted)
        {
            let inherited_by = own_default.is_none().then_some(statement);
            self.default_value(&resolved.ty, default, inherited_by, None);
        }

        let id = TypedefId(self.schema.typedefs.len());
        let mut ty = Type::clone(&resolved.ty);
        if let TypeKind::String { patterns, .. } = &mut ty.kind {
            for pattern in patterns {
                pattern.typedef.get_or_insert(id);
            }
        }
        resolved.ty = Arc::new(Type {
            typedef: Some(id),
            restricted: false,
            ..ty.clone()
        });
        self.schema.typedefs.push(Typedef {
            name: typedef.argument().to_owned(),
            module: self.library.module_of(typedef),
            top_level: typedef.is_top_level(),
            ty: Arc::new(ty),
            description: typedef.value(Keyword::Description).map(str::to_owned),
        });
        Some(resolved)
    }

    fn resolve_type(&mut self, statement: Statement<'a>) -> Option<Resolved<'a>> {
        let name = statement.argument();
        let is_derived = !BUILT_IN.contains(&name);
        let mut resolved = if !is_derived {
            self.built_in(statement)?
        } else if let Some(typedef) = self.lookup(statement, Keyword::Typedef, name) {
            Resolved::clone(&*self.typedef(typedef, statement)?)
        } else {
            return stand_in(statement);
        };
        let ty = Arc::make_mut(&mut resolved.ty);
        name.clone_into(&mut ty.name);

        for child in statement.children() {
            if child.keyword == Keyword::PosixPattern || !child.keyword.is_extension() {
                self.check_applies(child, &ty.kind, is_derived);
                ty.restricted = is_derived;
            }
        }
        match &mut ty.kind {
            TypeKind::Integer { width, range } => {
                self.narrow(range, statement.child(Keyword::Range), width.bounds(), 0)
            }
            TypeKind::Decimal64 {
                fraction_digits,
                range,
            } => {
                let bounds = (i64::MIN.into(), i64::MAX.into());
                self.narrow(
                    range,
                    statement.child(Keyword::Range),
                    bounds,
                    *fraction_digits,
                );
            }
            TypeKind::String { length, patterns } => {
                self.narrow(
                    length,
                    statement.child(Keyword::Length),
                    Integer::Uint64.bounds(),
                    0,
                );
                self.add_patterns(patterns, statement);
            }
            TypeKind::Binary { length } => self.narrow(
                length,
                statement.child(Keyword::Length),
                Integer::Uint64.bounds(),
                0,
            ),
            TypeKind::Enumeration(enabled) if statement.child(Keyword::Enum).is_some() => {
                resolved.members = self
                    .members(statement, Keyword::Enum, &resolved.members)
                    .into();
                *enabled = Declared::enabled(&resolved.members);
            }
            TypeKind::Bits(enabled) if statement.child(Keyword::Bit).is_some() => {
                resolved.members = self
                    .members(statement, Keyword::Bit, &resolved.members)
                    .into();
                *enabled = Declared::enabled(&resolved.members);
                enabled.sort_by_key(|bit| bit.value);
            }
            TypeKind::InstanceIdentifier { require_instance }
            | TypeKind::Leafref {
                require_instance, ..
            } => {
                if let Some(value) = statement.value(Keyword::RequireInstance) {
                    *require_instance = value == "true";
                }
            }
            _ => {}
        }
        Some(resolved)
    }

    /// A built-in type, with what specifies it and without what restricts it.
    fn built_in(&mut self, statement: Statement<'a>) -> Option<Resolved<'a>> {
        let kind = match statement.argument() {
            "boolean" => TypeKind::Boolean,
            "empty" => TypeKind::Empty,
            "string" => TypeKind::String {
                length: None,
                patterns: Vec::new(),
            },
            "binary" => TypeKind::Binary { length: None },
            "instance-identifier" => TypeKind::InstanceIdentifier {
                require_instance: true,
            },
            "enumeration" => self
                .needs(statement, Keyword::Enum)
                .map(|_| TypeKind::Enumeration(Vec::new()))?,
            "bits" => self
                .needs(statement, Keyword::Bit)
                .map(|_| TypeKind::Bits(Vec::new()))?,
            "decimal64" => {
                let digits = self
                    .needs(statement, Keyword::FractionDigits)
                    .filter(|it| !it.is_malformed())?;
                TypeKind::Decimal64 {
                    fraction_digits: digits.argument().parse().ok()?,
                    range: None,
                }
            }
            "identityref" => {
                self.needs(statement, Keyword::Base)?;
                TypeKind::Identityref {
                    bases: self.bases(statement),
                }
            }
            "leafref" => return self.leafref(statement),
            "union" => return self.union(statement),
            name => TypeKind::Integer {
                width: Integer::ALL.into_iter().find(|it| it.name() == name)?,
                range: None,
            },
        };
        Some(Resolved::new(statement, kind))
    }

    fn needs(&mut self, statement: Statement<'a>, keyword: Keyword) -> Option<Statement<'a>> {
        let child = statement.child(keyword);
        if child.is_none() {
            let (name, keyword) = (statement.argument(), keyword.text());
            self.error(
                statement,
                format!("type `{name}` needs the substatement `{keyword}`"),
            );
        }
        child
    }

    fn leafref(&mut self, statement: Statement<'a>) -> Option<Resolved<'a>> {
        let path = self.needs(statement, Keyword::Path)?;
        let kind = TypeKind::Leafref {
            path: self.expression(path)?.xpath.clone(),
            require_instance: true,
            target: None,
        };
        Some(Resolved {
            paths: vec![path],
            ..Resolved::new(statement, kind)
        })
    }

    fn union(&mut self, statement: Statement<'a>) -> Option<Resolved<'a>> {
        self.needs(statement, Keyword::Type)?;
        let members: Vec<_> = statement
            .all(Keyword::Type)
            .map(|it| (it, self.type_of(it)))
            .collect();
        let (mut types, mut paths) = (Vec::new(), Vec::new());
        let mut extent = Extent {
            depth: 0,
            members: 0,
        };
        for (member, resolved) in members {
            let resolved = resolved?;
            if statement.file.version == Version::V1
                && matches!(resolved.ty.kind, TypeKind::Empty | TypeKind::Leafref { .. })
            {
                let kind = resolved.ty.kind.name();
                self.warning(
                    member,
                    format!("in YANG 1.0 a union cannot have a member of type `{kind}`"),
                )
                .help("this needs `yang-version 1.1`");
            }
            types.push(resolved.ty.clone());
            paths.extend_from_slice(&resolved.paths);
            extent.depth = extent.depth.max(resolved.extent.depth + 1);
            extent.members += resolved.extent.members;
        }
        if let Some(message) = extent.excess() {
            self.error(statement, message);
            return None;
        }
        Some(Resolved {
            paths,
            extent,
            ..Resolved::new(statement, TypeKind::Union(types))
        })
    }

    /// Whether a substatement of `type` is one that the type takes.
    fn check_applies(&mut self, child: Statement<'a>, kind: &TypeKind, is_derived: bool) {
        use TypeKind as T;
        let (keyword, name) = (child.keyword.text(), kind.name());
        let (in_version_1, in_derived) = match (child.keyword, kind) {
            (Keyword::Range, T::Integer { .. } | T::Decimal64 { .. })
            | (Keyword::Length, T::String { .. } | T::Binary { .. })
            | (Keyword::Pattern | Keyword::PosixPattern, T::String { .. })
            | (Keyword::RequireInstance, T::InstanceIdentifier { .. }) => (true, true),
            (Keyword::RequireInstance, T::Leafref { .. }) => (false, true),
            (Keyword::Enum, T::Enumeration(_)) | (Keyword::Bit, T::Bits(_)) => (!is_derived, true),
            (Keyword::FractionDigits, T::Decimal64 { .. })
            | (Keyword::Base, T::Identityref { .. })
            | (Keyword::Path, T::Leafref { .. })
            | (Keyword::Type, T::Union(_)) => (true, false),
            _ => {
                self.error(
                    child,
                    format!("`{keyword}` does not apply to type `{name}`"),
                );
                return;
            }
        };
        if is_derived && !in_derived {
            self.error(
                child,
                format!("a type derived from `{name}` cannot change its `{keyword}`"),
            );
        } else if !in_version_1 && child.file.version == Version::V1 {
            self.error(
                child,
                format!("YANG 1.0 cannot restrict type `{name}` with `{keyword}`"),
            )
            .help("this needs `yang-version 1.1`");
        }
    }
}

/// The one type that the built-in modules take from a module that may be absent.
fn stand_in(statement: Statement<'_>) -> Option<Resolved<'_>> {
    if !is_built_in(statement.file) || split_prefix(statement.argument()).1 != "date-and-time" {
        return None;
    }
    let pattern = Pattern {
        text: DATE_AND_TIME.into(),
        posix: false,
        invert_match: false,
        error: ErrorInfo::default(),
        typedef: None,
    };
    Some(Resolved::new(
        statement,
        TypeKind::String {
            length: None,
            patterns: vec![pattern],
        },
    ))
}
