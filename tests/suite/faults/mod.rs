//! Breaking it on purpose.

mod crashes;
#[cfg(target_os = "linux")]
mod limits;
mod outages;
mod several_servers;
