//! The Rust type that stands for an rpc or an action.

use crate::InteriorNode;
use crate::schema::table::OperationTable;

/// An rpc or an action. Implemented by `#[derive(Operation)]`.
#[diagnostic::on_unimplemented(message = "`{Self}` needs `#[derive(Operation)]`")]
pub trait Operation: 'static {
    /// The input parameters; `()` if there are none.
    type Input: InteriorNode + Default;

    /// The output parameters; `()` if there are none.
    type Output: InteriorNode + Default;

    #[doc(hidden)]
    fn table() -> &'static OperationTable;
}
