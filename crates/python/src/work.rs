//! Running Rust without the GIL: with progress and Ctrl-C, and safely after a fork.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tailrisk::backtest::Rolling;
use tailrisk::{Error, Result};

use crate::error::Answer;

/// How often the waiting thread looks for a signal and shows progress.
const TICK: Duration = Duration::from_millis(50);

static FIRST_PROCESS: AtomicU32 = AtomicU32::new(0);
/// Locked only under the GIL, and so never during a fork.
static POOL_OF_FORK: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);

pub fn remember_process() {
    FIRST_PROCESS.store(std::process::id(), Ordering::Relaxed);
}

/// A pool of so many threads, or of rayon's usual number for 0.
pub fn pool(threads: usize) -> Result<ThreadPool> {
    ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| Error::unavailable("a thread", error))
}

/// A fork inherits rayon's global pool without its threads, and would wait on it for ever. So it gets its own.
fn pool_of_fork(_: Python<'_>) -> Result<Option<&'static ThreadPool>> {
    let process = std::process::id();
    if process == FIRST_PROCESS.load(Ordering::Relaxed) {
        return Ok(None);
    }
    let mut known = POOL_OF_FORK.lock().unwrap_or_else(PoisonError::into_inner);
    if known.is_none_or(|(owner, _)| owner != process) {
        *known = Some((process, Box::leak(Box::new(pool(0)?))));
    }
    Ok(known.map(|(_, pool)| pool))
}

fn within(pool: Option<&ThreadPool>, job: &mut (dyn FnMut() + Send)) {
    match pool {
        Some(pool) => pool.install(job),
        None => job(),
    }
}

/// Runs a job of milliseconds, for which a new thread would be a noticeable cost.
pub fn brief<T: Send>(py: Python<'_>, job: impl Fn() -> Result<T> + Sync) -> Answer<T> {
    let (pool, mut answer) = (pool_of_fork(py)?, Err(Error::Cancelled));
    py.detach(|| within(pool, &mut || answer = job()));
    Ok(answer?)
}

/// Runs a job of any length. Ctrl-C returns at once, and leaves the job to end by itself.
pub fn long<T: Send + 'static>(py: Python<'_>, job: impl FnOnce() -> Result<T> + Send + 'static) -> Answer<T> {
    Watch::default().run(py, None, job)
}

/// What a rolling run and the thread that waits for it tell each other.
#[derive(Default)]
pub struct Watch {
    is_abandoned: AtomicBool,
    days: Mutex<Option<(usize, usize)>>,
}

impl Watch {
    /// `rolling`, made to report here and to stop when nobody waits any more.
    pub fn over(rolling: &Rolling) -> (Arc<Self>, Rolling) {
        let watch = Arc::new(Self::default());
        let (told, asked) = (watch.clone(), watch.clone());
        let rolling = (rolling.clone())
            .on_progress(move |now| {
                *told.days.lock().unwrap_or_else(PoisonError::into_inner) = Some((now.done, now.total))
            })
            .cancel_when(move || asked.is_abandoned.load(Ordering::Relaxed));
        (watch, rolling)
    }

    /// As [`long`]. It calls `progress(done, total)` on the caller's own thread.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        progress: Option<&Bound<'_, PyAny>>,
        job: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Answer<T> {
        let ((sender, answer), mut job) = (mpsc::channel(), Some(job));
        let job = move || job.take().into_iter().for_each(|job| drop(sender.send(job())));
        self.wait(py, progress, Box::new(job)).inspect_err(|_| self.is_abandoned.store(true, Ordering::Relaxed))?;
        Ok(answer.try_recv().map_err(|_| PyRuntimeError::new_err("tailrisk panicked, which is a bug"))??)
    }

    fn wait(
        &self,
        py: Python<'_>,
        progress: Option<&Bound<'_, PyAny>>,
        mut job: Box<dyn FnMut() + Send>,
    ) -> Answer<()> {
        let (pool, (alive, mut end)) = (pool_of_fork(py)?, mpsc::channel::<()>());
        let thread = std::thread::Builder::new().spawn(move || {
            within(pool, &mut job);
            drop(alive);
        });
        thread.map_err(PyErr::from)?;
        loop {
            let end = &mut end;
            let has_ended = py.detach(move || end.recv_timeout(TICK)) != Err(RecvTimeoutError::Timeout);
            py.check_signals()?;
            let days = self.days.lock().unwrap_or_else(PoisonError::into_inner).take();
            progress.zip(days).map(|(progress, days)| progress.call1(days)).transpose()?;
            if has_ended {
                return Ok(());
            }
        }
    }
}
