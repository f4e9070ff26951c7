//! A server's contexts, by name and by the IDs that requests carry (RFC 8613 §8.2, step 2).

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use coap_wire::Message;
use oscore::{Fingerprint, MAX_CANDIDATES, Malformed};
use tokio_util::sync::CancellationToken;

use crate::Error;
use crate::context::{Live, Verified};

/// A context in a server.
#[derive(Debug)]
pub(super) struct Entry {
    pub(super) name: String,
    /// Unique in the server, also among entries that have been removed.
    pub(super) serial: u64,
    pub(super) context: Arc<Live>,
    pub(super) removed: CancellationToken,
}

/// The Recipient ID and the ID Context. Re-derivation changes the second, so it counts as absent.
type Ids = (Box<[u8]>, Option<Box<[u8]>>);

#[derive(Debug, Default)]
pub(super) struct Contexts {
    by_name: HashMap<String, Arc<Entry>>,
    by_ids: BTreeMap<Ids, Vec<Arc<Entry>>>,
    keys: HashSet<Fingerprint>,
    next_serial: u64,
}

impl Contexts {
    pub(super) fn insert(&mut self, name: String, context: Arc<Live>) -> Result<(), Error> {
        let (ids, keys) = (ids(&context), &context.identity.fingerprints);
        let reason = if self.by_name.contains_key(&name) {
            "the name is taken".into()
        } else if keys.iter().any(|key| self.keys.contains(key)) {
            "another context has one of its keys".into()
        } else if self.by_ids.get(&ids).map_or(0, Vec::len) >= MAX_CANDIDATES {
            format!(
                "the limit of {MAX_CANDIDATES} contexts already have its Recipient ID and ID Context"
            )
        } else {
            self.keys.extend(keys);
            let entry = Arc::new(Entry {
                name: name.clone(),
                serial: self.next_serial,
                context,
                removed: CancellationToken::new(),
            });
            self.next_serial += 1;

            self.by_ids.entry(ids).or_default().push(Arc::clone(&entry));
            self.by_name.insert(name, entry);
            return Ok(());
        };
        Err(Error::Conflict { name, reason })
    }

    pub(super) fn remove(&mut self, name: &str) -> Option<Arc<Live>> {
        let entry = self.by_name.remove(name)?;
        let ids = ids(&entry.context);
        let mut alike = self.by_ids.remove(&ids).unwrap_or_default();
        alike.retain(|other| other.serial != entry.serial);
        if !alike.is_empty() {
            self.by_ids.insert(ids, alike);
        }
        for key in &entry.context.identity.fingerprints {
            self.keys.remove(key);
        }
        entry.removed.cancel();
        Some(Arc::clone(&entry.context))
    }

    pub(super) fn remove_all(&mut self) -> Vec<Arc<Live>> {
        let names: Vec<_> = self.by_name.keys().cloned().collect();
        names.iter().filter_map(|name| self.remove(name)).collect()
    }

    /// Finds the context that verifies a request.
    pub(super) fn verify(
        &self,
        request: &Message<'_>,
    ) -> Result<(Arc<Entry>, Verified), oscore::Error> {
        use oscore::Error::{UnknownContext, Verification};
        let option = oscore::unverified_option(request)?;
        let kid = option.kid().ok_or(Malformed::Missing("kid"))?;
        option
            .partial_iv()
            .ok_or(Malformed::Missing("Partial IV"))?;

        let named = option.kid_context();
        let exact = named.and_then(|named| self.by_ids.get(&(kid.into(), Some(named.into()))));
        let same_kid =
            self.by_ids
                .range((kid.into(), None)..)
                .take_while(|((id, id_context), _)| {
                    **id == *kid && (named.is_none() || id_context.is_none())
                });
        let groups = exact.into_iter().chain(same_kid.map(|(_, group)| group));

        let mut refusal = UnknownContext;
        for entry in groups.flatten().take(MAX_CANDIDATES) {
            match entry.context.verify_request(request) {
                Ok(verified) => return Ok((Arc::clone(entry), verified)),
                // That one context cannot decrypt it says less than that another has seen its number.
                Err(UnknownContext | Verification) if refusal != UnknownContext => {}
                Err(error) => refusal = error,
            }
        }
        Err(refusal)
    }
}

fn ids(context: &Live) -> Ids {
    let identity = &context.identity;
    let id_context = identity.id_context.clone().filter(|_| !identity.rederives);
    (identity.recipient_id.clone(), id_context)
}
