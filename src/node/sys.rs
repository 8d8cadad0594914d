//! The system calls that std lacks.
#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::{fs, io};

/// The kernel's id of a thread.
pub(super) type Thread = libc::pid_t;

/// Stands for the thread that makes the call.
pub(super) const THIS_THREAD: Thread = 0;

/// The threads of this process; none where /proc is missing.
pub(super) fn threads() -> BTreeSet<Thread> {
    let entries = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

/// Schedules a thread as SCHED_FIFO.
pub(super) fn set_real_time(thread: Thread, priority: u8) -> io::Result<()> {
    let parameters = libc::sched_param { sched_priority: priority.into() };
    // SAFETY: the call only reads `parameters`, which outlives it.
    checked(unsafe { libc::sched_setscheduler(thread, libc::SCHED_FIFO, &parameters) })
}

/// Stops the kernel from putting off this thread's wake-ups, which it does by 50 µs to save power.
/// A refusal only costs that time.
pub(super) fn sharpen_timers() {
    // SAFETY: PR_SET_TIMERSLACK takes one integer and touches no memory.
    unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, 1 as libc::c_ulong) };
}

/// Makes a write to a new pipe fail when it would have to wait.
pub(super) fn never_block(pipe: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: F_SETFL takes one integer, and the descriptor is open.
    checked(unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) })
}

pub(super) fn replace_standard_error(file: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: both descriptors are open, and stay so, since dup2 swaps in one step.
    checked(unsafe { libc::dup2(file.as_raw_fd(), libc::STDERR_FILENO) })
}

fn checked(status: libc::c_int) -> io::Result<()> {
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
