//! A serde deserializer over the tree. It keeps places, suggests names, and goes on after an error.

use std::cell::RefCell;
use std::fmt;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, IntoDeserializer, Visitor};

use super::tree::{Node, Value};
use crate::base::{Error, Problems, Result, Span, limits, text, unknown};

/// The name by which a type asks for the place of its value.
pub const PLACED: &str = "$placed";

/// The place of a value, and of each of its keys.
pub type Place = (Span, Vec<(String, Span)>);

thread_local! {
    /// Serde's data model has no room for a place, so it is handed over on the side.
    static PLACE: RefCell<Option<Place>> = const { RefCell::new(None) };
}

pub fn take_place() -> Option<Place> {
    PLACE.take()
}

/// Decodes a tree. After an error, it drops the entry at fault and tries again, to report the others too.
pub fn all_errors<T: DeserializeOwned>(mut root: Node) -> Result<T> {
    let mut problems = Problems::default();
    for _ in 0..limits::MESSAGES {
        match T::deserialize(Decoder(&root)) {
            Ok(value) => return problems.finish().map(|()| value),
            Err(Fault { error, node }) => {
                problems.push(error);
                if !node.is_some_and(|node| drop_entry(&mut root, node)) {
                    break;
                }
            }
        }
    }
    Err(problems.into_error())
}

pub fn one<T: DeserializeOwned>(node: &Node) -> Result<T> {
    T::deserialize(Decoder(node)).map_err(|fault| fault.error)
}

/// Drops the item of a top-level list, or else the top-level key, that holds the node at this address.
fn drop_entry(root: &mut Node, address: usize) -> bool {
    fn holds(node: &Node, address: usize) -> bool {
        std::ptr::from_ref(node).addr() == address
            || match &node.value {
                Value::List(items) => items.iter().any(|item| holds(item, address)),
                Value::Table(table) => table.values().any(|entry| holds(&entry.1, address)),
                _ => false,
            }
    }
    let Value::Table(table) = &mut root.value else { return false };
    let Some(index) = table.values().position(|entry| holds(&entry.1, address)) else { return false };
    if let Value::List(items) = &mut table[index].1.value
        && let Some(item) = items.iter().position(|item| holds(item, address))
    {
        items.remove(item);
    } else {
        table.shift_remove_index(index);
    }
    true
}

#[derive(Debug)]
pub struct Fault {
    error: Error,
    /// The address of the innermost node at fault.
    node: Option<usize>,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, node: None }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Error::new(message.to_string()).into()
    }

    fn missing_field(key: &'static str) -> Self {
        Error::new(format!("`{key}` is missing")).help(format!("add `{key}` here")).into()
    }

    fn duplicate_field(key: &'static str) -> Self {
        Error::new(format!("`{key}` is given twice")).help("component names ignore letter case: keep one").into()
    }
}

/// The key that a table's entry stands for: component names, which are in capitals, ignore letter case.
fn canonical(key: &str, known: &'static [&'static str]) -> Option<&'static str> {
    let is_component = |name: &str| name.len() > 1 && name.bytes().all(|byte| byte.is_ascii_uppercase());
    known.iter().copied().find(|&name| name == key || is_component(name) && name.eq_ignore_ascii_case(key))
}

#[derive(Clone, Copy)]
struct Decoder<'a>(&'a Node);

impl<'de> IntoDeserializer<'de, Fault> for Decoder<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl Decoder<'_> {
    fn placed<T>(self, result: Result<T, Fault>) -> Result<T, Fault> {
        result.map_err(|fault| Fault {
            error: fault.error.at(&self.0.span),
            node: fault.node.or(Some(std::ptr::from_ref(self.0).addr())),
        })
    }

    fn mismatch<T>(self, wanted: &str, cure: &str) -> Result<T, Fault> {
        let found = match self.0.value {
            Value::Empty => "nothing",
            Value::Boolean(_) => "true or false",
            Value::Integer(_) | Value::Float(_) => "a number",
            Value::Text(_) => "text",
            Value::List(_) => "a list",
            Value::Table(_) => "a table",
        };
        self.placed(Err(Error::new(format!("expected {wanted}, found {found}")).help(cure).into()))
    }
}

impl<'de> de::Deserializer<'de> for Decoder<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let result = match &self.0.value {
            Value::Empty => Err(Error::new("this key has no value").help("give it one, or remove it").into()),
            Value::Boolean(value) => visitor.visit_bool(*value),
            Value::Integer(value) => visitor.visit_i64(*value),
            Value::Float(value) if value.is_finite() => visitor.visit_f64(*value),
            Value::Float(_) => Err(Error::new("this is not a finite number").help("give a finite value").into()),
            Value::Text(text) => visitor.visit_str(text),
            Value::List(_) => self.deserialize_seq(visitor),
            Value::Table(_) => self.deserialize_map(visitor),
        };
        self.placed(result)
    }

    /// A number stands for a name as it is written.
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match &self.0.value {
            Value::Text(text) => visitor.visit_str(text),
            Value::Integer(_) | Value::Float(_) => visitor.visit_str(self.0.written()),
            _ => self.mismatch("text", "write it in quotes"),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Fault> {
        // The only other wrapper is a list of names, for which one name may stand.
        match self.0.value {
            _ if name == PLACED => {}
            Value::List(_) => return visitor.visit_newtype_struct(self),
            _ => return visitor.visit_newtype_struct(SeqDeserializer::new([self].into_iter())),
        }
        let keys = match &self.0.value {
            Value::Table(table) => table.iter().map(|(key, entry)| (key.clone(), entry.0.clone())).collect(),
            _ => Vec::new(),
        };
        PLACE.set(Some((self.0.span.clone(), keys)));
        self.placed(visitor.visit_newtype_struct(self))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let items = match &self.0.value {
            Value::List(items) => &items[..],
            Value::Empty => &[],
            Value::Table(_) => {
                return self.mismatch(
                    "a list",
                    "in TOML, head each entry with double brackets, as in `[[loads]]`; in YAML, with `- `",
                );
            }
            _ => return self.mismatch("a list", "write it between `[` and `]`"),
        };
        self.placed(visitor.visit_seq(SeqDeserializer::new(items.iter().map(Decoder))))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Fault> {
        match &self.0.value {
            Value::List(items) if items.len() != length => {
                let error = Error::new(format!("expected {length} entries, found {}", items.len()));
                self.placed(Err(error
                    .help("commas part entries; a number has a decimal point, not a decimal comma")
                    .into()))
            }
            _ => self.deserialize_seq(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let table = match &self.0.value {
            Value::Table(table) => Some(table),
            Value::Empty => None,
            _ => return self.mismatch("a table", "give it named entries: `[name]` or `{ key = value }` in TOML"),
        };
        let entries = table.into_iter().flatten().map(|(key, entry)| (key.as_str(), Decoder(&entry.1)));
        self.placed(visitor.visit_map(MapDeserializer::new(entries)))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let Value::Table(table) = &self.0.value else { return self.deserialize_map(visitor) };
        let mut entries = Vec::with_capacity(table.len());
        let mut strays = Problems::default();
        let mut first_stray = None;
        for (key, (span, node)) in table {
            match canonical(key, known) {
                Some(key) => entries.push((key, Decoder(node))),
                None if strays.0.len() < limits::MESSAGES => {
                    let stray = Error::new(format!("`{}` has no value", text::shortened(key)));
                    let error = match node.value {
                        Value::Empty if key.contains(':') => stray.help("put a space after the colon"),
                        Value::Empty if key.contains(')') => stray.help("quote an expression that holds a comma"),
                        Value::Empty if key.starts_with(|c: char| c.is_ascii_digit()) => {
                            stray.help("write a decimal point, not a decimal comma")
                        }
                        _ => unknown("key", key, known),
                    };
                    strays.push(error.at(span));
                    first_stray.get_or_insert(std::ptr::from_ref(node).addr());
                }
                None => {}
            }
        }
        strays.finish().map_err(|error| Fault { error, node: first_stray })?;
        self.placed(visitor.visit_map(MapDeserializer::new(entries.into_iter())))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let Value::Text(name) = &self.0.value else {
            return self.mismatch("a name", &format!("use one of {}", text::quoted(known)));
        };
        self.placed(match known.iter().find(|known| known.eq_ignore_ascii_case(name.trim())) {
            Some(&known) => visitor.visit_enum(known.into_deserializer()),
            None => Err(unknown("value", name, known).into()),
        })
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit unit_struct tuple_struct identifier
        ignored_any
    }
}
