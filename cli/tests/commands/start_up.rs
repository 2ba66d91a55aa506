//! What keeps the start of a process short.

#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[test]
fn the_command_is_linked_at_a_fixed_address() {
    use std::io::Read;

    // An ELF header ends its first 18 bytes with the file's type. A position-independent one has type 3.
    const EXECUTABLE: u16 = 2;
    let mut header = [0; 18];
    std::fs::File::open(env!("CARGO_BIN_EXE_twiq")).unwrap().read_exact(&mut header).unwrap();
    assert_eq!(u16::from_ne_bytes([header[16], header[17]]), EXECUTABLE);
}
