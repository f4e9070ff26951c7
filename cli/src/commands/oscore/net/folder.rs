//! A folder as CoAP resources. Every access goes through `cap-std`, which lets no path leave it.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use cap_std::fs::Dir;
use cap_std::time::SystemTime;
use cap_tempfile::TempFile;
use coap_wire::{Code, OptionNumber as N, Uint};
use oscore::store::{FileError, Settings};
use oscore_net::{Request, Response};
use tokio::task::spawn_blocking;

use super::BODY;

/// How often an observed file is looked at.
const POLL: Duration = Duration::from_millis(250);

/// A folder with one of these is not served.
const CONTEXT_FILES: [&str; 2] = ["secret.json", "sequence.json"];

const OCTET_STREAM: u16 = 42;
const LINK_FORMAT: u16 = 40;
const FORMATS: [(&str, u16); 7] = [
    ("txt", 0),
    ("gif", 21),
    ("jpg", 22),
    ("png", 23),
    ("xml", 41),
    ("json", 50),
    ("cbor", 60),
];

pub(super) struct Folder {
    dir: Dir,
    path: PathBuf,
    /// Present if files may be changed. It makes a condition and its change one step.
    writing: Option<Mutex<()>>,
}

/// An error response, which `?` makes of an error of the file system.
struct Refusal(Response);

impl From<Code> for Refusal {
    fn from(code: Code) -> Self {
        Self(Response::new(code))
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::from(match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidFilename => {
                Code::NOT_FOUND
            }
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => Code::FORBIDDEN,
            _ => {
                tracing::error!(%error, "the file system failed");
                Code::INTERNAL_SERVER_ERROR
            }
        })
    }
}

type Result<T = Response> = std::result::Result<T, Refusal>;

fn refusal(code: Code, diagnostic: impl Into<Vec<u8>>) -> Refusal {
    Refusal(Response::new(code).with_payload(diagnostic))
}

impl Folder {
    pub(super) fn open(path: &Path, is_writable: bool) -> io::Result<Self> {
        Ok(Self {
            dir: Dir::open_ambient_dir(path, cap_std::ambient_authority())?,
            path: path.into(),
            writing: is_writable.then(Mutex::default),
        })
    }

    pub(super) async fn handle(self: Arc<Self>, request: Request) -> Response {
        let work = spawn_blocking(move || match request.code() {
            Code::GET => self.get(&request),
            Code::PUT | Code::DELETE => self.change(&request),
            _ => Err(Code::METHOD_NOT_ALLOWED.into()),
        });
        match work.await {
            Ok(Ok(response) | Err(Refusal(response))) => response,
            Err(_) => Response::new(Code::INTERNAL_SERVER_ERROR),
        }
    }

    fn get(self: Arc<Self>, request: &Request) -> Result {
        let asked = match request.path().as_str() {
            "/.well-known/core" => PathBuf::from("."),
            _ => relative_path(request)?,
        };
        // Taken before the reading, so that a change during it is not missed.
        let version = self.version(&asked);
        let path = self.resolve(&asked)?;
        let (body, format) = if self.dir.is_dir(&path) {
            (self.list(&path)?, Some(LINK_FORMAT))
        } else {
            let has = |extension| {
                asked
                    .extension()
                    .is_some_and(|own| own.eq_ignore_ascii_case(extension))
            };
            let format = FORMATS.iter().find(|(extension, _)| has(extension));
            (self.read(&path)?, format.map(|(_, format)| *format))
        };
        let accept = request.option(N::ACCEPT).map(Uint::parse);
        if accept
            .is_some_and(|accept| accept != Ok(Uint::new(format.unwrap_or(OCTET_STREAM).into())))
        {
            return Err(Code::NOT_ACCEPTABLE.into());
        }
        let tag = etag(&body);
        check_conditions(request, || Ok(Some(tag)))?;
        let response = match format {
            _ if values(request, N::ETAG).any(|known| known == tag) => Response::new(Code::VALID),
            Some(format) => Response::content(body).with_content_format(format),
            None => Response::content(body),
        };
        Ok(response
            .with_option(N::ETAG, tag)
            .observable(self.changed(asked, version)))
    }

    fn change(&self, request: &Request) -> Result {
        let read_only = || refusal(Code::METHOD_NOT_ALLOWED, "The server runs without --write");
        let _turn = self.writing.as_ref().ok_or_else(read_only)?.lock();
        let asked = relative_path(request)?;
        let not_a_file = || refusal(Code::METHOD_NOT_ALLOWED, "Not a file");
        let (parent, name) = asked
            .parent()
            .zip(asked.file_name())
            .ok_or_else(not_a_file)?;
        if CONTEXT_FILES
            .iter()
            .any(|own| name.eq_ignore_ascii_case(own))
        {
            return Err(Code::FORBIDDEN.into());
        }
        let parent = self.dir.open_dir(self.resolve(parent)?)?;
        let old = match self.dir.metadata(&asked) {
            Ok(old) if old.is_file() => Some((self.resolve(&asked)?, old)),
            Ok(_) => return Err(not_a_file()),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error.into()),
        };
        check_conditions(request, || {
            old.as_ref()
                .map(|(path, _)| Ok(etag(&self.read(path)?)))
                .transpose()
        })?;
        if request.code() == Code::DELETE {
            // RFC 7252 §5.8.4: it is also deleted if it was not there.
            old.map(|_| parent.remove_file(name)).transpose()?;
            return Ok(Response::new(Code::DELETED));
        }
        let mut draft = TempFile::new(&parent)?;
        if let Some((_, old)) = &old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.write_all(request.payload())?;
        draft.as_file().sync_all()?;
        draft.replace(name)?;
        let code = if old.is_some() {
            Code::CHANGED
        } else {
            Code::CREATED
        };
        Ok(Response::new(code).with_option(N::ETAG, etag(request.payload())))
    }

    /// Follows links. Reading a context's files gives its keys away, and writing them repeats nonces.
    fn resolve(&self, asked: &Path) -> Result<PathBuf> {
        let path = self
            .dir
            .canonicalize(asked)
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory => Code::NOT_FOUND,
                // A link leads out of the folder or in a circle, or the system refuses.
                _ => Code::FORBIDDEN,
            })?;
        if path.ancestors().any(|folder| self.may_be_context(folder)) {
            return Err(Code::FORBIDDEN.into());
        }
        Ok(path)
    }

    /// In doubt it is one. Only a `settings.json` that is plainly something else leaves a folder open.
    fn may_be_context(&self, folder: &Path) -> bool {
        let is_absent = |error: &io::Error| {
            matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
        };
        let may_have = |name: &&str| {
            !self
                .dir
                .symlink_metadata(folder.join(name))
                .is_err_and(|e| is_absent(&e))
        };
        CONTEXT_FILES.iter().any(may_have)
            || match Settings::from_dir(self.path.join(folder)) {
                Ok(_) => true,
                Err(FileError::Io { cause, .. }) => !is_absent(&cause),
                Err(_) => false,
            }
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>> {
        // Opening a pipe or a device could wait for ever.
        if !self.dir.is_file(path) {
            return Err(Code::FORBIDDEN.into());
        }
        let (file, mut body) = (self.dir.open(path)?, Vec::new());
        if file.metadata()?.len() > BODY.bytes() {
            let diagnostic = format!("The file is over the limit of {} MiB", BODY.mebibytes);
            return Err(refusal(Code::INTERNAL_SERVER_ERROR, diagnostic));
        }
        file.take(BODY.bytes()).read_to_end(&mut body)?;
        Ok(body)
    }

    /// The entries that are within reach, in the link format of RFC 6690.
    fn list(&self, folder: &Path) -> Result<Vec<u8>> {
        let mut links = Vec::new();
        for entry in self.dir.read_dir(folder)? {
            let path = folder.join(entry?.file_name());
            if let (Some(link), Ok(_)) = (link(&path), self.resolve(&path)) {
                let format = if self.dir.is_dir(&path) { ";ct=40" } else { "" };
                links.push(format!("<{link}>{format};osc"));
            }
        }
        links.sort();
        Ok(links.join(",").into())
    }

    fn version(&self, path: &Path) -> Option<(u64, Option<SystemTime>)> {
        let metadata = self.dir.metadata(path).ok()?;
        Some((metadata.len(), metadata.modified().ok()))
    }

    async fn changed(self: Arc<Self>, path: PathBuf, version: Option<(u64, Option<SystemTime>)>) {
        loop {
            tokio::time::sleep(POLL).await;
            let (folder, path) = (Arc::clone(&self), path.clone());
            if spawn_blocking(move || folder.version(&path)).await.ok() != Some(version) {
                return;
            }
        }
    }
}

/// Each Uri-Path option must be one plain name. An empty one, as after a last slash, is passed over.
fn relative_path(request: &Request) -> Result<PathBuf> {
    let mut path = PathBuf::from(".");
    for segment in values(request, N::URI_PATH).filter(|segment| !segment.is_empty()) {
        let is_plain = |name: &&str| {
            !name.contains('\0') && Path::new(name).file_name() == Some(name.as_ref())
        };
        let name = str::from_utf8(segment).ok().filter(is_plain);
        path.push(name.ok_or_else(|| refusal(Code::BAD_REQUEST, "Not a file name"))?);
    }
    Ok(path)
}

/// The path of a URI, unless a name is not UTF-8.
fn link(path: &Path) -> Option<String> {
    let mut link = String::new();
    for name in path.components().filter(|part| *part != Component::CurDir) {
        link.push('/');
        for byte in name.as_os_str().to_str()?.bytes() {
            if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
                link.push(byte.into());
            } else {
                link += &format!("%{byte:02X}");
            }
        }
    }
    Some(link)
}

/// If-Match and If-None-Match (RFC 7252 §5.10.8). `current` gives the ETag, if the resource exists.
fn check_conditions(
    request: &Request,
    current: impl FnOnce() -> Result<Option<[u8; 8]>>,
) -> Result<()> {
    let [must_match, must_be_new] =
        [N::IF_MATCH, N::IF_NONE_MATCH].map(|n| request.option(n).is_some());
    let holds = match (must_match || must_be_new)
        .then(current)
        .transpose()?
        .flatten()
    {
        None => !must_match,
        Some(tag) => {
            !must_be_new
                && values(request, N::IF_MATCH).any(|wanted| wanted.is_empty() || wanted == tag)
        }
    };
    holds
        .then_some(())
        .ok_or_else(|| Code::PRECONDITION_FAILED.into())
}

fn values(request: &Request, number: N) -> impl Iterator<Item = &[u8]> {
    let options = request
        .options()
        .filter(move |option| option.number == number);
    options.map(|option| option.value)
}

/// It depends on the content alone, so every server of a fleet gives the same.
fn etag(body: &[u8]) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    hasher.write(body);
    hasher.finish().to_be_bytes()
}
