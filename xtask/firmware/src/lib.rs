//! What every image has: it runs one check, and tells the host the outcome and the peak stack.
#![no_std]

pub mod vectors;

use cortex_m_semihosting::{debug, hio};

/// Defines the entry point of an image that runs `$check`.
#[macro_export]
macro_rules! image {
    ($check:path) => {
        #[cortex_m_rt::entry]
        fn main() -> ! {
            $crate::report($check().is_some())
        }
    };
}

/// A check's step: `None` if it fails.
pub fn ensure(holds: bool) -> Option<()> {
    holds.then_some(())
}

/// Prints the peak stack in hex, and ends the emulator with the outcome as its exit status.
pub fn report(passed: bool) -> ! {
    let peak = peak_stack();
    let digits = [12, 8, 4, 0].map(|shift| b"0123456789abcdef"[peak >> shift & 15]);
    let printed = hio::hstdout().and_then(|mut host| host.write_all(&digits));
    exit(passed && printed.is_ok())
}

/// The runtime paints the stack before `main`. What is still painted was never used.
fn peak_stack() -> usize {
    unsafe extern "C" {
        static _stack_end: u32;
        static _stack_start: u32;
    }
    let (mut word, top) = (&raw const _stack_end, &raw const _stack_start);
    // SAFETY: the linker script puts aligned RAM between these two symbols.
    while word < top && unsafe { word.read_volatile() } == cortex_m_rt::STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    top.addr() - word.addr()
}

fn exit(passed: bool) -> ! {
    loop {
        debug::exit(if passed {
            debug::EXIT_SUCCESS
        } else {
            debug::EXIT_FAILURE
        });
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}
