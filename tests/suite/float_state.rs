//! The command in a process that a library has left with another floating-point state.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use crate::reference::assert_known;
use crate::support::Sandbox;

#[test]
fn no_rounding_mode_or_trap_changes_an_answer() {
    for setting in ["fesetround(FE_UPWARD)", "fesetround(FE_TOWARDZERO)", "feenableexcept(FE_ALL_EXCEPT)"] {
        let mut sandbox = Sandbox::new();
        let source = format!(
            "#define _GNU_SOURCE\n#include <fenv.h>\n__attribute__((constructor)) static void set(void) {{ {setting}; }}\n"
        );
        assert!(
            sandbox.write("mode.c", source).shell("cc -shared -fPIC mode.c -o mode.so -lm").status.success()
        );
        let estimate = sandbox.stdout("estimate 1e7 --memory 64M");
        sandbox.1.push(("LD_PRELOAD", sandbox.path("mode.so").display().to_string()));
        for flags in [
            "--transform fft",
            "--transform ntt --no-verify",
            "--processes 2",
            "--store numbers --memory 42MiB",
        ] {
            assert_known(1_000_000, 10, &sandbox.stdout(&format!("compute 1e6 {flags}")));
        }
        assert_eq!(sandbox.stdout("compute 5e8 --mod 10^9+7 --no-verify"), "733333339\n");
        assert_eq!(sandbox.stdout("estimate 1e7 --memory 64M"), estimate);
    }
}
