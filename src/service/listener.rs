//! Accepts connections, within a limit. Handshakes run apart, so a silent one holds up no other.

use std::{
    hash::BuildHasher,
    io,
    net::SocketAddr,
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    task::{Context, Poll},
    time::Duration,
};

use futures_util::{FutureExt, Stream, StreamExt};
use metrics::counter;
use rustc_hash::FxBuildHasher;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::{TcpListener, TcpStream},
    sync::mpsc,
    time::Sleep,
};
use tokio_rustls::TlsAcceptor;
use tokio_stream::wrappers::ReceiverStream;

use super::budget::{Budget, Permit};
use crate::settings::certificates::explained;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The HTTP/2 preface. Once it is read, keep-alive pings watch over the connection.
const PREFACE_BYTES: usize = 24;
/// Out of file descriptors, `accept` fails at once until one is freed.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// The next one's number, on whichever port.
static CONNECTIONS: AtomicU64 = AtomicU64::new(1);

#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub address: SocketAddr,
    pub connection: u64,
}

trait Socket: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Socket for T {}

pub struct Connection {
    socket: Box<dyn Socket>,
    pub peer: Peer,
    preface_due: Pin<Box<Sleep>>,
    preface_left: usize,
    _permit: Permit,
}

/// The port closes when the stream is dropped.
pub fn accept(
    listener: TcpListener,
    budget: Arc<Budget>,
    tls: impl Fn() -> Option<TlsAcceptor> + Send + 'static,
) -> impl Stream<Item = io::Result<Connection>> {
    let (ready, connections) = mpsc::channel(16);
    tokio::spawn(async move {
        loop {
            let accepted = tokio::select! {
                accepted = listener.accept() => accepted,
                () = ready.closed() => return,
            };
            let Ok((socket, address)) =
                accepted.inspect_err(|error| tracing::warn!(%error, "cannot accept"))
            else {
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            };
            let address = SocketAddr::new(address.ip().to_canonical(), address.port());
            let Ok(permit) = budget.try_take(FxBuildHasher.hash_one(address.ip()), 1) else {
                counter!("novostream_connections_refused_total", "reason" => "limit").increment(1);
                continue;
            };
            let connection = CONNECTIONS.fetch_add(1, Ordering::Relaxed);
            let (ready, opening) =
                (ready.clone(), open(socket, Peer { address, connection }, permit, tls()));
            tokio::spawn(async move {
                match opening.await {
                    Ok(connection) => drop(ready.send(connection).await),
                    // Load balancers connect and hang up to see whether the port is open.
                    Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {}
                    Err(error) => {
                        counter!("novostream_connections_refused_total", "reason" => "handshake")
                            .increment(1);
                        let error = explained(&error.to_string());
                        tracing::info!(peer = %address, error, "handshake failed");
                    }
                }
            });
        }
    });
    ReceiverStream::new(connections).map(Ok)
}

async fn open(
    socket: TcpStream,
    peer: Peer,
    permit: Permit,
    tls: Option<TlsAcceptor>,
) -> io::Result<Connection> {
    socket.set_nodelay(true)?;
    let socket: Box<dyn Socket> = match tls {
        Some(tls) => Box::new(tokio::time::timeout(HANDSHAKE_TIMEOUT, tls.accept(socket)).await??),
        None => Box::new(socket),
    };
    let preface_due = Box::pin(tokio::time::sleep(HANDSHAKE_TIMEOUT));
    Ok(Connection { socket, peer, preface_due, preface_left: PREFACE_BYTES, _permit: permit })
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let read = Pin::new(&mut self.socket).poll_read(context, buffer);
        self.preface_left = self.preface_left.saturating_sub(buffer.filled().len() - before);
        if read.is_pending()
            && self.preface_left > 0
            && self.preface_due.poll_unpin(context).is_ready()
        {
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        }
        read
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        slices: &[io::IoSlice],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.socket).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}
