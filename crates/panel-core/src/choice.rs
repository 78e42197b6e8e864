//! Settings that are one of a few names, or a count that the data may choose.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Result};

/// An enum whose variants have one name each, the same in Rust, on the command line and in JSON.
pub trait Choice: Copy + Send + Sync + 'static {
    /// Every variant, with the default first.
    const ALL: &'static [Self];

    /// The name by which users give the variant, such as `mean-group`.
    fn name(self) -> &'static str;

    /// The variant's doc comment, which the reference pages show.
    fn meaning(self) -> &'static str;

    /// The names as a JSON schema, with what each means under `meanings`.
    fn schema() -> Schema {
        let names = Vec::from_iter(Self::ALL.iter().map(|choice| choice.name()));
        let meanings = Vec::from_iter(Self::ALL.iter().map(|choice| choice.meaning()));
        json_schema!({"type": "string", "enum": names, "meanings": meanings})
    }

    /// The variant with this name. For any other text, the error lists the names.
    fn from_name(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|choice| choice.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|choice| choice.name()).collect();
            Error::setting(format!("`{name}` is not one of {}", names.join(", ")))
        })
    }
}

/// Declares an enum that implements [`Choice`], `Display`, `FromStr`, `JsonSchema` and serde's traits.
/// The first variant is the default. The calling crate must depend on serde.
#[macro_export]
macro_rules! choice {
    (
        $(#[$meta:meta])*
        pub enum $name:ident {
            $(#[doc = $first_doc:literal])* $first:ident = $first_text:literal,
            $($(#[doc = $variant_doc:literal])* $variant:ident = $text:literal,)*
        }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[derive(::serde::Serialize, ::serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = $first_doc])* #[default] #[serde(rename = $first_text)] $first,
            $($(#[doc = $variant_doc])* #[serde(rename = $text)] $variant,)*
        }

        impl $crate::Choice for $name {
            const ALL: &'static [Self] = &[Self::$first, $(Self::$variant),*];

            fn name(self) -> &'static str {
                match self {
                    Self::$first => $first_text,
                    $(Self::$variant => $text,)*
                }
            }

            fn meaning(self) -> &'static str {
                match self {
                    Self::$first => concat!($($first_doc),*).trim(),
                    $(Self::$variant => concat!($($variant_doc),*).trim(),)*
                }
            }
        }

        impl $crate::schemars::JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> ::std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut $crate::schemars::SchemaGenerator) -> $crate::schemars::Schema {
                <Self as $crate::Choice>::schema()
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad($crate::Choice::name(*self))
            }
        }

        impl ::std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                $crate::Choice::from_name(name)
            }
        }
    };
}

/// A number of factors, groups or lags: given, or chosen from the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Count {
    /// Chosen by the estimator's rule.
    #[default]
    Auto,
    /// Given by the user.
    Fixed(usize),
}

impl Count {
    /// The number, if it was given.
    pub fn fixed(self) -> Option<usize> {
        match self {
            Self::Auto => None,
            Self::Fixed(count) => Some(count),
        }
    }
}

impl From<usize> for Count {
    fn from(count: usize) -> Self {
        Self::Fixed(count)
    }
}

impl FromStr for Count {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim() {
            "auto" => Ok(Self::Auto),
            number => {
                number.parse::<u32>().map(|count| Self::Fixed(count as usize)).map_err(|error| {
                    let is_large = *error.kind() == std::num::IntErrorKind::PosOverflow;
                    let fault = if is_large {
                        "more than any panel allows"
                    } else {
                        "neither a whole number nor `auto`"
                    };
                    Error::setting(format!("`{text}` is {fault}"))
                })
            }
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.pad("auto"),
            Self::Fixed(count) => count.fmt(f),
        }
    }
}

impl JsonSchema for Count {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        "Count".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["integer", "string"], "value": "N|auto"})
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => "auto".serialize(serializer),
            Self::Fixed(count) => count.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a whole number or \"auto\"")]
        enum WrittenCount {
            Number(u32),
            Text(String),
        }
        match WrittenCount::deserialize(deserializer)? {
            WrittenCount::Number(count) => Ok(Self::Fixed(count as usize)),
            WrittenCount::Text(text) => text.parse().map_err(serde::de::Error::custom),
        }
    }
}
