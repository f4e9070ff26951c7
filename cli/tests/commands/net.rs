//! `oscore request` against `oscore serve`. The fleet is checked in `cargo xtask interop`.

use std::net::UdpSocket;

use crate::dir::{BACKENDS, Dir, Ran};
use crate::running::Running;

/// The folder `files` with `hello.txt`, served to the context `client`.
struct Site {
    server: Running,
    address: String,
    dir: Dir,
}

impl Site {
    fn new(flags: &str) -> Self {
        let dir = Dir::new();
        dir.write("files/hello.txt", "hello");
        dir.run("oscore context new client files/server").ok();
        let line = format!("oscore serve --context files/server --bind 127.0.0.1:0 {flags} files");
        let mut server = Running::start(&dir, &line);
        let address = server.address();
        Self {
            server,
            address,
            dir,
        }
    }

    fn line(&self, flags: &str, path: &str) -> String {
        format!(
            "oscore request --context client --timeout 120 {flags} coap://{}{path}",
            self.address
        )
    }

    fn request(&self, flags: &str, path: &str) -> Ran {
        self.dir.run(&self.line(flags, path))
    }
}

#[test]
fn files_are_read_on_every_backend_and_not_written() {
    let site = Site::new("");
    for backend in BACKENDS {
        assert_eq!(
            site.request(&format!("--backend {backend}"), "/hello.txt")
                .ok(),
            b"hello"
        );
    }
    assert_eq!(
        site.request("", "/.well-known/core").text(),
        "</hello.txt>;osc"
    );
    site.request("--accept 50", "/hello.txt").fails(1, "4.06");
    site.request("-o out", "/missing").fails(1, "4.04");
    assert!(!site.dir.path("out").exists());
    site.request("-m delete", "/hello.txt").fails(1, "--write");
    assert_eq!(site.dir.read("files/hello.txt"), b"hello");
}

#[test]
fn long_file_is_put_fetched_and_deleted_over_both_transports() {
    let site = Site::new("--write");
    let body: Vec<u8> = (0..=250).cycle().take(10_000).collect();
    let over_tcp = |line: String| line.replace("coap://", "coap+tcp://");
    site.dir
        .pipe(&body, &over_tcp(site.line("-m PUT --payload -", "/a%20b")))
        .ok();
    assert_eq!(site.dir.read("files/a b"), body);
    site.request("-o copy", "/a%20b").ok();
    assert_eq!(site.dir.read("copy"), body);
    site.request("-m delete", "/a%20b").ok();
    assert_eq!(site.dir.list("files"), ["hello.txt", "server"]);
}

#[cfg(unix)]
#[test]
fn no_path_or_link_leads_out_of_the_folder_or_into_a_context() {
    let site = Site::new("--write");
    site.dir.write("outside", "private");
    let links = [
        ("relative", "../outside".into()),
        ("absolute", site.dir.path("outside")),
        ("up", "..".into()),
        ("dangling", "../new".into()),
        ("key", "server/secret.json".into()),
        ("inside", "hello.txt".into()),
    ];
    for (name, target) in links {
        std::os::unix::fs::symlink(target, site.dir.path("files").join(name)).unwrap();
    }
    assert_eq!(site.request("", "/inside").ok(), b"hello");
    assert_eq!(
        site.request("", "/").text(),
        "</hello.txt>;osc,</inside>;osc"
    );

    let forbidden = [
        "/relative",
        "/absolute",
        "/up/outside",
        "/dangling",
        "/key",
        "/server/sequence.json",
    ];
    let cases = forbidden.map(|path| (path, "4.03"));
    for (path, code) in cases
        .into_iter()
        .chain([("/..%2Foutside", "4.00"), ("/a%00", "4.00")])
    {
        for flags in ["", "-m put --payload files/hello.txt", "-m delete"] {
            site.request(flags, path).fails(1, code);
        }
    }
    assert_eq!(site.dir.read("outside"), b"private");
    assert_eq!(site.dir.list("."), ["client", "files", "outside"]);
}

#[test]
fn context_that_does_not_load_is_not_served_either() {
    let site = Site::new("--write");
    site.dir.run("oscore context new unused files/broken").ok();
    site.dir
        .write("files/broken/settings.json", r#"{"window": 512}"#);
    site.request("", "/broken/secret.json").fails(1, "4.03");
    for path in ["/broken/sequence.json", "/secret.json"] {
        site.request("-m put --payload files/hello.txt", path)
            .fails(1, "4.03");
    }
    site.dir.write("files/editor/settings.json", "{}");
    assert_eq!(site.request("", "/editor/settings.json").ok(), b"{}");
}

/// `request` resolves `..` itself and sets no conditions, so these go through the library.
#[test]
fn dot_segments_are_refused_and_conditions_are_kept() {
    use oscore_net::{Client, Code, Context, OptionNumber as N, Request};
    let site = Site::new("--write");
    site.dir.write("outside", "private");
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let context = Context::open_with(site.dir.path("client"), |parameters| {
            oscore::Keys::derive(parameters, &cose_crypto_rustcrypto::RustCrypto)
        });
        let client = Client::new(context.await.unwrap());
        let send = async |method, path: &str, options: &[(N, &[u8])]| {
            let mut request =
                Request::new(method, &format!("coap://{}{path}", site.address)).unwrap();
            for (number, value) in options {
                request = request.with_option(*number, *value);
            }
            client.send(request).await.unwrap()
        };
        let dots = [(N::URI_PATH, &b".."[..]), (N::URI_PATH, b"outside")];
        assert_eq!(send(Code::GET, "", &dots).await.code(), Code::BAD_REQUEST);

        let first = send(Code::GET, "/hello.txt", &[]).await;
        let tag = first.option(N::ETAG).unwrap();
        let cases = [
            (Code::GET, "/hello.txt", (N::ETAG, tag), Code::VALID),
            (
                Code::PUT,
                "/hello.txt",
                (N::IF_NONE_MATCH, b""),
                Code::PRECONDITION_FAILED,
            ),
            (
                Code::PUT,
                "/new",
                (N::IF_MATCH, b""),
                Code::PRECONDITION_FAILED,
            ),
            (Code::PUT, "/new", (N::IF_NONE_MATCH, b""), Code::CREATED),
            (Code::PUT, "/hello.txt", (N::IF_MATCH, tag), Code::CHANGED),
            (
                Code::DELETE,
                "/hello.txt",
                (N::IF_MATCH, tag),
                Code::PRECONDITION_FAILED,
            ),
        ];
        for (method, path, option, code) in cases {
            assert_eq!(
                send(method, path, &[option]).await.code(),
                code,
                "{method} {path} {option:?}"
            );
        }
    });
}

#[test]
fn observer_sees_each_change_until_the_file_is_gone() {
    let site = Site::new("--write");
    let mut observer = Running::start(&site.dir, &site.line("--observe", "/hello.txt"));
    observer.expect_output(b"hello");
    site.dir.write("next", "changed");
    std::fs::rename(site.dir.path("next"), site.dir.path("files/hello.txt")).unwrap();
    observer.expect_output(b"changed");
    std::fs::remove_file(site.dir.path("files/hello.txt")).unwrap();
    assert_eq!(observer.0.wait().unwrap().code(), Some(1));
}

#[cfg(unix)]
#[test]
fn sigterm_ends_both_cleanly_and_saves_the_window() {
    let mut site = Site::new("");
    let mut observer = Running::start(&site.dir, &site.line("--observe", "/hello.txt"));
    observer.expect_output(b"hello");
    observer.terminate(&site.dir);
    site.server.terminate(&site.dir);
    let state = oscore::store::ContextDir::peek_state(site.dir.path("files/server")).unwrap();
    assert!(!state.window().unwrap().is_new(0));
}

#[test]
fn wrong_keys_and_silence_are_status_1() {
    let site = Site::new("");
    site.dir.run("oscore context new stranger unused").ok();
    let line = site.line("", "/hello.txt").replace("client", "stranger");
    site.dir.run(&line).fails(1, "Security context not found");

    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let line = format!(
        "oscore request --context client --timeout 0.2 coap://{}",
        silent.local_addr().unwrap()
    );
    site.dir.run(&line).fails(1, "in time");
}

#[test]
fn wrong_calls_and_unusable_contexts_are_status_2() {
    let site = Site::new("");
    let run = |line: &str| site.dir.run(line);
    run("oscore request --context client 127.0.0.1/hello").fails(2, "scheme");
    run("oscore serve --context client --bind 127.0.0.1:0 missing").fails(2, "missing");
    run(&format!(
        "oscore serve --context client --bind {} files",
        site.address
    ))
    .fails(2, "cannot listen");
    let enroll = run("oscore context enroll --store postgresql://me:hunter2@127.0.0.1:x client");
    assert!(!enroll.stderr.contains("hunter2"));
    enroll.fails(2, "malformed");
    std::fs::remove_file(site.dir.path("client/sequence.json")).unwrap();
    site.request("", "/hello.txt").fails(2, "context init");
}
