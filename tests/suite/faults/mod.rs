//! Fault injection: crashes, outages and limits on memory.

mod crashes;
mod limits;
mod outages;
mod several_servers;
