//! A command in the background.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};

use crate::dir::Dir;

/// It is killed when this is dropped.
pub(crate) struct Running(pub(crate) Child);

impl Running {
    pub(crate) fn start(dir: &Dir, line: &str) -> Self {
        let mut command = dir.command(line);
        command
            .env_remove("OSCORE_STORE")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Self(command.spawn().unwrap())
    }

    #[cfg(unix)]
    pub(crate) fn terminate(&mut self, dir: &Dir) {
        dir.run(&format!("sh -c 'kill {}'", self.0.id())).ok();
        assert_eq!(self.0.wait().unwrap().code(), Some(0));
    }

    /// Waits until a server is ready, and returns its address.
    pub(crate) fn address(&mut self) -> String {
        let mut ready = String::new();
        let mut stderr = BufReader::new(self.0.stderr.as_mut().unwrap());
        stderr.read_line(&mut ready).unwrap();
        let address = ready.strip_prefix("listening on ");
        address.expect(&ready).trim().into()
    }

    pub(crate) fn expect_output(&mut self, expected: &[u8]) {
        let mut output = vec![0; expected.len()];
        self.0
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut output)
            .unwrap();
        assert_eq!(output, expected);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
