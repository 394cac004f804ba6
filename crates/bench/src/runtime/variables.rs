//! The variables that change how a runtime compiles or runs a port.
//!
//! A run must record all that decides its times, and these may hold a path or a password, which it must not store.
//! So no port inherits them. A series sets them in its `env`, which is stored and is checked for secrets.

use super::Runtime;
use tokio::process::Command;

impl Runtime {
    /// The variables of this process that would change the runtime's work.
    pub fn settings_in_environment(self) -> Vec<String> {
        let prefixes: &[&str] = match self {
            Self::Dotnet4 => &["MONO_"],
            Self::Dotnet => &["DOTNET_", "COMPLUS_", "CORECLR_"],
            Self::Java | Self::Clojure => {
                &["JAVA_TOOL_OPTIONS", "JAVA_OPTS", "_JAVA_OPTIONS", "JDK_JAVA", "CLASSPATH", "CLJ_JVM_OPTS"]
            }
            Self::Calc => &["CALCPATH", "CALCRC"],
        };
        // These say where the runtime is installed, or are ours to set.
        let harmless = [
            "DOTNET_ROOT",
            "DOTNET_CLI_",
            "DOTNET_NOLOGO",
            "DOTNET_SKIP_",
            "DOTNET_MULTILEVEL_",
            "MONO_GAC_PREFIX",
        ];
        let is_among =
            |name: &str, all: &[&str]| all.iter().any(|start| name.to_uppercase().starts_with(start));
        let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        names.filter(|name| is_among(name, prefixes) && !is_among(name, &harmless)).collect()
    }

    pub(crate) fn withhold_settings(self, command: &mut Command) {
        self.settings_in_environment().iter().for_each(|name| _ = command.env_remove(name));
    }
}
