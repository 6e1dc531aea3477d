//! Each organization's queue of usage requests in this process.

use std::collections::HashMap;

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};

use super::request::{QueuedRequest, Receipt};
use crate::{model::OrgId, service::core::Result};

pub type Waiting = (QueuedRequest, oneshot::Sender<Result<Receipt>>);

#[derive(Default)]
pub struct Queues(pub Mutex<HashMap<OrgId, mpsc::Sender<Waiting>>>);
