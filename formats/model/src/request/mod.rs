//! What a caller asks of a model's file.
//!
//! [`ModelOptions`] are the user's choices, such as a time, a subdivision level or a USD
//! [`Variant`]. A [`ModelRequest`] adds what the job needs, so that a reader can skip the rest.

mod model_request;
mod options;
mod variant;

pub use self::model_request::ModelRequest;
pub use self::options::ModelOptions;
pub use self::variant::Variant;
