//! The `factorium` command.

#[global_allocator]
static ALLOCATOR: factorium::cli::Allocator = factorium::cli::Allocator;

fn main() -> std::process::ExitCode {
    factorium::cli::main()
}

/// Rust's runtime would put `/dev/null` in place of a closed standard output, and an answer would vanish without an
/// error. This runs before it, and puts a descriptor there that cannot be written.
#[cfg(target_os = "linux")]
#[used]
// SAFETY: the function needs nothing that has yet to be set up.
#[unsafe(link_section = ".init_array")]
static KEEP_CLOSED_OUTPUT_UNWRITABLE: extern "C" fn() = {
    extern "C" fn replace() {
        // SAFETY: the path is a C string, and only a descriptor that is closed is replaced.
        unsafe {
            if libc::fcntl(1, libc::F_GETFD) == -1 {
                libc::dup2(libc::open(c"/dev/null".as_ptr(), libc::O_RDONLY), 1);
            }
        }
    }
    replace
};
