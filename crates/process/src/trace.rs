//! Finds every path that a program and its children look up, by stopping them at each system call.

use super::{Trace, Watch};
use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

const PTRACE_GET_SYSCALL_INFO: u32 = 0x420e;
const SYSCALL_ENTRY: u8 = 1;
/// The kernel's `AUDIT_ARCH_*` for this processor. A 32-bit program numbers its calls differently.
const ARCHITECTURE: u32 = if cfg!(target_arch = "x86_64") { 0xc000_003e } else { 0xc000_00b7 };

/// The calls whose first argument is a path.
const BY_PATH: &[libc::c_long] = &[
    libc::SYS_execve,
    libc::SYS_chdir,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_open,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_stat,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_lstat,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_access,
    #[cfg(target_arch = "x86_64")]
    libc::SYS_readlink,
];
/// The calls whose first arguments are a folder's descriptor and a path from there.
const BY_FOLDER_AND_PATH: &[libc::c_long] = &[
    libc::SYS_openat,
    libc::SYS_openat2,
    libc::SYS_execveat,
    libc::SYS_newfstatat,
    libc::SYS_statx,
    libc::SYS_faccessat,
    libc::SYS_faccessat2,
    libc::SYS_readlinkat,
];

impl Watch {
    /// Runs a program to its end, and traces it from just after it has been loaded.
    pub fn trace(&self, program: &mut Command) -> io::Result<Trace> {
        // SAFETY: between fork and exec the closure makes one system call and nothing else.
        unsafe { program.pre_exec(|| request(libc::PTRACE_TRACEME as _, 0, 0)) };
        let trace = follow(self.spawn(program)?.id() as i32);
        self.clear_up();
        trace
    }
}

fn follow(first: i32) -> io::Result<Trace> {
    let options = libc::PTRACE_O_TRACESYSGOOD
        | libc::PTRACE_O_TRACEFORK
        | libc::PTRACE_O_TRACEVFORK
        | libc::PTRACE_O_TRACECLONE
        | libc::PTRACE_O_TRACEEXEC
        | libc::PTRACE_O_EXITKILL;
    next_event()?;
    request(libc::PTRACE_SETOPTIONS as _, first, options)?;
    request(libc::PTRACE_SYSCALL as _, first, 0)?;
    let mut trace = Trace { is_whole: true, ..Trace::default() };
    loop {
        let (thread, status) = next_event()?;
        if !libc::WIFSTOPPED(status) {
            if thread == first {
                return Ok(Trace { succeeded: status == 0, ..trace });
            }
            continue;
        }
        let (signal, event) = (libc::WSTOPSIG(status), status >> 16);
        let is_a_call = signal == libc::SIGTRAP | 0x80;
        if is_a_call {
            note_call(thread, &mut trace);
        } else if event == libc::PTRACE_EVENT_EXEC {
            // The kernel itself opens the interpreter of a script.
            trace.paths.extend(link(thread, "exe").map(PathBuf::into_os_string));
        }
        // A new thread starts with SIGSTOP. Any other signal is the program's own.
        let passed_on = if is_a_call || event != 0 || signal == libc::SIGSTOP { 0 } else { signal };
        // This fails only if the thread has just been killed.
        _ = request(libc::PTRACE_SYSCALL as _, thread, passed_on);
    }
}

fn note_call(thread: i32, trace: &mut Trace) {
    // This has the layout of `struct ptrace_syscall_info`, on a little-endian processor.
    let mut info = [0u64; 11];
    // SAFETY: the kernel writes no more than the given size.
    let len =
        unsafe { libc::ptrace(PTRACE_GET_SYSCALL_INFO as _, thread, size_of_val(&info), info.as_mut_ptr()) };
    let [kind, _, _, number, first, second, ..] = info;
    let is_killed = || io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH);
    if len < 0 || (kind >> 32) as u32 != ARCHITECTURE {
        trace.is_whole &= len < 0 && is_killed();
        return;
    }
    if kind as u8 != SYSCALL_ENTRY {
        return;
    }
    match number as libc::c_long {
        call if BY_PATH.contains(&call) => {
            trace.paths.extend(path(thread, libc::AT_FDCWD, first).map(Into::into))
        }
        call if BY_FOLDER_AND_PATH.contains(&call) => {
            trace.paths.extend(path(thread, first as i32, second).map(Into::into));
        }
        libc::SYS_getdents64 => {
            trace.listed.extend(link(thread, &format!("fd/{}", first as i32)).map(Into::into))
        }
        // The C library tries the socket of a name service that is seldom there.
        libc::SYS_connect => {
            let is_local = memory(thread, second).starts_with(&(libc::AF_UNIX as u16).to_ne_bytes());
            let socket = is_local.then(|| path(thread, libc::AT_FDCWD, second + 2)).flatten();
            trace.is_whole &= socket.is_some_and(|socket| !socket.exists());
        }
        libc::SYS_io_uring_setup => trace.is_whole = false,
        _ => (),
    }
}

/// The path at an address of a thread, made absolute. Its links are not resolved.
fn path(thread: i32, folder: i32, address: u64) -> Option<PathBuf> {
    let bytes = memory(thread, address);
    let name = bytes.split(|&byte| byte == 0).next().filter(|name| !name.is_empty())?;
    match Path::new(OsStr::from_bytes(name)) {
        name if name.is_absolute() => Some(name.to_owned()),
        name if folder == libc::AT_FDCWD => Some(link(thread, "cwd")?.join(name)),
        name => Some(link(thread, &format!("fd/{folder}"))?.join(name)),
    }
}

/// As many bytes from an address on as a path may have, or up to the end of their mapping.
fn memory(thread: i32, address: u64) -> Vec<u8> {
    let mut bytes = vec![0; libc::PATH_MAX as usize];
    let len = File::open(format!("/proc/{thread}/mem")).and_then(|file| file.read_at(&mut bytes, address));
    bytes.truncate(len.unwrap_or(0));
    bytes
}

fn link(thread: i32, name: &str) -> Option<PathBuf> {
    std::fs::read_link(format!("/proc/{thread}/{name}")).ok()
}

/// Makes a request whose data is a number.
fn request(request: u32, thread: i32, data: libc::c_int) -> io::Result<()> {
    // SAFETY: none of the requests that come here reads or writes this process's memory.
    let result = unsafe { libc::ptrace(request as _, thread, 0usize, data as usize) };
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// The next thread that has stopped or ended, and its status.
fn next_event() -> io::Result<(i32, i32)> {
    loop {
        let mut status = 0;
        // SAFETY: the call writes only the status.
        match unsafe { libc::waitpid(-1, &mut status, libc::__WALL) } {
            thread @ 0.. => return Ok((thread, status)),
            _ if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => (),
            _ => return Err(io::Error::last_os_error()),
        }
    }
}
