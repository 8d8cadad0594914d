//! What every call into rcl needs.

use std::ffi::{CStr, c_char};

use r2r_rcl::{RCL_RET_OK, rcl_ret_t, rcutils_get_error_string, rcutils_reset_error};

/// Turns a status into rcl's own account of what went wrong.
pub(super) fn check(status: rcl_ret_t) -> anyhow::Result<()> {
    if status == RCL_RET_OK as rcl_ret_t {
        return Ok(());
    }
    // SAFETY: the error belongs to this thread, and its text always has a terminator.
    let message = unsafe {
        let error = rcutils_get_error_string();
        rcutils_reset_error();
        text(error.str_.as_ptr())
    };
    // It goes on with the places in rcl's sources that it passed through.
    let cause = message.split(", at /").next().unwrap_or_default();
    anyhow::bail!("{cause}")
}

/// # Safety
///
/// `pointer` is null, or points to a terminated string.
pub(super) unsafe fn text(pointer: *const c_char) -> String {
    if pointer.is_null() {
        return String::new();
    }
    // SAFETY: as the caller promises.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned()
}

/// # Safety
///
/// `start` is null, or points to `count` items that stay as they are for `'a`.
pub(super) unsafe fn items<'a, T>(start: *const T, count: usize) -> &'a [T] {
    // SAFETY: as the caller promises.
    if start.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(start, count) } }
}
