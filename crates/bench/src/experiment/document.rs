//! A TOML document whose every value knows its line, so that every error can name it.

use anyhow::{Error, Result, anyhow};
use factorium_input::{number, text};
use factorium_system::names::UnknownName;
use itertools::Itertools;
use std::fmt::Display;
use std::hash::Hash;
use std::str::FromStr;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub struct Document<'a> {
    origin: &'a str,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
    /// The keys of the root, which people tend to write under a table's header.
    root_keys: &'a [&'a str],
}

impl<'a> Document<'a> {
    pub fn parse(origin: &'a str, text: &'a str, root_keys: &'a [&'a str]) -> Result<Self> {
        let root = DeTable::parse(text).map_err(|error| {
            let line = text::line_of(text, error.span().map_or(0, |span| span.start));
            let source = text::excerpt(text.lines().nth(line - 1).unwrap_or_default().trim());
            anyhow!("{origin}:{line}: invalid TOML: {}, in `{source}`", error.message())
        })?;
        Ok(Self { origin, text, root_keys, root: Spanned::new(0..0, DeValue::Table(root.into_inner())) })
    }

    pub fn root(&self) -> Node<'_> {
        Node { document: self, key: "", value: &self.root }
    }

    fn place(&self, offset: usize) -> String {
        format!("{}:{}", self.origin, text::line_of(self.text, offset))
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    /// Where the value stands, as `file:line`.
    pub fn place(self) -> String {
        self.document.place(self.value.span().start)
    }

    pub fn error(self, message: impl Display) -> Error {
        match self.key {
            "" => anyhow!("{}: {message}", self.place()),
            key => anyhow!("{}: `{key}`: {message}", self.place()),
        }
    }

    fn expected(self, kind: &str) -> Error {
        self.error(format_args!("expected {kind}, but this is of type {}", self.value.get_ref().type_str()))
    }

    /// Checks that this is a table with no keys but `known`.
    pub fn table(self, known: &[&str]) -> Result<Self> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        match table.keys().filter(|key| !known.contains(&&**key.get_ref())).min_by_key(|key| key.span().start)
        {
            Some(key) if self.document.root_keys.contains(&&**key.get_ref()) => Err(anyhow!(
                "{}: `{key}` is a key of the whole file; move it above the first table",
                self.document.place(key.span().start)
            )),
            Some(key) => {
                let unknown = UnknownName::new("key", key.get_ref(), known.iter().copied());
                Err(anyhow!("{}: {unknown}", self.document.place(key.span().start)))
            }
            None => Ok(self),
        }
    }

    /// The keys and values of a table whose keys are the user's own.
    pub fn entries(self) -> Result<Vec<(&'a str, Self)>> {
        let table = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.expected(r#"a table, such as { NAME = "text" }"#))?;
        Ok(table.iter().map(|(key, value)| (&**key.get_ref(), Self { value, ..self })).collect())
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn get(self, key: &'a str) -> Option<Self> {
        Some(Self { key, value: self.value.get_ref().get(key)?, ..self })
    }

    pub fn require(self, key: &'a str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.error(format_args!("the key `{key}` is missing")))
    }

    /// Reads the value of `key`, if there is one.
    pub fn optional<T>(self, key: &'a str, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The items of a list that is not empty. Any other value is a list of one.
    pub fn items(self) -> Result<Vec<Self>> {
        match self.value.get_ref().as_array() {
            Some(items) if items.is_empty() => {
                Err(self.error("the list is empty; give it at least one value"))
            }
            Some(items) => Ok(items.iter().map(|value| Self { value, ..self }).collect()),
            None => Ok(vec![self]),
        }
    }

    /// A string, or a number as it was written.
    fn scalar(self) -> Result<String> {
        match self.value.get_ref() {
            DeValue::String(string) => Ok(string.to_string()),
            DeValue::Integer(integer) if integer.radix() != 10 => {
                let value = u64::from_str_radix(integer.as_str(), integer.radix());
                Ok(value.map_err(|error| self.error(error))?.to_string())
            }
            DeValue::Integer(integer) => Ok(integer.as_str().to_owned()),
            DeValue::Float(float) => Ok(float.as_str().to_owned()),
            _ => Err(self.expected("a string or a number")),
        }
    }

    pub fn parse<T, E: Display>(self, parse: impl FnOnce(&str) -> Result<T, E>) -> Result<T> {
        parse(&self.scalar()?).map_err(|error| self.error(error))
    }

    /// Each item of a list, once.
    pub fn parse_each<T: FromStr<Err: Display> + Eq + Hash + Clone>(self) -> Result<Vec<T>> {
        let all: Vec<T> =
            self.items()?.into_iter().map(|item| item.parse(str::parse)).collect::<Result<_>>()?;
        Ok(all.into_iter().unique().collect())
    }

    pub fn number(self) -> Result<u64> {
        self.parse(number::parse)
    }

    pub fn string(self) -> Result<String> {
        self.value.get_ref().as_str().map(str::to_owned).ok_or_else(|| self.expected("a string in quotes"))
    }

    /// A short string that is fit to print.
    pub fn label(self) -> Result<String> {
        text::label(&self.string()?).map_err(|error| self.error(error))
    }

    /// A number, a flag or a short string, as the text that a program is given.
    pub fn value(self) -> Result<String> {
        let text = self.flag().map(|flag| flag.to_string()).or_else(|_| self.scalar())?;
        if !text.is_empty() {
            text::label(&text).map_err(|error| self.error(error))?;
        }
        Ok(text)
    }

    pub fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }
}
