//! Effects, their groups, and the limits that a module puts on them.

use serde::{Deserialize, Serialize};

use crate::{PortId, Span, Tables};

macro_rules! capabilities {
    ($($group:ident: $($name:ident = $tag:literal),+;)+) => {
        /// An effect on the world outside the program. The value is its tag.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub enum Capability { $($($name = $tag,)+)+ }

        impl Capability {
            pub const ALL: &[Capability] = &[$($(Capability::$name,)+)+];

            pub fn name(self) -> &'static str {
                match self { $($(Capability::$name => stringify!($name),)+)+ }
            }

            /// The capabilities that a name stands for: one, or a whole group.
            pub fn named(name: &str) -> Option<&'static [Capability]> {
                match name {
                    $(stringify!($group) => Some(&[$(Capability::$name),+]),)+
                    $($(stringify!($name) => Some(&[Capability::$name]),)+)+
                    _ => None,
                }
            }
        }

        pub const CAPABILITY_GROUPS: &[&str] = &[$(stringify!($group)),+];
    };
}

capabilities! {
    Console: Print = 0x00, ReadLine = 0x01, Log = 0x0B;
    Net: HttpGet = 0x02, HttpPost = 0x03, TcpConnect = 0x10, TcpRead = 0x11, TcpWrite = 0x12, TcpClose = 0x13,
        TcpListen = 0x14, TcpAccept = 0x15;
    Fs: FileRead = 0x04, FileWrite = 0x05, FileOpen = 0x16, FileReadBytes = 0x17, FileWriteBytes = 0x18,
        FileClose = 0x19, FileStat = 0x1A, DirList = 0x1B;
    Clock: Sleep = 0x08, Timestamp = 0x09, ClockNs = 0x1D, SleepMs = 0x1F;
    Rand: Random = 0x0A, RandomBytes = 0x1E;
    Env: EnvGet = 0x1C;
    Threads: SendMessage = 0x0C, RecvMessage = 0x0D, ThreadSpawn = 0x20, ThreadJoin = 0x21, AtomicRead = 0x22,
        AtomicWrite = 0x23, AtomicSwap = 0x24, AtomicAdd = 0x25, RwLockRead = 0x26, RwLockWrite = 0x27,
        RwLockRelease = 0x28;
    Native: MmapExec = 0x29, CallNative = 0x2A, FfiCall = 0x2B, Exec = 0x0E;
}

impl Capability {
    /// Whether a glob can narrow it: it acts on a path, a host, a variable, a library or a program.
    pub fn has_subject(self) -> bool {
        matches!(self, Capability::EnvGet | Capability::FfiCall | Capability::Exec)
            || self.is_in("Fs")
            || self.is_in("Net")
    }

    pub fn is_in(self, group: &str) -> bool {
        Capability::named(group).is_some_and(|members| members.contains(&self))
    }
}

/// One member of an effect row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Effect {
    Capability(Capability),
    Port(PortId),
    Ref,
    Exn,
    Eval,
}

impl Effect {
    pub fn name(self, tables: &Tables) -> &str {
        match self {
            Effect::Capability(capability) => capability.name(),
            Effect::Port(port) => &tables.ports[port].name,
            Effect::Ref => "Ref",
            Effect::Exn => "Exn",
            Effect::Eval => "Eval",
        }
    }
}

/// One entry of `allow […]` or `deny […]`. A group becomes one rule for each of its members.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub capability: Capability,
    pub glob: Option<String>,
    /// Absent for a rule from the command line.
    pub span: Option<Span>,
}

impl Rule {
    /// The rules that stand for a list in an address. The group `Native` counts without `Exec`, as in the first release.
    pub fn as_written(rules: &[Rule]) -> Vec<&Rule> {
        let is_of_group = |rule: &Rule| rules.iter().any(|it| it.span == rule.span && it.capability != rule.capability);
        rules.iter().filter(|rule| rule.capability != Capability::Exec || !is_of_group(rule)).collect()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    /// `None` allows all that is not denied.
    pub allow: Option<Vec<Rule>>,
    pub deny: Vec<Rule>,
}

/// What a policy says about a capability before its subject is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Permission<'a> {
    Granted,
    /// Globs decide, as the program runs.
    Depends,
    Denied(&'a Rule),
    /// There is an `allow` list, and it does not name the capability.
    Unlisted,
}

impl Policy {
    pub fn permission(&self, capability: Capability) -> Permission<'_> {
        // On a capability without a subject, as `[Native "libm"]` puts one, a glob narrows nothing.
        let whole = |rule: &&Rule| rule.glob.is_none() || !capability.has_subject();
        let denials = || self.deny.iter().filter(|rule| rule.capability == capability);
        let grants = || self.allow.iter().flatten().filter(|rule| rule.capability == capability);
        if let Some(rule) = denials().find(whole) {
            Permission::Denied(rule)
        } else if self.allow.is_some() && grants().next().is_none() {
            Permission::Unlisted
        } else if denials().next().is_some() || (self.allow.is_some() && !grants().any(|rule| whole(&rule))) {
            Permission::Depends
        } else {
            Permission::Granted
        }
    }
}
