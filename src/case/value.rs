//! The values that cases are made of.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserialize, Deserializer, Visitor};

use super::decode::{PLACED, take_place};
use crate::base::{Error, Problems, Result, Span, text};

/// A value with its place in its file; for a table, also the places of its keys.
#[derive(Clone, Debug)]
pub struct Spanned<T> {
    pub inner: T,
    pub span: Span,
    keys: Vec<(String, Span)>,
}

/// A table of the case.
pub type Entry<T> = Spanned<T>;
pub type Name = Spanned<String>;
pub type Number = Spanned<Scalar>;
/// A point or a vector: 2 or 3 entries.
pub type Vector = Spanned<Vec<Number>>;

impl<T> Spanned<T> {
    pub fn new(inner: T, span: Span) -> Self {
        Self { inner, span, keys: Vec::new() }
    }

    /// The keys as they are written.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.keys.iter().map(|key| key.0.as_str())
    }

    /// The place of a key, or else of the table.
    pub fn key_span(&self, key: &str) -> &Span {
        self.keys.iter().find(|given| given.0.eq_ignore_ascii_case(key)).map_or(&self.span, |given| &given.1)
    }

    /// Refuses every key outside `allowed`, a list of words: it would be ignored by `user`.
    pub fn only(&self, allowed: &str, user: impl fmt::Display) -> Result<()> {
        let strays =
            self.keys.iter().filter(|(key, _)| !allowed.split_whitespace().any(|word| word.eq_ignore_ascii_case(key)));
        Problems::collect(strays.map(|(key, span)| {
            let help = format!("remove it; the keys here are {}", text::quoted(allowed.split_whitespace()));
            Err::<(), _>(span.error(format!("`{key}` does not apply to {user}")).help(help))
        }))
    }

    pub fn lacks(&self, keys: &str) -> Error {
        self.span.error(format!("{keys} is missing")).help(format!("add {keys} here"))
    }

    /// The value of a key that is needed here.
    pub fn need<'a, V>(&self, value: &'a Option<V>, key: &str) -> Result<&'a V> {
        value.as_ref().ok_or_else(|| self.lacks(&format!("`{key}`")))
    }
}

impl<T> Deref for Spanned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Spanned<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Placing<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Placing<T> {
            type Value = Spanned<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a value of a case file")
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Spanned<T>, D::Error> {
                let (span, keys) = take_place().ok_or_else(|| de::Error::custom("not read from a case file"))?;
                Ok(Spanned { inner: T::deserialize(inner)?, span, keys })
            }
        }
        deserializer.deserialize_newtype_struct(PLACED, Placing(PhantomData))
    }
}

impl<T: JsonSchema> JsonSchema for Spanned<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

/// A number, or an expression that gives one.
#[derive(Clone, Debug)]
pub enum Scalar {
    Literal(f64),
    Expression(String),
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(value) => f.write_str(&text::rounded(*value, 15)),
            Self::Expression(text) => f.write_str(text),
        }
    }
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reading;
        impl Visitor<'_> for Reading {
            type Value = Scalar;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, or an expression in quotes")
            }

            fn visit_i64<E>(self, value: i64) -> Result<Scalar, E> {
                Ok(Scalar::Literal(value as f64))
            }

            fn visit_f64<E>(self, value: f64) -> Result<Scalar, E> {
                Ok(Scalar::Literal(value))
            }

            fn visit_str<E>(self, text: &str) -> Result<Scalar, E> {
                Ok(Scalar::Expression(text.to_owned()))
            }
        }
        deserializer.deserialize_any(Reading)
    }
}

impl JsonSchema for Scalar {
    fn schema_name() -> Cow<'static, str> {
        "Number".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["number", "string"], "description": "A number, or an expression that gives one." })
    }
}

/// One name, or a list of them.
#[derive(Clone, Debug, Default, serde::Deserialize)]
pub struct Names(pub Vec<Name>);

impl Names {
    /// The place of the first name, or else of the entry that holds the list.
    pub fn span_or<'a>(&'a self, entry: &'a Span) -> &'a Span {
        self.0.first().map_or(entry, |name| &name.span)
    }
}

impl fmt::Display for Names {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|name| name.as_str()).collect::<Vec<_>>().join(", "))
    }
}

impl JsonSchema for Names {
    fn schema_name() -> Cow<'static, str> {
        "Names".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let name = ["string", "integer"];
        json_schema!({ "description": "A name, or a list of names.", "anyOf": [{ "type": name }, { "type": "array", "items": { "type": name } }] })
    }
}
