//! Finds the replicas: the first that answers, and then all that come and go during a run.

use std::{
    collections::BTreeMap,
    net::SocketAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Context;
use futures_util::future::select_ok;
use tokio::task::{AbortHandle, JoinSet};

use super::{
    backlog::Backlog, failure::Failure, replica::Replica, setup::RunSetup, target::Target,
};
use crate::wire::proto;

/// How often names are looked up again, to find replicas that have been added.
const LOOKUP_INTERVAL: Duration = Duration::from_secs(5);
const CONNECT_PAUSE: Duration = Duration::from_millis(100);

/// A server's listing, or its refusal. The outer error is for one not reached in time.
pub type Contact = anyhow::Result<anyhow::Result<proto::ListModelsResponse>>;

pub async fn first_contact(target: &Target, until: Instant) -> Contact {
    let ask = async |address| -> Contact {
        let mut stub = match target.stub(address) {
            Ok(stub) => stub,
            Err(error) => return Ok(Err(error)),
        };
        match stub.list_models(proto::ListModelsRequest {}).await.map_err(Failure::from) {
            Ok(listing) => Ok(Ok(listing.into_inner())),
            Err(Failure::Fatal(cause)) => Ok(Err(anyhow::anyhow!("{target}: {cause}"))),
            Err(Failure::Lost(cause)) => anyhow::bail!(cause),
            Err(Failure::Busy(_)) => anyhow::bail!("it is busy"),
        }
    };
    loop {
        let contact = match target.addresses().await {
            Ok(addresses) if addresses.is_empty() => {
                Err(anyhow::anyhow!("its name has no address"))
            }
            Ok(addresses) => select_ok(addresses.into_iter().map(|at| Box::pin(ask(at))))
                .await
                .map(|found| found.0),
            Err(error) => Err(error),
        };
        if contact.is_ok() || Instant::now() >= until {
            return contact.with_context(|| {
                let asked = "is it running, and do both sides agree on TLS?";
                let faults = target.certificate_faults.iter().map(|fault| format!(" ({fault})"));
                format!("cannot reach {target}; {asked}{}", faults.collect::<String>())
            });
        }
        tokio::time::sleep(CONNECT_PAUSE).await;
    }
}

/// Keeps a task at work for each address that the targets have now.
pub async fn follow(targets: Arc<[Target]>, setup: Arc<RunSetup>, backlog: Arc<Backlog>) {
    let mut tasks = JoinSet::new();
    let mut replicas: BTreeMap<(usize, SocketAddr), AbortHandle> = BTreeMap::new();
    loop {
        for (number, target) in targets.iter().enumerate() {
            // While a name cannot be looked up, its known replicas stay.
            let addresses = match target.addresses().await {
                Ok(addresses) => addresses,
                Err(error) => {
                    backlog.warn(format!("{error:#}"));
                    backlog.note_loss(&format!("{error:#}"));
                    continue;
                }
            };
            let is_gone = |key: &(usize, SocketAddr), _: &mut _| {
                key.0 == number && !addresses.contains(&key.1)
            };
            replicas.extract_if(.., is_gone).for_each(|(_, task)| task.abort());
            for &address in &addresses {
                if replicas.contains_key(&(number, address)) {
                    continue;
                }
                let stub = match target.stub(address) {
                    Ok(stub) => stub,
                    Err(error) => return backlog.fail(format!("{error:#}")),
                };
                let is_expected = addresses.len() == 1;
                let name =
                    if is_expected { target.to_string() } else { format!("{target} ({address})") };
                let (setup, backlog) = (Arc::clone(&setup), Arc::clone(&backlog));
                let replica = Replica { name, stub, is_expected, setup, backlog };
                replicas.insert((number, address), tasks.spawn(replica.work()));
            }
            backlog.set_replicas(replicas.len());
        }
        tokio::time::sleep(LOOKUP_INTERVAL).await;
        while let Some(ended) = tasks.try_join_next() {
            if ended.is_err_and(|error| error.is_panic()) {
                backlog.fail("the client failed".into());
            }
        }
    }
}
