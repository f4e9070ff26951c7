//! Compiles and runs the code blocks of the README and of the pages in this folder.
