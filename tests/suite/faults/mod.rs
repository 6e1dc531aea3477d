//! Fault injection: crashes, outages, restores, held locks, slow peers and limits on memory.

mod crashes;
mod failover;
mod limits;
mod locks;
mod outages;
mod several_servers;
mod slow_clients;
mod slow_provider;
