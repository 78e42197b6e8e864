//! R's serialization format, versions 2 and 3, as in section 1.8 of "R Internals".
//!
//! Every type is read, since a data frame's attributes can hold any, but only vectors and lists are kept.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::object::{Object, Value};
use super::stream::{NO_INTEGER, Stream, damaged};
use crate::delimited::decode;
use crate::{Result, archive};

const SYMBOL: i32 = 1;
const PAIR: i32 = 2;
const CLOSURE: i32 = 3;
const ENVIRONMENT: i32 = 4;
const PROMISE: i32 = 5;
const CALL: i32 = 6;
const SPECIAL: i32 = 7;
const BUILTIN: i32 = 8;
const STRING: i32 = 9;
const LOGICAL: i32 = 10;
const INTEGER: i32 = 13;
const DOUBLE: i32 = 14;
const COMPLEX: i32 = 15;
const CHARACTER: i32 = 16;
const DOTS: i32 = 17;
const LIST: i32 = 19;
const EXPRESSION: i32 = 20;
const BYTE_CODE: i32 = 21;
const EXTERNAL_POINTER: i32 = 22;
const WEAK_REFERENCE: i32 = 23;
const RAW: i32 = 24;
const S4: i32 = 25;
const ALTREP: i32 = 238;
const PAIR_WITH_ATTRIBUTES: i32 = 239;
const CALL_WITH_ATTRIBUTES: i32 = 240;
const BASE_ENVIRONMENT: i32 = 241;
const EMPTY_ENVIRONMENT: i32 = 242;
const SHARED_CELL: i32 = 243;
const SHARED_CELL_DEFINITION: i32 = 244;
/// These are known by their names: a persistent object, a package and a namespace.
const NAMED: std::ops::RangeInclusive<i32> = 247..=249;
/// These have no content, and the last is NULL.
const SINGLETONS: std::ops::RangeInclusive<i32> = 250..=254;
const REFERENCE: i32 = 255;

const HAS_ATTRIBUTES: i32 = 1 << 9;
const HAS_TAG: i32 = 1 << 10;
const IS_LATIN1: i32 = 1 << 14;
const IS_UTF8: i32 = 1 << 15;
/// Bounds the recursion. Data are a few levels deep, and a long function some dozens.
const DEEPEST: usize = 400;

/// `given` is the encoding of the strings that have no mark of their own.
pub(super) fn object(bytes: &[u8], given: Option<&'static Encoding>) -> Result<Object> {
    let mut stream = Stream::new(bytes)?;
    let [version, _written_by, _readable_by] =
        [stream.integer()?, stream.integer()?, stream.integer()?];
    let declared = if version == 3 { Encoding::for_label(&stream.string()?) } else { None };
    // R's plain C locale calls itself ASCII, and leaves other bytes as they came.
    let native = given.or(declared.filter(|&encoding| encoding != WINDOWS_1252));
    Unserializer {
        stream,
        native,
        references: Vec::new(),
        depth: 0,
        expanded: 0,
        size: bytes.len(),
    }
    .item()
}

struct Unserializer<'a> {
    stream: Stream<'a>,
    native: Option<&'static Encoding>,
    /// The names of the symbols so far, with an empty one for each environment and pointer.
    references: Vec<String>,
    depth: usize,
    /// The bytes that sequences and repeated symbols have taken, and those of the file.
    expanded: u64,
    size: usize,
}

impl Unserializer<'_> {
    fn item(&mut self) -> Result<Object> {
        let flags = self.stream.integer()?;
        self.nested(|this| this.item_with(flags))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(damaged("its objects are nested too deeply"));
        }
        self.depth += 1;
        let outcome = read(self);
        self.depth -= 1;
        outcome
    }

    fn expand(&mut self, bytes: u64) -> Result<()> {
        self.expanded = self.expanded.saturating_add(bytes);
        archive::check_size(self.expanded, self.size)
    }

    fn vector<T>(&mut self, mut element: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.stream.length()?).map(|_| element(self)).collect()
    }

    fn skip_items(&mut self, count: usize) -> Result<Value> {
        (0..count).try_for_each(|_| self.item().map(drop))?;
        Ok(Value::Other)
    }

    fn text(&mut self) -> Result<String> {
        Ok(if let Value::Text(text) = self.item()?.value { text } else { String::new() })
    }

    fn attributes(&mut self) -> Result<Vec<(String, Object)>> {
        Ok(if let Value::Pairs(pairs) = self.item()?.value { pairs } else { Vec::new() })
    }

    fn item_with(&mut self, flags: i32) -> Result<Object> {
        let value = match flags & 0xff {
            PAIR | CLOSURE | PROMISE | CALL | DOTS => return Ok(self.pairs(flags)?.into()),
            ALTREP => return self.alternative_representation(),
            REFERENCE => {
                let number = if flags >> 8 == 0 { self.stream.integer()? } else { flags >> 8 };
                let name = self.references.get((number as usize).wrapping_sub(1)).cloned();
                let name = name.ok_or_else(|| damaged("it refers to nothing"))?;
                self.expand(name.len() as u64)?;
                return Ok(Value::Text(name).into());
            }
            SYMBOL => {
                let name = self.text()?;
                self.references.push(name.clone());
                Value::Text(name)
            }
            STRING => {
                let marked = [(IS_UTF8, UTF_8), (IS_LATIN1, WINDOWS_1252)]
                    .into_iter()
                    .find(|(mark, _)| flags & mark != 0);
                Value::Text(
                    decode(
                        &self.stream.string()?,
                        marked.map(|(_, encoding)| encoding).or(self.native),
                    )
                    .0
                    .into(),
                )
            }
            LOGICAL | INTEGER => Value::Numbers(self.vector(|this| {
                this.stream
                    .integer()
                    .map(|integer| if integer == NO_INTEGER { f64::NAN } else { integer.into() })
            })?),
            DOUBLE => Value::Numbers(self.vector(|this| this.stream.double())?),
            CHARACTER => Value::Texts(self.vector(Self::text)?),
            LIST | EXPRESSION => Value::List(self.vector(Self::item)?),
            kind => self.skip(kind)?,
        };
        let attributes = if flags & HAS_ATTRIBUTES != 0 { self.attributes()? } else { Vec::new() };
        Ok(Object { value, attributes })
    }

    /// Each cell's tail is the next cell. The last tail is NULL, or else is kept as a last item.
    fn pairs(&mut self, mut flags: i32) -> Result<Value> {
        let mut pairs = Vec::new();
        while matches!(flags & 0xff, PAIR | CLOSURE | PROMISE | CALL | DOTS) {
            if flags & HAS_ATTRIBUTES != 0 {
                self.item()?;
            }
            let tag = if flags & HAS_TAG != 0 { self.text()? } else { String::new() };
            pairs.push((tag, self.item()?));
            flags = self.stream.integer()?;
        }
        self.item_with(flags)?;
        Ok(Value::Pairs(pairs))
    }

    /// A vector that R stores as a rule: a sequence, the text of some numbers, or another vector with new attributes.
    fn alternative_representation(&mut self) -> Result<Object> {
        let first = |object: Object| match object.value {
            Value::Pairs(pairs) => pairs.into_iter().next().map(|(_, first)| first.value),
            Value::List(items) => items.into_iter().next().map(|first| first.value),
            _ => None,
        };
        let (class, state, attributes) = (first(self.item()?), self.item()?, self.attributes()?);
        let Some(Value::Text(class)) = class else { return Err(damaged("a vector has no class")) };
        let value = match (class.as_str(), state.numbers()) {
            ("compact_intseq" | "compact_realseq", &[length, start, step]) => {
                self.expand((8.0 * length) as u64)?;
                Value::Numbers((0..length as usize).map(|k| start + step * k as f64).collect())
            }
            ("deferred_string", _) => match first(state) {
                Some(Value::Numbers(numbers)) => {
                    self.expand(24 * numbers.len() as u64)?;
                    Value::Texts(numbers.into_iter().map(as_character).collect())
                }
                _ => Value::Other,
            },
            _ if class.starts_with("wrap_") => first(state).unwrap_or_default(),
            _ => Value::Other,
        };
        Ok(Object { value, attributes })
    }

    /// Passes over an object that holds no data.
    fn skip(&mut self, kind: i32) -> Result<Value> {
        match kind {
            ENVIRONMENT => {
                self.stream.integer()?;
                self.references.push(String::new());
                return self.skip_items(4);
            }
            EXTERNAL_POINTER | WEAK_REFERENCE => {
                self.references.push(String::new());
                return self.skip_items(if kind == EXTERNAL_POINTER { 2 } else { 0 });
            }
            _ if NAMED.contains(&kind) => {
                self.stream.integer()?;
                self.vector(Self::text)?;
                self.references.push(String::new());
            }
            SPECIAL | BUILTIN => drop(self.stream.string()?),
            COMPLEX => drop(self.vector(|this| this.stream.double().and(this.stream.double()))?),
            RAW => {
                let length = self.stream.length()?;
                self.stream.skip_raw(length)?;
            }
            BYTE_CODE => {
                self.stream.integer()?;
                self.skip_byte_code()?;
            }
            S4 | BASE_ENVIRONMENT | EMPTY_ENVIRONMENT => {}
            _ if SINGLETONS.contains(&kind) => {}
            _ => return Err(damaged("it has an object of an unknown type")),
        }
        Ok(Value::Other)
    }

    /// The instructions, and then the constants.
    fn skip_byte_code(&mut self) -> Result<()> {
        self.item()?;
        self.vector(|this| {
            let kind = this.stream.integer()?;
            this.nested(|this| {
                if kind == BYTE_CODE { this.skip_byte_code() } else { this.skip_constant(kind) }
            })
        })
        .map(drop)
    }

    /// Byte code has its own way to write calls, in which cells can be shared.
    fn skip_constant(&mut self, mut kind: i32) -> Result<()> {
        loop {
            if kind == SHARED_CELL_DEFINITION {
                self.stream.integer()?;
                kind = self.stream.integer()?;
            }
            match kind {
                SHARED_CELL => return self.stream.integer().map(drop),
                PAIR | CALL => self.skip_items(1)?,
                PAIR_WITH_ATTRIBUTES | CALL_WITH_ATTRIBUTES => self.skip_items(2)?,
                _ => return self.item().map(drop),
            };
            let head = self.stream.integer()?;
            self.nested(|this| this.skip_constant(head))?;
            kind = self.stream.integer()?;
        }
    }
}

/// R writes a number with 15 significant digits.
fn as_character(number: f64) -> String {
    let rounded: f64 = format!("{number:.14e}").parse().unwrap_or(number);
    if number.is_nan() { String::new() } else { rounded.to_string() }
}
