//! Features and `if-feature` expressions (RFC 7950 section 7.20).

use std::iter::Peekable;

use super::{Progress, Resolver};
use crate::diagnostic::{Diagnostic, closest};
use crate::schema::Feature;
use crate::yang::{Keyword, Statement, is_reference};

type Tokens<'a> = Peekable<std::vec::IntoIter<&'a str>>;

impl<'a> Resolver<'a> {
    pub(super) fn resolve_features(&mut self) {
        for module in self.schema.module_ids() {
            for statement in self.library.all(module, Keyword::Feature) {
                let enabled = self.feature(statement, statement);
                let name = statement.argument().to_owned();
                self.schema[module].features.push(Feature { name, enabled });
            }
        }
        for (module, features) in &self.request.features {
            self.check_selection(module, features);
        }
    }

    fn check_selection(&mut self, name: &str, features: &'a [String]) {
        let library = self.library;
        let Some(module) = self
            .schema
            .module_ids()
            .find(|&it| self.schema[it].name == name)
        else {
            let similar = closest(name, self.schema.modules.iter().map(|it| it.name.as_str()));
            let message =
                format!("features are selected for `{name}`, which is not a module in use");
            self.diagnostics
                .push(Diagnostic::error(message))
                .suggest(similar);
            return;
        };
        let defined = || library.all(library.principal(module), Keyword::Feature);
        for feature in features {
            match defined().find(|it| it.argument() == feature) {
                None => {
                    let message = format!("module `{name}` has no feature `{feature}`");
                    let similar = closest(feature, defined().map(Statement::argument));
                    self.diagnostics
                        .push(Diagnostic::error(message))
                        .suggest(similar);
                }
                Some(statement) => {
                    if let Some(unmet) = statement
                        .all(Keyword::IfFeature)
                        .find(|&it| !self.if_feature(it))
                    {
                        self.error(
                            unmet,
                            format!(
                                "feature `{feature}` is selected, but this condition of it is false"
                            ),
                        )
                        .help("select the features that it depends on as well");
                    }
                }
            }
        }
    }

    fn feature(&mut self, feature: Statement<'a>, reference: Statement<'a>) -> bool {
        match self.features.get(&feature) {
            Some(&Progress::Done(enabled)) => return enabled,
            Some(Progress::Started) => {
                self.error(
                    reference,
                    format!("feature `{}` depends on itself", feature.argument()),
                );
                return true;
            }
            None => {}
        }
        self.features.insert(feature, Progress::Started);
        let module = self
            .library
            .root(self.library.module_of(feature))
            .argument();
        let selection = self.request.features.get(module);
        let selected =
            selection.is_none_or(|names| names.iter().any(|it| it == feature.argument()));
        let conditions = self.nested(reference, |it| it.enabled(feature.children()));
        let enabled = selected && conditions.unwrap_or(true);
        self.features.insert(feature, Progress::Done(enabled));
        enabled
    }

    /// Whether all the `if-feature`s among `statements` are true. Each is checked.
    pub(super) fn enabled(&mut self, statements: impl Iterator<Item = Statement<'a>>) -> bool {
        let mut enabled = true;
        for statement in statements {
            if statement.keyword == Keyword::IfFeature {
                enabled &= self.if_feature(statement);
            }
        }
        enabled
    }

    /// An expression with an error counts as true, so that what it guards is still checked.
    pub(super) fn if_feature(&mut self, statement: Statement<'a>) -> bool {
        if let Some(&Progress::Done(value)) = self.features.get(&statement) {
            return value;
        }
        let mut tokens = tokenize(statement.argument()).into_iter().peekable();
        let value = self
            .disjunction(statement, &mut tokens)
            .filter(|_| tokens.next().is_none());
        if value.is_none() {
            self.error(statement, "invalid `if-feature` expression")
                .help("it combines names of features with `not`, `and`, `or` and parentheses");
        }
        let value = value.unwrap_or(true);
        self.features.insert(statement, Progress::Done(value));
        value
    }

    fn disjunction(&mut self, statement: Statement<'a>, tokens: &mut Tokens<'a>) -> Option<bool> {
        let mut any = false;
        loop {
            let mut all = self.factor(statement, tokens)?;
            while tokens.next_if_eq(&"and").is_some() {
                all &= self.factor(statement, tokens)?;
            }
            any |= all;
            if tokens.next_if_eq(&"or").is_none() {
                return Some(any);
            }
        }
    }

    fn factor(&mut self, statement: Statement<'a>, tokens: &mut Tokens<'a>) -> Option<bool> {
        // On its own, even `not` is the name of a feature.
        let token = tokens.next()?;
        let is_alone = token == statement.argument();
        match token {
            "(" => {
                let value = self.nested(statement, |it| it.disjunction(statement, tokens))??;
                tokens.next_if_eq(&")").map(|_| value)
            }
            "not" if !is_alone => {
                Some(!self.nested(statement, |it| it.factor(statement, tokens))??)
            }
            "and" | "or" if !is_alone => None,
            name if is_reference(name) => {
                let feature = self.lookup(statement, Keyword::Feature, name);
                Some(feature.is_none_or(|it| self.feature(it, statement)))
            }
            _ => None,
        }
    }
}

fn tokenize(expression: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    for mut word in expression.split_ascii_whitespace() {
        while !word.is_empty() {
            let length = word.find(['(', ')']).map_or(word.len(), |at| at.max(1));
            let (token, rest) = word.split_at(length);
            tokens.push(token);
            word = rest;
        }
    }
    tokens
}
