//! HSS/LMS verification (RFC 8778), with the parameter sets of RFC 8554, whose sections these are.
//!
//! The libraries for it take a message in one slice, which would need a heap. So the steps of the
//! RFC are taken here, over `sha2`. Nothing in them is secret.

use cose_core::alg::{HssLms, Identified};
use cose_core::crypto::{CryptoKey, Verifier};
use cose_core::error::{Malformed, Refused, Unsupported};
use cose_core::{Alg, Error, KeyMaterial};
use sha2::{Digest, Sha256};

use crate::provider::{Import, opaque, provide};

provide! {
    HssLms => HssVerifier,
}

/// §6
const MAX_LEVELS: u32 = 8;

// What keeps the uses of the hash apart (§7.1).
const D_PBLC: u16 = 0x8080;
const D_MESG: u16 = 0x8181;
const D_LEAF: u16 = 0x8282;
const D_INTR: u16 = 0x8383;

type Node = [u8; 32];

/// An HSS public key (§6.1).
pub struct HssVerifier {
    levels: u32,
    top: Tree,
}

opaque!(HssVerifier);

impl Import<Alg, &KeyMaterial<'_>> for HssVerifier {
    fn import(id: Alg, material: &KeyMaterial<'_>) -> Result<Self, Error> {
        HssLms::from_id(id)?;
        let KeyMaterial::HssLms(public) = *material else {
            return Err(Refused::KeyUnfit(id).into());
        };
        let mut input = Input(public);
        let (Some(levels @ 1..=MAX_LEVELS), top) = (input.word(), Tree::read(&mut input)) else {
            return Err(NO_KEY);
        };
        let key = Self { levels, top: top? };
        input.0.is_empty().then_some(key).ok_or(NO_KEY)
    }
}

const NO_KEY: Error = Error::Malformed(Malformed::Key("it is not an HSS public key"));

impl CryptoKey for HssVerifier {
    fn alg(&self) -> Alg {
        Alg::HSS_LMS
    }
}

impl Verifier for HssVerifier {
    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> Result<(), Error> {
        self.check(message, Input(signature))
            .ok_or(Error::Verification)
    }
}

impl HssVerifier {
    /// §6.3: each tree signs the public key of the next, and the last one the message.
    fn check(&self, message: &[&[u8]], mut input: Input<'_>) -> Option<()> {
        input.expect(self.levels - 1)?;
        let mut tree = self.top;
        for _ in 1..self.levels {
            let signature = tree.read_signature(&mut input)?;
            let next = input.bytes::<{ Tree::ENCODED_LEN }>()?;
            tree.check(&[next], &signature)?;
            tree = Tree::read(&mut Input(next)).ok()?;
        }
        let signature = tree.read_signature(&mut input)?;
        input.0.is_empty().then_some(())?;
        tree.check(message, &signature)
    }
}

/// An LMS public key (§5.3).
#[derive(Clone, Copy)]
struct Tree {
    /// From 5 to 9.
    lms_type: u32,
    /// From 1 to 4.
    ots_type: u32,
    /// `I`
    id: [u8; 16],
    root: Node,
}

/// An LMS signature (§5.4), with its LM-OTS signature (§4.5).
struct Signature<'a> {
    /// `q`
    leaf: u32,
    /// `C`
    randomizer: &'a Node,
    /// `y`
    chains: &'a [Node],
    path: &'a [Node],
}

impl Tree {
    const ENCODED_LEN: usize = 56;

    fn read(input: &mut Input<'_>) -> Result<Self, Error> {
        let (lms_type, ots_type) = input.word().zip(input.word()).ok_or(NO_KEY)?;
        if !matches!((lms_type, ots_type), (5..=9, 1..=4)) {
            return Err(
                Unsupported::Feature("an LMS parameter set that is not of RFC 8554").into(),
            );
        }
        Ok(Self {
            lms_type,
            ots_type,
            id: *input.bytes().ok_or(NO_KEY)?,
            root: *input.bytes().ok_or(NO_KEY)?,
        })
    }

    /// `h` of §5.1.
    fn height(&self) -> usize {
        5 * (self.lms_type as usize - 4)
    }

    /// `w`, `p` and `ls` of §4.1.
    fn winternitz(&self) -> (u8, usize, u8) {
        match self.ots_type {
            1 => (1, 265, 7),
            2 => (2, 133, 6),
            3 => (4, 67, 4),
            _ => (8, 34, 0),
        }
    }

    /// Takes a signature, which must be of this tree's types and of one of its leaves.
    fn read_signature<'a>(&self, input: &mut Input<'a>) -> Option<Signature<'a>> {
        let leaf = input.word().filter(|leaf| leaf >> self.height() == 0)?;
        input.expect(self.ots_type)?;
        let (randomizer, chains) = (input.bytes()?, input.nodes(self.winternitz().1)?);
        input.expect(self.lms_type)?;
        Some(Signature {
            leaf,
            randomizer,
            chains,
            path: input.nodes(self.height())?,
        })
    }

    /// §5.4.2: climbs from the leaf, and must arrive at the root.
    fn check(&self, message: &[&[u8]], signature: &Signature<'_>) -> Option<()> {
        let mut number = 1 << self.height() | signature.leaf;
        let one_time_key = self.one_time_key(message, signature);
        let mut node = self.hash(number, D_LEAF, &[&one_time_key]);
        for sibling in signature.path {
            let [left, right] = match number % 2 {
                0 => [&node, sibling],
                _ => [sibling, &node],
            };
            number /= 2;
            node = self.hash(number, D_INTR, &[left, right]);
        }
        (node == self.root).then_some(())
    }

    /// §4.6: the LM-OTS public key under which the signature would be valid.
    fn one_time_key(&self, message: &[&[u8]], signature: &Signature<'_>) -> Node {
        let ((width, _, shift), leaf) = (self.winternitz(), signature.leaf);
        let chain_end = u8::MAX >> (8 - width);

        let mut digest = self.start(leaf, D_MESG).chain_update(signature.randomizer);
        message.iter().for_each(|piece| digest.update(piece));
        let digest = digest.finalize();
        // §4.4
        let steps_left = digits(&digest, width).map(|digit| u16::from(chain_end - digit));
        let checksum = (steps_left.sum::<u16>() << shift).to_be_bytes();
        let digits = digits(&digest, width).chain(digits(&checksum, width));

        let mut key = self.start(leaf, D_PBLC);
        for ((index, &link), digit) in (0..).zip(signature.chains).zip(digits) {
            let step = |link: Node, place| self.hash(leaf, index, &[&[place], &link]);
            key.update((digit..chain_end).fold(link, step));
        }
        key.finalize().into()
    }

    fn hash(&self, number: u32, purpose: u16, input: &[&[u8]]) -> Node {
        let mut hash = self.start(number, purpose);
        input.iter().for_each(|piece| hash.update(piece));
        hash.finalize().into()
    }

    /// Every hash starts with the tree, a place in it, and a `D_…` or the index of a chain.
    fn start(&self, number: u32, purpose: u16) -> Sha256 {
        Sha256::new_with_prefix(self.id)
            .chain_update(number.to_be_bytes())
            .chain_update(purpose.to_be_bytes())
    }
}

/// `coef` of §3.1.3, for each index in turn.
fn digits(bytes: &[u8], width: u8) -> impl Iterator<Item = u8> {
    let offsets = (0..8).step_by(width.into());
    (bytes.iter()).flat_map(move |byte| offsets.clone().map(move |at| byte << at >> (8 - width)))
}

/// What is left to read.
struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn bytes<const N: usize>(&mut self) -> Option<&'a [u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn nodes(&mut self, count: usize) -> Option<&'a [Node]> {
        Some(self.0.split_off(..count * size_of::<Node>())?.as_chunks().0)
    }

    fn word(&mut self) -> Option<u32> {
        self.bytes().copied().map(u32::from_be_bytes)
    }

    fn expect(&mut self, word: u32) -> Option<()> {
        (self.word()? == word).then_some(())
    }
}
