//! The build and the machine behind a run. People publish these, so they name no host, user or path.

use factorium_input::text::{counted, excerpt};
use factorium_mul::Simd;
use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

pub use factorium_system::parallel::pool::cores;

/// A binary of factorium, as `run.json` records it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Build {
    pub version: String,
    /// The commit ends in `-dirty` if the source had changes. A build from a package has none.
    pub commit: Option<String>,
    pub compiler: String,
    pub profile: String,
    pub flags: String,
    pub gmp: String,
}

/// A machine, as `run.json` records it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Host {
    pub processor: String,
    pub architecture: String,
    pub cores: usize,
    pub memory_bytes: u64,
    pub kernel: String,
    /// The SIMD path that `auto` takes.
    pub simd: String,
    /// The mean number of runnable processes over the minute before the run.
    pub load: f64,
}

impl Host {
    /// Describes this machine.
    pub fn current() -> Self {
        let facts = RefreshKind::nothing()
            .with_cpu(CpuRefreshKind::nothing())
            .with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(facts).ok();
        let brand = system.as_ref().and_then(|system| system.cpus().first()).map(|cpu| cpu.brand().trim());
        Self {
            processor: brand.filter(|brand| !brand.is_empty()).unwrap_or("unknown processor").to_owned()
                + &generation(),
            architecture: std::env::consts::ARCH.to_owned(),
            cores: cores(),
            memory_bytes: system.as_ref().map_or(0, System::total_memory),
            kernel: System::kernel_long_version().unwrap_or_default(),
            simd: Simd::Auto.resolve().unwrap_or_default().to_string(),
            load: System::load_average().map_or(0.0, |load| load.one),
        }
    }

    /// What must be the same for two runs to count as being from one machine.
    pub fn description(&self) -> String {
        excerpt(&format!("{}, {}, {}", self.processor, counted(self.cores, "core"), self.simd))
    }
}

/// The processor's family and model, since a hypervisor often gives every generation the same name.
#[cfg(target_arch = "x86_64")]
fn generation() -> String {
    let signature = std::arch::x86_64::__cpuid(1).eax;
    let field = |lowest_bit: u32, bits: u32| (signature >> lowest_bit) & ((1 << bits) - 1);
    // The extended family and model, from bits 20 and 16, are zero on a processor that does not need them.
    format!(" (family {}, model {})", field(8, 4) + field(20, 8), (field(16, 4) << 4) | field(4, 4))
}

#[cfg(not(target_arch = "x86_64"))]
fn generation() -> String {
    String::new()
}
