//! Ed448 (RFC 8032 §5.2).
//!
//! The signing keys of `ed448-goldilocks` take a message in one slice, which would need a heap. So
//! the steps of the RFC are taken here, with that crate's points and scalars.

use cose_core::Curve;
use cose_core::alg::Ed448;
use digest::{ExtendableOutput, Update};
use ed448_goldilocks::elliptic_curve::Group as _;
use ed448_goldilocks::{
    CompressedEdwardsY, EdwardsPoint, EdwardsScalar, EdwardsScalarBytes, WideEdwardsScalarBytes,
};
use shake::Shake256;
use zeroize::Zeroizing;

use crate::eddsa::{EdSigner, EdVerifier, Edwards};
use crate::group::Group;
use crate::provider::{opaque, provide_pairs};

provide_pairs! {
    Ed448 => EdVerifier<Ed448, Ed448>, EdSigner<Ed448, Ed448>;
}

const WIDTH: usize = 57;

/// `dom4(0, "")`
const DOMAIN: &[u8] = b"SigEd448\0\0";

/// A point of the prime-order subgroup, other than the identity, and its encoding.
#[derive(Clone, Copy)]
pub struct Public {
    point: EdwardsPoint,
    encoded: [u8; WIDTH],
}

impl Public {
    fn of(scalar: &EdwardsScalar) -> Self {
        let point = EdwardsPoint::GENERATOR * scalar;
        let encoded = point.to_affine().compress().0;
        Self { point, encoded }
    }
}

/// What §5.2.5 and §5.2.6 derive from a private key.
pub struct Expanded {
    scalar: Zeroizing<EdwardsScalar>,
    prefix: Zeroizing<[u8; WIDTH]>,
    public: Public,
}

opaque!(Public, Expanded);

impl Group for Ed448 {
    const CURVE: Curve = Curve::ED448;
    type Public = Public;
    type Private = Expanded;

    /// §5.2.3
    fn decode(encoded: &[u8]) -> Option<Public> {
        let encoded = encoded.try_into().ok()?;
        let affine = CompressedEdwardsY(encoded).decompress().into_option()?;
        let point = affine.to_edwards();
        // The crate reduces `y` and ignores the spare bits, where the RFC says that decoding fails.
        let valid = affine.compress().0 == encoded && !bool::from(point.is_identity());
        valid.then_some(Public { point, encoded })
    }

    fn encode(public: &Public) -> impl AsRef<[u8]> {
        public.encoded
    }

    /// §5.2.5
    fn private(seed: &[u8]) -> Option<Expanded> {
        let mut halves = Zeroizing::new([[0; WIDTH]; 2]);
        Shake256::digest_xof(seed, halves.as_flattened_mut());
        let [low, prefix] = &mut *halves;
        low[0] &= 0xfc;
        low[55] |= 0x80;
        low[56] = 0;
        let scalar = Zeroizing::new(EdwardsScalar::from_bytes_mod_order((&*low).into()));
        Some(Expanded {
            public: Public::of(&scalar),
            prefix: Zeroizing::new(*prefix),
            scalar,
        })
    }

    fn public(private: &Expanded) -> Public {
        private.public
    }
}

impl Edwards for Ed448 {
    /// §5.2.6
    fn sign(private: &Expanded, message: &[&[u8]]) -> Option<impl AsRef<[u8]>> {
        let nonce = Zeroizing::new(hash(&[&*private.prefix], message));
        let commitment = Public::of(&nonce).encoded;
        let challenge = hash(&[&commitment, &private.public.encoded], message);
        let response = *nonce + challenge * *private.scalar;

        let mut signature = [0; 2 * WIDTH];
        let (r, s) = signature.split_at_mut(WIDTH);
        r.copy_from_slice(&commitment);
        s.copy_from_slice(&response.to_bytes_rfc_8032());
        Some(signature)
    }

    /// §5.2.7
    fn verify(public: &Public, message: &[&[u8]], signature: &[u8]) -> Option<()> {
        let (commitment, encoded) = signature.split_at_checked(WIDTH)?;
        let encoded = <&EdwardsScalarBytes>::try_from(encoded).ok()?;
        let response = EdwardsScalar::from_canonical_bytes(encoded).into_option();
        let response = response.filter(|scalar| scalar.to_bytes_rfc_8032() == *encoded)?;
        let challenge = hash(&[commitment, &public.encoded], message);
        let expected = Self::decode(commitment)?.point + public.point * challenge;
        (EdwardsPoint::GENERATOR * response == expected).then_some(())
    }
}

/// `SHAKE256(dom4(0, "") || head || message, 114)`, as a scalar.
fn hash(head: &[&[u8]], message: &[&[u8]]) -> EdwardsScalar {
    let mut shake = Shake256::default().chain(DOMAIN);
    head.iter()
        .chain(message)
        .for_each(|piece| shake.update(piece));
    let mut wide = Zeroizing::new([0; 2 * WIDTH]);
    shake.finalize_xof_into(&mut *wide);
    EdwardsScalar::from_bytes_mod_order_wide(<&WideEdwardsScalarBytes>::from(&*wide))
}
