//! A socket and bodies that keep their connection's [`Deadlines`] up to date.

use std::{
    io::{self, IoSlice},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
};

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::BodyExt;
use hyper::body::{Frame, Incoming, SizeHint};
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
};

use super::deadlines::{Answering, Deadlines, Direction};

/// Other tasks run after each write of this size. A whole download at once would hold them up for milliseconds.
const SLICE: usize = 64 << 10;

pub struct WatchedStream {
    stream: TcpStream,
    deadlines: Arc<Deadlines>,
    must_yield: bool,
}

/// A request's body.
pub struct WatchedBody {
    body: Incoming,
    deadlines: Arc<Deadlines>,
}

/// A streamed answer is still being given until its body is dropped. Any other has been given already.
pub fn until_sent(body: Body, answering: Answering) -> Body {
    if body.size_hint().exact().is_some() {
        return body;
    }
    Body::new(body.map_frame(move |frame| {
        let _held = &answering;
        frame
    }))
}

impl WatchedStream {
    pub fn new(stream: TcpStream, deadlines: &Arc<Deadlines>) -> Self {
        Self { stream, deadlines: Arc::clone(deadlines), must_yield: false }
    }
}

impl AsyncRead for WatchedStream {
    fn poll_read(mut self: Pin<&mut Self>, task: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(task, buffer);
        if read.is_ready() {
            self.deadlines.note_bytes_read();
        }
        read
    }
}

impl AsyncWrite for WatchedStream {
    fn poll_write(self: Pin<&mut Self>, task: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(task, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        task: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if std::mem::take(&mut self.must_yield) {
            task.waker().wake_by_ref();
            return Poll::Pending;
        }
        let stream = Pin::new(&mut self.stream);
        let written = match parts.iter().position(|part| part.len() > SLICE) {
            None => stream.poll_write_vectored(task, parts),
            Some(large) => {
                let first_slice = [&parts[..large], &[IoSlice::new(&parts[large][..SLICE])]].concat();
                stream.poll_write_vectored(task, &first_slice)
            }
        };
        match written {
            Poll::Ready(Ok(bytes)) => {
                self.must_yield = bytes >= SLICE;
                self.deadlines.note_progress(Direction::Sending, bytes);
            }
            Poll::Ready(Err(_)) => {}
            Poll::Pending => self.deadlines.note_wait(Direction::Sending),
        }
        written
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(task)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(task)
    }
}

impl WatchedBody {
    pub fn new(body: Incoming, deadlines: &Arc<Deadlines>) -> Self {
        Self { body, deadlines: Arc::clone(deadlines) }
    }
}

impl HttpBody for WatchedBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let polled = Pin::new(&mut self.body).poll_frame(task);
        match &polled {
            Poll::Pending => self.deadlines.note_wait(Direction::Receiving),
            Poll::Ready(frame) => {
                let data = frame.as_ref().and_then(|frame| frame.as_ref().ok()?.data_ref());
                self.deadlines.note_progress(Direction::Receiving, data.map_or(0, Bytes::len));
            }
        }
        polled
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
