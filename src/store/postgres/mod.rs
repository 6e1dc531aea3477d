//! What Postgres needs beyond SQL, as it is hosted: behind a pooler, and with a URL that was written for libpq.

mod driver;
mod url;

pub use self::{driver::DRIVER, url::honoured_url};
