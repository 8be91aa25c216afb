//! The coherence protocols: what an access does to the copies of one line.

/// A bit for each core.
pub type Cores = u128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Protocol {
    /// Modified, shared, invalid
    Msi,
    /// Adds exclusive: a sole reader can write without asking
    #[default]
    Mesi,
    /// Adds owned: a dirty line is shared without a writeback
    Moesi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transaction {
    Read,
    ReadExclusive,
    Upgrade,
}

impl Transaction {
    pub const ALL: [Transaction; 3] = [Transaction::Read, Transaction::ReadExclusive, Transaction::Upgrade];

    pub fn word(self) -> &'static str {
        match self {
            Transaction::Read => "read",
            Transaction::ReadExclusive => "read_exclusive",
            Transaction::Upgrade => "upgrade",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ownership {
    Modified,
    Owned,
    Exclusive,
}

/// The copies of a line. Each but the owner's is in the shared state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Copies {
    holders: Cores,
    owner: Option<(u8, Ownership)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub transaction: Transaction,
    /// The other caches that had a copy, and those of them that lose it.
    pub others: Cores,
    pub invalidated: Cores,
    pub writes_back: bool,
}

impl Copies {
    #[inline]
    pub fn is_held_by(&self, core: usize) -> bool {
        self.holders >> core & 1 == 1
    }

    #[inline]
    pub fn is_modified_by(&self, core: usize) -> bool {
        self.owner == Some((core as u8, Ownership::Modified))
    }

    /// `None` is a hit.
    #[inline(always)]
    pub fn access(&mut self, protocol: Protocol, core: usize, writes: bool) -> Option<Miss> {
        let (own, me) = (1 << core, core as u8);
        let (has_copy, others) = (self.holders & own != 0, self.holders & !own);
        if writes {
            let was = self.owner.replace((me, Ownership::Modified));
            self.holders = own;
            let may_write =
                matches!(was, Some((owner, Ownership::Modified | Ownership::Exclusive)) if owner == me);
            let transaction = if has_copy { Transaction::Upgrade } else { Transaction::ReadExclusive };
            return (!may_write).then_some(Miss {
                transaction,
                others,
                invalidated: others,
                writes_back: false,
            });
        }
        if has_copy {
            return None;
        }
        let dirty = self.owner.filter(|&(_, how)| how != Ownership::Exclusive);
        self.holders |= own;
        self.owner = match (protocol, dirty) {
            (Protocol::Moesi, Some((owner, _))) => Some((owner, Ownership::Owned)),
            (Protocol::Mesi | Protocol::Moesi, _) if others == 0 => Some((me, Ownership::Exclusive)),
            _ => None,
        };
        let writes_back = dirty.is_some() && protocol != Protocol::Moesi;
        Some(Miss { transaction: Transaction::Read, others, invalidated: 0, writes_back })
    }

    /// Says whether the copy was dirty.
    pub fn evict(&mut self, core: usize) -> bool {
        self.holders &= !(1 << core);
        self.owner
            .take_if(|(owner, _)| usize::from(*owner) == core)
            .is_some_and(|(_, how)| how != Ownership::Exclusive)
    }

    pub fn letter(&self, core: usize) -> char {
        match self.owner.filter(|&(owner, _)| usize::from(owner) == core) {
            Some((_, Ownership::Modified)) => 'M',
            Some((_, Ownership::Owned)) => 'O',
            Some((_, Ownership::Exclusive)) => 'E',
            None if self.is_held_by(core) => 'S',
            None => 'I',
        }
    }
}

/// There is seldom more than one, and counting 128 bits is slow.
#[inline]
pub fn size(cores: Cores) -> u64 {
    if cores & cores.wrapping_sub(1) == 0 { (cores != 0).into() } else { members(cores).count() as u64 }
}

/// The indices of the cores in the set.
#[inline]
pub fn members(mut cores: Cores) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let core = (cores != 0).then(|| cores.trailing_zeros() as usize)?;
        cores &= cores - 1;
        Some(core)
    })
}
