//! An OSCORE client and server, with AES-CCM-16-64-128 and HKDF SHA-256.
#![no_std]
#![no_main]

firmware::image!(firmware::vectors::oscore);
