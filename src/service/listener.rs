//! Accepts connections, within a limit. Handshakes run apart, so a silent one holds up no other.

use std::{
    hash::BuildHasher,
    io,
    net::SocketAddr,
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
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
use tokio_rustls::{TlsAcceptor, server::TlsStream};
use tokio_stream::wrappers::ReceiverStream;

use super::budget::{Budget, Permit};
use crate::settings::certificates::explained;

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The HTTP/2 preface. Once it is read, keep-alive pings watch over the connection.
const PREFACE_BYTES: usize = 24;
/// Beyond the stall timeout, so that a caller who reads again soon learns why its call ended.
const MAX_READING_GRACE: Duration = Duration::from_secs(5);
/// Out of file descriptors, `accept` fails at once until one is freed.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// The next one's number, on whichever port.
static CONNECTIONS: AtomicU64 = AtomicU64::new(1);

#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub address: SocketAddr,
    pub connection: u64,
}

trait Socket: AsyncRead + AsyncWrite + Send + Unpin {
    fn tcp(&self) -> &TcpStream;

    /// Whether it has taken bytes that it has not yet handed to the kernel.
    fn holds_bytes(&self) -> bool {
        false
    }
}

impl Socket for TcpStream {
    fn tcp(&self) -> &TcpStream {
        self
    }
}

impl Socket for TlsStream<TcpStream> {
    fn tcp(&self) -> &TcpStream {
        self.get_ref().0
    }

    fn holds_bytes(&self) -> bool {
        self.get_ref().1.wants_write()
    }
}

/// Once set, the connection ends in a reset unless it is shut down in order. The kernel sees to
/// that even if the process is killed.
#[derive(Clone, Default)]
pub struct ResetOnFailure(Arc<AtomicBool>);

impl ResetOnFailure {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub struct Connection {
    socket: Box<dyn Socket>,
    pub peer: Peer,
    preface_due: Pin<Box<Sleep>>,
    preface_left: usize,
    pub reset_on_failure: ResetOnFailure,
    write_timeout: Duration,
    /// Running while the peer takes none of what is written.
    write_due: Option<Pin<Box<Sleep>>>,
    _permit: Permit,
}

/// The port closes when the stream is dropped.
pub fn accept(
    listener: TcpListener,
    budget: Arc<Budget>,
    stall_timeout: Duration,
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
            let opening = open(socket, Peer { address, connection }, permit, stall_timeout, tls());
            let ready = ready.clone();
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
    stall_timeout: Duration,
    tls: Option<TlsAcceptor>,
) -> io::Result<Connection> {
    socket.set_nodelay(true)?;
    let socket: Box<dyn Socket> = match tls {
        Some(tls) => Box::new(tokio::time::timeout(HANDSHAKE_TIMEOUT, tls.accept(socket)).await??),
        None => Box::new(socket),
    };
    let preface_due = Box::pin(tokio::time::sleep(HANDSHAKE_TIMEOUT));
    Ok(Connection {
        socket,
        peer,
        preface_due,
        preface_left: PREFACE_BYTES,
        reset_on_failure: ResetOnFailure::default(),
        write_timeout: stall_timeout + stall_timeout.min(MAX_READING_GRACE),
        write_due: None,
        _permit: permit,
    })
}

impl Connection {
    /// Fails a write that the peer never makes room for, which would hold the connection for ever.
    fn write_in_time<T>(
        &mut self,
        context: &mut Context,
        write: impl FnOnce(Pin<&mut dyn Socket>, &mut Context) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if self.reset_on_failure.0.swap(false, Ordering::Relaxed) {
            self.socket.tcp().set_zero_linger()?;
        }
        let written = write(Pin::new(&mut *self.socket), context);
        if written.is_ready() {
            self.write_due = None;
            return written;
        }
        let timeout = self.write_timeout;
        let due = self.write_due.get_or_insert_with(|| Box::pin(tokio::time::sleep(timeout)));
        std::task::ready!(due.poll_unpin(context));
        // Otherwise the kernel would go on holding the unsent bytes.
        self.socket.tcp().set_zero_linger()?;
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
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
        self.write_in_time(context, |socket, context| socket.poll_write(context, bytes))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        slices: &[io::IoSlice],
    ) -> Poll<io::Result<usize>> {
        self.write_in_time(context, |socket, context| socket.poll_write_vectored(context, slices))
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        // A flush with nothing to do must not restart the clock of a stalled write.
        if !self.socket.holds_bytes() {
            return Pin::new(&mut self.socket).poll_flush(context);
        }
        self.write_in_time(context, |socket, context| socket.poll_flush(context))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        #[allow(deprecated, reason = "only a linger time above zero blocks")]
        self.socket.tcp().set_linger(None)?;
        self.write_in_time(context, |socket, context| socket.poll_shutdown(context))
    }
}
