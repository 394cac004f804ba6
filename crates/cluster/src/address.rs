//! Where the servers are, and how to log in. Printing an address never shows a secret.

use anyhow::{Context, Result, anyhow, ensure};
use async_nats::{ConnectOptions, ServerAddr};
use factorium_system::secret::Secret;
use std::fmt;
use std::path::PathBuf;

/// Where the NATS servers of a cluster are, and how to get in. A URL converts into one.
///
/// ```
/// # use factorium_cluster as factorium;
/// let address = factorium::ClusterAddress::from("tls://user:secret@127.0.0.1:4222").replicas(3);
/// assert_eq!(address.to_string(), "tls://127.0.0.1:4222");
/// ```
#[derive(Clone)]
#[must_use]
pub struct ClusterAddress {
    /// One URL, or several with commas between them. Any may hold a user and password, or a token.
    url: Secret,
    /// A user and password, or a token, given apart from the URL.
    login: Option<Secret>,
    /// A `.creds` file, or a file with an NKey seed alone.
    credentials: Option<PathBuf>,
    authority: Option<PathBuf>,
    /// The client's certificate and its key.
    identity: Option<(PathBuf, PathBuf)>,
    /// Whether TLS starts before the server's greeting.
    pub(super) tls_first: bool,
    /// The JetStream domain, which a client of a leaf node needs to reach the hub's streams.
    pub(super) domain: Option<String>,
    /// How many servers keep a copy of each stream.
    pub(super) replicas: usize,
}

impl From<&str> for ClusterAddress {
    /// One URL, or several with commas between them.
    fn from(url: &str) -> Self {
        let (login, credentials, authority, identity, domain) = Default::default();
        Self {
            url: Secret::new(url.to_owned()),
            login,
            credentials,
            authority,
            identity,
            tls_first: false,
            domain,
            replicas: 1,
        }
    }
}

impl ClusterAddress {
    /// Logs in with `user:password`, or with a token.
    pub fn login(self, login: impl Into<String>) -> Self {
        Self { login: Some(Secret::new(login.into())), ..self }
    }

    /// Logs in with a `.creds` file, or a file with an NKey seed.
    pub fn credentials(self, file: impl Into<PathBuf>) -> Self {
        Self { credentials: Some(file.into()), ..self }
    }

    /// Requires TLS, and trusts this certificate authority.
    pub fn tls_authority(self, file: impl Into<PathBuf>) -> Self {
        Self { authority: Some(file.into()), ..self }
    }

    /// Presents a client certificate.
    pub fn tls_identity(self, certificate: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        Self { identity: Some((certificate.into(), key.into())), ..self }
    }

    /// Starts with TLS, for a server that has `handshake_first`.
    pub fn tls_first(self, tls_first: bool) -> Self {
        Self { tls_first, ..self }
    }

    /// Names the JetStream domain of the hub, when the server is a leaf node.
    pub fn domain(self, name: impl Into<String>) -> Self {
        Self { domain: Some(name.into()), ..self }
    }

    /// Keeps each stream on this many servers, from 1 to 5.
    pub fn replicas(self, replicas: usize) -> Self {
        Self { replicas, ..self }
    }
}

/// The URLs of a list. A comma that lies in a password separates nothing.
fn items(list: &str) -> Vec<&str> {
    let separates = |&at: &usize| !list[at..].split("://").next().is_some_and(|rest| rest.contains('@'));
    let commas = Vec::from_iter(list.match_indices(',').map(|found| found.0).filter(separates));
    let starts = std::iter::once(0).chain(commas.iter().map(|at| at + 1));
    starts
        .zip(commas.iter().copied().chain([list.len()]))
        .map(|(start, end)| list[start..end].trim())
        .collect()
}

fn without_secrets(server: &ServerAddr) -> String {
    format!(
        "{}://{}:{}",
        server.scheme(),
        server.clone().into_inner().host_str().unwrap_or_default(),
        server.port()
    )
}

impl ClusterAddress {
    fn parsed(&self) -> Result<Vec<ServerAddr>> {
        let form = "the cluster's URL must look like nats://host:4222 or tls://user:password@host, with any / ? # @ in a password percent-encoded, and commas between several";
        let parse = |item: &str| {
            let server: ServerAddr = item.parse().map_err(|_| anyhow!(form))?;
            let url = server.clone().into_inner();
            // Anything after the host is most likely the rest of a password that was not encoded.
            let bare =
                url.path().trim_matches('/').is_empty() && url.query().is_none() && url.fragment().is_none();
            ensure!(bare && !server.host().is_empty() && !server.is_websocket(), form);
            Ok(server)
        };
        items(self.url.expose()).into_iter().map(parse).collect()
    }

    /// The servers without the secrets, and the client's options with the login of the first URL that has one.
    pub(super) fn options(&self) -> Result<(Vec<String>, ConnectOptions)> {
        let servers = self.parsed()?;
        let decoded =
            |part: &str| percent_encoding::percent_decode_str(part).decode_utf8_lossy().into_owned();
        let given = self.login.as_ref().map(|login| login.expose().as_str()).map(|login| {
            login.split_once(':').map_or((login, None), |(user, password)| (user, Some(password)))
        });
        let in_url = servers
            .iter()
            .find_map(|server| Some((decoded(server.username()?), server.password().map(decoded))));
        let mut options =
            match in_url.or(given.map(|(user, password)| (user.to_owned(), password.map(str::to_owned)))) {
                Some((user, Some(password))) => ConnectOptions::with_user_and_password(user, password),
                Some((token, None)) => ConnectOptions::with_token(token),
                None => ConnectOptions::new(),
            };
        if let Some(path) = &self.credentials {
            let text = factorium_input::text::read(path, factorium_input::limits::CONFIG_BYTES)?;
            options = match text.trim() {
                seed if seed.starts_with("SU") => options.nkey(seed.to_owned()),
                _ => options.credentials(&text).map_err(|_| {
                    anyhow!("{} holds neither NATS credentials nor an NKey seed", path.display())
                })?,
            };
        }
        for path in self
            .authority
            .iter()
            .chain(self.identity.iter().flat_map(|(certificate, key)| [certificate, key]))
        {
            std::fs::File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
            options = options.require_tls(true);
        }
        if let Some(authority) = self.authority.clone() {
            options = options.add_root_certificates(authority);
        }
        if let Some((certificate, key)) = self.identity.clone() {
            options = options.add_client_certificate(certificate, key);
        }
        if self.tls_first {
            options = options.tls_first();
        }
        ensure!((1..=5).contains(&self.replicas), "a stream has 1 to 5 replicas");
        let is_token = |domain: &String| {
            !domain.is_empty() && !domain.contains(|c: char| c.is_whitespace() || ".*>".contains(c))
        };
        ensure!(
            self.domain.as_ref().is_none_or(is_token),
            "a JetStream domain is one word, without `.`, `*` or `>`"
        );
        Ok((servers.iter().map(without_secrets).collect(), options))
    }

    /// Refuses an invalid address before any connection is tried.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<()> {
        self.options().map(drop)
    }
}

impl fmt::Display for ClusterAddress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Ok(servers) = self.parsed() else { return f.write_str("an invalid URL") };
        f.write_str(&Vec::from_iter(servers.iter().map(without_secrets)).join(","))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn commas_separate_servers_but_not_the_parts_of_a_password() {
        for list in [
            &["nats://a:4222", "nats://b:4222"][..],
            &["a", "b", "c"],
            &["nats://u:p,q@a"],
            &["tls://u:p,q@a", "tls://u:p@b", "c"],
        ] {
            assert_eq!(super::items(&list.join(",")), list);
            assert_eq!(super::items(&list.join(", ")), list);
        }
    }
}
