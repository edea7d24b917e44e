//! Bounds the memory that elements without a schema take: filters, anydata and hellos.
//!
//! Each holds a copy of its namespace, so a small message could otherwise fill the memory.

use crate::error::Layer;
use crate::value::{Attribute, Content, Element};
use crate::{Error, ErrorTag};

const LIMIT: usize = 256 << 20;

#[derive(Default)]
pub(crate) struct Allowance {
    spent: usize,
}

impl Allowance {
    /// Counts what an element takes, apart from its children and the text in it.
    pub(crate) fn spend(&mut self, element: &Element) -> Result<(), Error> {
        let attribute = |a: &Attribute| size_of_val(a) + a.namespace.len() + a.name.len();
        let prefix = |pair: &(String, String)| size_of_val(pair) + pair.0.len() + pair.1.len();
        self.spent += element.namespace.len()
            + element.name.len()
            + (1 + usize::from(!element.text().is_empty())) * size_of::<Content>()
            + element.attributes.iter().map(attribute).sum::<usize>()
            + element.prefixes.iter().map(prefix).sum::<usize>();
        if self.spent <= LIMIT {
            return Ok(());
        }
        let message = format!(
            "the elements of a filter or of anydata take more than {} MiB",
            LIMIT >> 20
        );
        Err(Error::new(ErrorTag::TooBig, message).in_layer(Layer::Rpc))
    }
}
