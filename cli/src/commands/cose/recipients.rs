//! Who a MAC or an encrypted message is for.

use clap::Args;
use cose_core::{Alg, Family, KdfInputs, Key, KeyBuf, KeyMaterial, Recipient, RecipientBuilder};

use crate::arguments::Hex;
use crate::backend::Crypto;
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::key_file::KeyFile;

pub(super) const STATIC_STATIC: [Alg; 5] = [
    Alg::ECDH_SS_HKDF_256,
    Alg::ECDH_SS_HKDF_512,
    Alg::ECDH_SS_A128KW,
    Alg::ECDH_SS_A192KW,
    Alg::ECDH_SS_A256KW,
];

/// What both sides of a recipient must know.
#[derive(Args)]
#[command(next_help_heading = "Key agreement and derivation")]
pub(super) struct Agreement {
    /// For static-static ECDH: the sender's private key when sending, and its public key
    /// when reading
    #[arg(long, value_name = "KEY")]
    sender_key: Option<Input>,
    /// The sender's identity in the KDF context, which is not sent
    #[arg(long, value_name = "HEX")]
    party_u: Option<Hex>,
    /// The receiver's identity in the KDF context, which is not sent
    #[arg(long, value_name = "HEX")]
    party_v: Option<Hex>,
    /// The `other` of SuppPubInfo in the KDF context, which is not sent
    #[arg(long, value_name = "HEX")]
    supp_pub: Option<Hex>,
    /// SuppPrivInfo in the KDF context, which is not sent
    #[arg(long, value_name = "HEX")]
    supp_priv: Option<Hex>,
}

impl Agreement {
    pub(super) fn sender(&self, crypto: &Crypto) -> Result<Option<KeyFile>> {
        self.sender_key
            .as_ref()
            .map(|input| KeyFile::load(input, crypto))
            .transpose()
    }

    pub(super) fn kdf_inputs<'a>(&'a self) -> KdfInputs<'a> {
        type Set<'a> = fn(KdfInputs<'a>, &'a [u8]) -> KdfInputs<'a>;
        let parts: [(_, Set<'a>); 4] = [
            (&self.party_u, KdfInputs::party_u_identity),
            (&self.party_v, KdfInputs::party_v_identity),
            (&self.supp_pub, KdfInputs::supp_pub_other),
            (&self.supp_priv, KdfInputs::supp_priv_info),
        ];
        parts
            .into_iter()
            .fold(KdfInputs::new(), |inputs, (value, set)| {
                value.as_deref().map_or(inputs, |value| set(inputs, value))
            })
    }

    fn has_kdf_inputs(&self) -> bool {
        let parts = [
            &self.party_u,
            &self.party_v,
            &self.supp_pub,
            &self.supp_priv,
        ];
        parts.iter().any(|part| part.is_some())
    }
}

/// `--key` or `--recipient`.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub(super) struct Audience {
    /// A symmetric key that both sides have; the message has no recipients
    #[arg(long)]
    key: Option<Input>,
    /// A recipient's public or symmetric key, or a set of them; may repeat
    #[arg(long, value_name = "KEY")]
    recipient: Vec<Input>,
}

/// An [`Audience`] whose keys have been read.
pub(super) struct Addressees<'a> {
    shared: Option<KeyFile>,
    recipients: Vec<KeyFile>,
    sender: Option<KeyBuf>,
    agreement: &'a Agreement,
}

impl Audience {
    pub(super) fn load<'a>(
        &self,
        agreement: &'a Agreement,
        crypto: &Crypto,
    ) -> Result<Addressees<'a>> {
        if self.key.is_some() && (agreement.sender_key.is_some() || agreement.has_kdf_inputs()) {
            let failure = Failure::unusable("with --key nothing is agreed or derived");
            return Err(failure.hint("--sender-key and the KDF inputs go with --recipient"));
        }
        let sender = match agreement.sender(crypto)? {
            Some(file) => Some(file.single()?.to_buf()?),
            None => None,
        };
        let recipients = KeyFile::load_all(&self.recipient, crypto)?;
        let needs_sender = |file: &&KeyFile| {
            sender.is_none()
                && file
                    .iter()
                    .filter_map(|key| key.alg())
                    .any(|alg| STATIC_STATIC.contains(&alg))
        };
        if let Some(file) = recipients.iter().find(needs_sender) {
            let failure = Failure::unusable("it is for static-static ECDH").at(&file.name);
            return Err(failure.hint("give your own private key with --sender-key"));
        }
        Ok(Addressees {
            shared: self
                .key
                .as_ref()
                .map(|key| KeyFile::load(key, crypto))
                .transpose()?,
            recipients,
            sender,
            agreement,
        })
    }
}

impl Addressees<'_> {
    /// The key of `--key`, and its file's name.
    pub(super) fn shared(&self) -> Result<Option<(Key<'_>, &str)>> {
        let Some(file) = &self.shared else {
            return Ok(None);
        };
        let key = file.single()?;
        if !matches!(key.material(), KeyMaterial::Symmetric(_)) {
            let failure = Failure::unusable("--key needs a symmetric key").at(&file.name);
            return Err(failure.hint("give a public key with --recipient"));
        }
        Ok(Some((key, &file.name)))
    }

    /// The `alg` of the key, if there is just one.
    pub(super) fn lone_alg(&self) -> Option<Alg> {
        let mut keys = self
            .shared
            .iter()
            .chain(&self.recipients)
            .flat_map(KeyFile::iter);
        keys.next().filter(|_| keys.next().is_none())?.alg()
    }

    pub(super) fn recipients(&self) -> Vec<RecipientBuilder<'_>> {
        let keys = self.recipients.iter().flat_map(|file| &file.keys);
        let recipients =
            keys.map(|key| Recipient::to(key).kdf_inputs(&self.agreement.kdf_inputs()));
        recipients
            .map(|one| self.sender.as_ref().map_or(one, |key| one.sender(key)))
            .collect()
    }

    /// Refuses a finished message that a flag had no effect on, since its maker relies on the flag.
    pub(super) fn check_flags<'m>(&self, made: impl Iterator<Item = Recipient<'m>>) -> Result {
        let algs: Vec<_> = made
            .filter_map(|recipient| recipient.headers().alg())
            .collect();
        if self.sender.is_some() && !algs.iter().any(|alg| STATIC_STATIC.contains(alg)) {
            let failure = Failure::unusable("no recipient uses static-static ECDH");
            return Err(
                failure.hint("leave --sender-key out, or use keys for an ECDH-SS algorithm")
            );
        }
        let derives = |alg: &Alg| {
            *alg != Alg::DIRECT
                && matches!(alg.family(), Some(Family::Direct | Family::KeyAgreement))
        };
        if self.agreement.has_kdf_inputs() && !algs.iter().any(derives) {
            let failure = Failure::unusable("no recipient derives a key");
            return Err(failure.hint("the KDF inputs serve ECDH and direct+HKDF; --aad serves all"));
        }
        Ok(())
    }
}
