//! Shares the server between organizations, and between the people in each: threads, memory and connections.

mod allowance;
pub mod aside;
mod fair_queue;
mod keyed_counter;
mod keyed_semaphore;
pub mod lull;
#[cfg(test)]
mod tests;

pub use self::{
    allowance::Allowance,
    fair_queue::{Claimant, FairQueue, Quota, Share},
    keyed_counter::{Counted, KeyedCounter},
    keyed_semaphore::{KeyedPermit, KeyedSemaphore},
};
