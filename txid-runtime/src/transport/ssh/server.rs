//! One SSH connection: who is at its other end, and its channels.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use russh::keys::{Algorithm, PrivateKey, PublicKey};
use russh::server::{
    Auth, ChannelOpenHandle, Config, Handler, Msg, PublicKeyOffer, Session, VerifiedPublicKey,
};
use russh::{ChannelId, ChannelOpenFailure, Disconnect, MethodKind, MethodSet, SshId};
use tokio::sync::watch;

use super::channel::Channel;
use super::keys::AuthorizedKeys;
use super::{SSH_RSA, SUBSYSTEM, algorithms};
use crate::Error;
use crate::server::{Core, Permit, Transport, User};
use crate::transport::login::{self, Login};
use crate::transport::network::{Accepted, Network, Ticket};

/// A peer that has vanished keeps its locks until three of these go unanswered.
const KEEPALIVE: Duration = Duration::from_secs(60);

/// However small one message has to be, a client may send this much ahead of its replies.
const MIN_PIPELINED: usize = 4 << 20;

/// RFC 4254 section 5.1.
const RESOURCE_SHORTAGE: u32 = 4;

pub(crate) struct Settings {
    config: Arc<Config>,
    keys: AuthorizedKeys,
    login: Login,
}

impl Settings {
    pub(crate) fn new(host_key: PrivateKey, keys: AuthorizedKeys, login: Login) -> Arc<Self> {
        let mut methods = MethodSet::from(&[MethodKind::PublicKey][..]);
        if login.takes_passwords() {
            methods.push(MethodKind::Password);
        }
        let config = Arc::new(Config {
            server_id: SshId::Standard("SSH-2.0-txid".into()),
            methods,
            // Clients try their keys in turn. A wrong password has a delay of its own.
            auth_rejection_time: Duration::ZERO,
            keys: vec![host_key],
            preferred: algorithms(),
            inactivity_timeout: None,
            keepalive_interval: Some(KEEPALIVE),
            ..Config::default()
        });
        Arc::new(Self {
            config,
            keys,
            login,
        })
    }

    pub(crate) fn bind(self: &Arc<Self>, address: SocketAddr) -> Result<Network, Error> {
        let settings = self.clone();
        Network::tcp(
            address,
            Transport::Ssh,
            Box::new(move |accepted| Box::pin(settings.clone().serve(accepted))),
        )
    }

    async fn serve(self: Arc<Self>, accepted: Accepted) {
        let (host, limit) = (accepted.origin.host(), accepted.core.limits.hello_timeout);
        let (sessions, mut count) = watch::channel(0);
        let config = self.config.clone();
        let peer = Peer {
            settings: self,
            core: accepted.core,
            host,
            connected: Some(Instant::now()),
            ticket: Some(accepted.ticket),
            user: None,
            permit: None,
            channels: BTreeMap::new(),
            sessions: sessions.clone(),
        };
        let run = async {
            russh::server::start_stream(config, accepted.stream, peer)
                .await?
                .1
                .await
        };
        let idle = async {
            while tokio::time::timeout(limit, count.wait_for(|count| *count > 0))
                .await
                .is_ok()
            {
                let _ = count.wait_for(|count| *count == 0).await;
            }
        };
        let host = host.map(tracing::field::display);
        tokio::select! {
            result = run => tracing::debug!(host, ?result, "an SSH connection ended"),
            () = idle => tracing::warn!(host, "closed an SSH connection that started no session in time"),
        }
    }
}

struct Peer {
    settings: Arc<Settings>,
    core: Arc<Core>,
    host: Option<IpAddr>,
    /// Until the first session starts, whose time to say hello runs from here.
    connected: Option<Instant>,
    ticket: Option<Ticket>,
    user: Option<User>,
    /// The connection's own, which it shares with one channel at a time.
    permit: Option<Arc<Permit>>,
    channels: BTreeMap<ChannelId, Channel>,
    sessions: watch::Sender<usize>,
}

impl Peer {
    async fn holder(&self, name: &str, key: &PublicKey, algorithm: &Algorithm) -> Option<User> {
        let (settings, owned, key) = (
            self.settings.clone(),
            name.to_owned(),
            PublicKey::from(key.key_data().clone()),
        );
        let sound = *algorithm != SSH_RSA;
        let user = self.settings.login.ask(move |authenticator| match sound {
            true if settings.keys.allow(&owned, &key) => Some(User::new(&owned)),
            true => authenticator.public_key(&owned, &key.to_openssh().ok()?),
            false => None,
        });
        let user = user.await;
        if user.is_none() {
            login::refused(name, "publickey", self.host);
        }
        user
    }

    fn verdict(&self, accepted: bool) -> Auth {
        if accepted {
            return Auth::Accept;
        }
        Auth::Reject {
            proceed_with_methods: Some(self.settings.config.methods.clone()),
            partial_success: false,
        }
    }

    fn admit(&mut self) -> Result<Arc<Permit>, Error> {
        if let Some(free) = self
            .permit
            .as_ref()
            .filter(|permit| Arc::strong_count(permit) == 1)
        {
            return Ok(free.clone());
        }
        let permit = Arc::new(self.core.admit()?);
        self.permit.get_or_insert_with(|| permit.clone());
        self.ticket = None;
        Ok(permit)
    }
}

type Handled<T = ()> = Result<T, russh::Error>;

impl Handler for Peer {
    type Error = russh::Error;

    async fn auth_password(&mut self, name: &str, password: &str) -> Handled<Auth> {
        self.user = self
            .settings
            .login
            .password(name, password, self.host)
            .await;
        Ok(self.verdict(self.user.is_some()))
    }

    async fn auth_publickey_offered(
        &mut self,
        name: &str,
        offer: PublicKeyOffer<'_>,
    ) -> Handled<Auth> {
        let user = self.holder(name, offer.public_key, offer.algorithm).await;
        Ok(self.verdict(user.is_some()))
    }

    async fn auth_publickey(&mut self, name: &str, key: VerifiedPublicKey<'_>) -> Handled<Auth> {
        self.user = self.holder(name, key.public_key, key.algorithm).await;
        Ok(self.verdict(self.user.is_some()))
    }

    async fn auth_succeeded(&mut self, _: &mut Session) -> Handled {
        let host = self.host.map(tracing::field::display);
        tracing::info!(
            user = self.user.as_ref().map(User::name),
            host,
            "authenticated over SSH"
        );
        Ok(())
    }

    async fn channel_open_session(
        &mut self,
        channel: russh::Channel<Msg>,
        reply: ChannelOpenHandle,
        _: &mut Session,
    ) -> Handled {
        // `channel_close` is not called for a channel that this end closed first.
        self.channels.retain(|_, channel| !channel.is_over());
        match self.admit() {
            Ok(permit) => {
                // Input comes through `data`, which decides for itself when to wait.
                let (id, (_, writer)) = (channel.id(), channel.split());
                self.channels.insert(id, Channel::new(writer, permit));
                reply.accept().await;
            }
            Err(error) => {
                let reason = error.message().to_owned();
                tracing::warn!(
                    user = self.user.as_ref().map(User::name),
                    why = reason,
                    "refused"
                );
                reply
                    .reject(ChannelOpenFailure::Other {
                        code: RESOURCE_SHORTAGE,
                        reason,
                    })
                    .await;
            }
        }
        Ok(())
    }

    async fn subsystem_request(
        &mut self,
        id: ChannelId,
        name: &str,
        session: &mut Session,
    ) -> Handled {
        let channel = self.channels.get_mut(&id).filter(|_| name == SUBSYSTEM);
        let output = channel.zip(self.user.clone()).and_then(|(channel, user)| {
            let spent = self.connected.take().map(|connected| connected.elapsed());
            let left = self
                .core
                .limits
                .hello_timeout
                .saturating_sub(spent.unwrap_or_default());
            channel.start(self.core.clone(), user, self.host, left)
        });
        let Some(output) = output else {
            return session.channel_failure(id);
        };
        let sessions = self.sessions.clone();
        sessions.send_modify(|count| *count += 1);
        tokio::spawn(async move {
            output.await;
            sessions.send_modify(|count| *count -= 1);
        });
        session.channel_success(id)
    }

    async fn shell_request(&mut self, id: ChannelId, session: &mut Session) -> Handled {
        session.channel_failure(id)
    }

    async fn exec_request(&mut self, id: ChannelId, _: &[u8], session: &mut Session) -> Handled {
        session.channel_failure(id)
    }

    async fn env_request(
        &mut self,
        id: ChannelId,
        _: &str,
        _: &str,
        session: &mut Session,
    ) -> Handled {
        session.channel_failure(id)
    }

    async fn pty_request(
        &mut self,
        id: ChannelId,
        _: &str,
        _: u32,
        _: u32,
        _: u32,
        _: u32,
        _: &[(russh::Pty, u32)],
        session: &mut Session,
    ) -> Handled {
        session.channel_failure(id)
    }

    async fn data(&mut self, id: ChannelId, bytes: &[u8], session: &mut Session) -> Handled {
        let Some(channel) = self
            .channels
            .get(&id)
            .filter(|channel| channel.is_started())
        else {
            return Ok(());
        };
        let limit = self.core.limits.message_size.max(MIN_PIPELINED);
        if channel.input.0.put(bytes).await > limit {
            let why = format!("more than {limit} bytes of requests wait behind an unread reply");
            tracing::warn!(user = self.user.as_ref().map(User::name), why, "refused");
            self.channels.clear();
            session.disconnect(Disconnect::ByApplication, &why, "en")?;
        }
        Ok(())
    }

    async fn channel_eof(&mut self, id: ChannelId, _: &mut Session) -> Handled {
        if let Some(channel) = self.channels.get(&id) {
            channel.input.0.close();
        }
        Ok(())
    }

    async fn channel_close(&mut self, id: ChannelId, _: &mut Session) -> Handled {
        self.channels.remove(&id);
        Ok(())
    }
}
