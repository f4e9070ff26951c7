use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::vec::Vec;

use zeroize::Zeroizing;

use super::{World, device_keys};
use crate::State;
use crate::store::file::disk::Disk;
use crate::store::file::sequence::SequenceFile;
use crate::store::{FileError, Store};

/// A file system that promises no more than POSIX does.
#[derive(Default)]
struct Simulated {
    /// For each inode, what was written and how much of that was synced.
    inodes: Vec<(Vec<u8>, usize)>,
    names: HashMap<PathBuf, usize>,
    synced_names: HashMap<PathBuf, usize>,
    steps_left: Option<usize>,
}

impl Simulated {
    fn step(&mut self) -> io::Result<()> {
        match &mut self.steps_left {
            Some(0) => return Err(io::Error::other("the power is off")),
            Some(left) => *left -= 1,
            None => {}
        }
        Ok(())
    }

    /// Names and data that were not synced survive or not, each on their own.
    fn restart(&mut self, names_survive: bool, data_survives: fn(usize) -> usize) {
        if !names_survive {
            self.names = self.synced_names.clone();
        }
        self.synced_names = self.names.clone();
        for (data, synced) in &mut self.inodes {
            data.truncate(data_survives(data.len()).max(*synced));
            *synced = data.len();
        }
        self.steps_left = None;
    }
}

impl Disk for &RefCell<Simulated> {
    fn read(&self, path: &Path) -> Result<Option<Zeroizing<Vec<u8>>>, FileError> {
        let disk = self.borrow();
        Ok(disk
            .names
            .get(path)
            .map(|&inode| disk.inodes[inode].0.clone().into()))
    }

    fn write_new(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let disk = &mut *self.borrow_mut();
        disk.step()?;
        disk.names.insert(path.into(), disk.inodes.len());
        disk.inodes.push((bytes.into(), 0));
        Ok(())
    }

    fn sync_file(&mut self, path: &Path) -> io::Result<()> {
        let disk = &mut *self.borrow_mut();
        disk.step()?;
        let (data, synced) = &mut disk.inodes[disk.names[path]];
        *synced = data.len();
        Ok(())
    }

    fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        let disk = &mut *self.borrow_mut();
        disk.step()?;
        let inode = disk.names.remove(from).unwrap();
        disk.names.insert(to.into(), inode);
        Ok(())
    }

    fn sync_parent(&mut self, _: &Path) -> io::Result<()> {
        let disk = &mut *self.borrow_mut();
        disk.step()?;
        disk.synced_names = disk.names.clone();
        Ok(())
    }
}

fn store(disk: &RefCell<Simulated>) -> SequenceFile<&RefCell<Simulated>> {
    let path = "sequence.json".into();
    SequenceFile { disk, path }
}

#[test]
fn a_cut_at_any_step_of_the_file_store_repeats_no_nonce_and_no_request() {
    let survivals: [fn(usize) -> usize; 3] = [|_| 0, |len| len / 2, |len| len];
    for (names_survive, data_survives) in [false, true]
        .iter()
        .flat_map(|n| survivals.map(|d| (*n, d)))
    {
        for cut in 0.. {
            let (disk, mut world) = (RefCell::default(), World::new());
            let key = device_keys().sender_fingerprint();
            store(&disk).save(key, &State::unused()).unwrap();

            disk.borrow_mut().steps_left = Some(cut);
            let mut lives = [true, false, true].into_iter();
            let was_cut = lives.any(|shuts_down| world.live(store(&disk), shuts_down).is_err());
            disk.borrow_mut().restart(names_survive, data_survives);
            world.live(store(&disk), true).unwrap();
            if !was_cut {
                assert_eq!(cut, 8 * 4, "eight saves of four steps each");
                break;
            }
        }
    }
}
