//! As much of an R object as a data frame needs.

#[derive(Debug, Default)]
pub(super) struct Object {
    pub(super) value: Value,
    pub(super) attributes: Vec<(String, Object)>,
}

#[derive(Debug, Default)]
pub(super) enum Value {
    /// A logical, integer or double vector, with NaN for NA.
    Numbers(Vec<f64>),
    /// A character vector, with an empty text for NA.
    Texts(Vec<String>),
    /// A symbol, or one element of a character vector.
    Text(String),
    List(Vec<Object>),
    /// A pairlist, with its tags.
    Pairs(Vec<(String, Object)>),
    /// Anything that holds no data, such as NULL, a function or an environment.
    #[default]
    Other,
}

impl From<Value> for Object {
    fn from(value: Value) -> Self {
        Self { value, attributes: Vec::new() }
    }
}

impl Object {
    pub(super) fn attribute(&self, name: &str) -> Option<&Self> {
        self.attributes.iter().find(|(tag, _)| tag == name).map(|(_, object)| object)
    }

    /// Empty unless it is a vector of numbers.
    pub(super) fn numbers(&self) -> &[f64] {
        if let Value::Numbers(numbers) = &self.value { numbers } else { &[] }
    }

    /// Empty unless there is such an attribute, and it is a vector of numbers.
    pub(super) fn numbers_of(&self, attribute: &str) -> &[f64] {
        self.attribute(attribute).map_or(&[], Self::numbers)
    }

    /// Empty unless there is such an attribute, and it is a character vector.
    pub(super) fn texts_of(&self, attribute: &str) -> &[String] {
        match self.attribute(attribute).map(|object| &object.value) {
            Some(Value::Texts(texts)) => texts,
            _ => &[],
        }
    }

    pub(super) fn inherits(&self, class: &str) -> bool {
        self.texts_of("class").iter().any(|other| other == class)
    }

    pub(super) fn is_frame(&self) -> bool {
        matches!(self.value, Value::List(_))
            && (self.inherits("data.frame") || self.attribute("row.names").is_some())
    }

    /// The items of a list, with their names.
    pub(super) fn named_items(&self) -> Vec<(&str, &Self)> {
        let Value::List(items) = &self.value else { return Vec::new() };
        self.texts_of("names").iter().map(String::as_str).zip(items).collect()
    }
}
