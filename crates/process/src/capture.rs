//! Runs a program to its end, and keeps what it printed.

use super::Supervised;
use std::io;
use std::process::{Output, Stdio};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::process::Command;

async fn drained(stream: Option<impl AsyncRead + Unpin>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Some(mut stream) = stream {
        stream.read_to_end(&mut bytes).await?;
    }
    Ok(bytes)
}

/// Runs a command to its end. If it takes longer than `limit`, its whole process group is killed.
pub fn capture(mut command: Command, limit: Duration) -> io::Result<Output> {
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    super::runtime()?.block_on(async {
        let mut child = Supervised::spawn(command)?;
        // The child is reaped last, as its process group can be killed only until then.
        let whole = async {
            let (stdout, stderr) =
                tokio::try_join!(drained(child.stdout.take()), drained(child.stderr.take()))?;
            Ok(Output { status: child.wait().await?, stdout, stderr })
        };
        let late =
            || io::Error::other(format!("it did not end within {}", humantime::format_duration(limit)));
        tokio::time::timeout(limit, whole).await.map_err(|_| late())?
    })
}
