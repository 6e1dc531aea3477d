//! All the work that a server does on a schedule. No access depends on a job running on time.
//!
//! A job that changes an organization acts as [`Caller::system`].

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::future::BoxFuture;
use tokio::task::JoinSet;

use crate::{
    scheduling::aside::{self, Priority},
    service::{
        Service,
        core::{JobSignal, Result},
    },
};

const SECOND: Duration = Duration::from_secs(1);
const TEN_SECONDS: Duration = Duration::from_secs(10);
const MINUTE: Duration = Duration::from_secs(60);
const TEN_MINUTES: Duration = Duration::from_secs(600);

/// Jobs that all ran at the same moment would each keep a thread and a connection.
const STAGGER: Duration = Duration::from_millis(30);

struct Job {
    /// A verb phrase, logged as `could not {name}`.
    name: &'static str,
    first_after: Duration,
    /// From the end of one round to the start of the next.
    every: Duration,
    /// Starts a round early.
    signal: Arc<JobSignal>,
    run: for<'a> fn(&'a Service) -> BoxFuture<'a, Result<()>>,
}

fn all(service: &Service) -> [Job; 15] {
    [
        Job {
            name: "record lapsed grants",
            first_after: SECOND,
            every: SECOND,
            signal: service.access.lapse_signal(),
            run: |service| Box::pin(record_lapses(service)),
        },
        Job {
            name: "work through the outbox",
            first_after: Duration::ZERO,
            // Finds retries, and mail that another server has queued.
            every: Duration::from_secs(2),
            signal: service.mail.signal(),
            run: |service| Box::pin(service.mail.deliver_due()),
        },
        Job {
            name: "write down App Activity",
            first_after: SECOND,
            every: SECOND,
            signal: service.gateway.activity_signal(),
            run: |service| Box::pin(service.gateway.flush_activity()),
        },
        Job {
            name: "clear out old App Activity",
            first_after: SECOND,
            every: TEN_MINUTES,
            signal: Arc::default(),
            run: |service| Box::pin(service.gateway.delete_expired()),
        },
        Job {
            name: "check the tools of MCP servers",
            first_after: TEN_SECONDS,
            every: TEN_SECONDS,
            signal: Arc::default(),
            run: |service| Box::pin(service.gateway.check_due_upstreams()),
        },
        Job {
            name: "erase the arguments of lapsed approvals",
            first_after: SECOND,
            every: TEN_SECONDS,
            signal: Arc::default(),
            run: |service| Box::pin(service.approvals.erase_lapsed()),
        },
        Job {
            name: "add to the event feed",
            first_after: Duration::ZERO,
            every: SECOND / 2,
            signal: Arc::clone(&service.events.feed_signal),
            run: |service| Box::pin(service.events.extend_feeds(false)),
        },
        Job {
            name: "deliver events to webhooks",
            first_after: Duration::ZERO,
            every: SECOND,
            signal: Arc::clone(&service.events.delivery_signal),
            run: |service| Box::pin(service.events.deliver_due()),
        },
        Job {
            name: "bring a parent's blocks to its managed children",
            first_after: Duration::ZERO,
            every: SECOND,
            signal: Arc::clone(&service.core.blocks_signal),
            run: |service| Box::pin(service.tenants.follow_blocks()),
        },
        Job {
            name: "publish to managed children",
            first_after: Duration::ZERO,
            every: SECOND,
            signal: Arc::clone(&service.tenants.publishing_signal),
            run: |service| Box::pin(service.tenants.go_on_publishing()),
        },
        Job {
            name: "write down uses",
            first_after: 5 * SECOND,
            every: 5 * SECOND,
            signal: Arc::default(),
            run: |service| Box::pin(service.uses.flush()),
        },
        Job {
            name: "follow up access requests",
            first_after: SECOND,
            every: SECOND,
            signal: Arc::default(),
            run: |service| Box::pin(service.requests.handle_due()),
        },
        Job {
            name: "start quarterly reviews",
            first_after: SECOND,
            every: TEN_SECONDS,
            signal: Arc::default(),
            run: |service| {
                let reviews = service.reviews.clone();
                Box::pin(aside::run(Priority::Low, async move { reviews.repeat_due().await }))
            },
        },
        Job {
            name: "add checkpoints to the history",
            first_after: SECOND,
            every: MINUTE,
            signal: Arc::default(),
            run: |service| {
                let audit = service.audit.clone();
                Box::pin(aside::run(Priority::Low, async move { audit.add_checkpoints().await }))
            },
        },
        Job {
            name: "clear out old rows",
            first_after: TEN_SECONDS,
            every: TEN_MINUTES,
            signal: Arc::default(),
            run: |service| Box::pin(delete_expired(service)),
        },
    ]
}

async fn record_lapses(service: &Service) -> Result<()> {
    for org in service.access.organizations_with_lapses().await? {
        let users = service.access.record_lapses(&org).await?;
        service.directory.resync_after_lapse(&org, &users).await?;
    }
    Ok(())
}

async fn delete_expired(service: &Service) -> Result<()> {
    service.auth.delete_expired().await?;
    service.approvals.delete_expired().await?;
    service.events.delete_expired_calls().await?;
    service.events.delete_old_deliveries().await?;
    service.mail.delete_expired().await?;
    service.requests.delete_expired().await?;
    service.uses.delete_expired().await?;
    service.usage.delete_expired().await?;
    Ok(service.core.store.forget_past_revisions().await?)
}

/// The running jobs. Each has a task of its own, so that a slow one holds up no other.
pub struct Jobs {
    service: Service,
    tasks: JoinSet<()>,
}

impl Jobs {
    pub fn start(service: &Service) -> Self {
        Self {
            service: service.clone(),
            tasks: all(service).into_iter().zip(0..).map(|(job, place)| job.repeat(service.clone(), place)).collect(),
        }
    }

    /// Also writes down what has been kept in memory since the last round.
    pub async fn stop(mut self) {
        self.tasks.abort_all();
        let Service { gateway, events, uses, .. } = &self.service;
        let outcomes = [
            ("App Activity", gateway.flush_activity().await),
            ("the records of calls", events.extend_feeds(true).await),
            ("deliveries", events.note_attempts().await),
            ("uses", uses.flush().await),
        ];
        for (what, error) in outcomes.into_iter().filter_map(|(what, outcome)| Some((what, outcome.err()?))) {
            tracing::warn!("could not write down {what}: {error}");
        }
    }
}

impl Job {
    async fn repeat(self, service: Service, place: u32) {
        let (mut pause, mut last_logged) = (self.first_after + place * STAGGER, None::<Instant>);
        loop {
            let (run, service) = (self.run, service.clone());
            let round = || aside::run(Priority::Normal, async move { run(&service).await });
            match self.signal.run_round(pause, round).await {
                Ok(()) => last_logged = None,
                // While the store is down, the jobs would otherwise log several lines a second.
                Err(_) if last_logged.is_some_and(|at| at.elapsed() < MINUTE) => {}
                Err(error) => {
                    tracing::warn!("could not {}: {error}", self.name);
                    last_logged = Some(Instant::now());
                }
            }
            pause = self.every;
        }
    }
}
