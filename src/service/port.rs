//! An address of the settings, from its name to a bound socket.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
};

use anyhow::Context;
use tokio::net::{TcpListener, lookup_host};

pub struct Port {
    /// Never none.
    addresses: Vec<SocketAddr>,
    cannot_listen: String,
}

impl Port {
    pub async fn find(setting: &str, address: &str) -> anyhow::Result<Self> {
        let cannot_listen = format!("cannot listen on {address} (the setting {setting})");
        let addresses: Vec<_> =
            lookup_host(address).await.context(cannot_listen.clone())?.collect();
        anyhow::ensure!(!addresses.is_empty(), cannot_listen);
        Ok(Self { addresses, cannot_listen })
    }

    /// The first of its addresses that is beyond loopback.
    pub fn exposed(&self) -> Option<SocketAddr> {
        self.addresses.iter().copied().find(|address| !address.ip().to_canonical().is_loopback())
    }

    /// `[::]` takes IPv4 too, and IPv4 alone where the kernel has no IPv6.
    pub async fn bind(self) -> anyhow::Result<TcpListener> {
        let bound = match (TcpListener::bind(&self.addresses[..]).await, &self.addresses[..]) {
            (Err(error), [SocketAddr::V6(any)])
                if any.ip().is_unspecified() && error.kind() != io::ErrorKind::AddrInUse =>
            {
                TcpListener::bind((Ipv4Addr::UNSPECIFIED, any.port())).await
            }
            (bound, _) => bound,
        };
        bound.context(self.cannot_listen)
    }
}
