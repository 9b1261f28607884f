/* The lengths are the budgets. The code has the first five sectors to itself, so that updating it
 * leaves the store alone. The CCM RAM is not used, since QEMU has none. */
MEMORY {
    CODE (rx) : ORIGIN = 0x08000000, LENGTH = 128K
    STORE (r) : ORIGIN = 0x08040000, LENGTH = 768K
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 128K
}

ENTRY(reset)
store_start = ORIGIN(STORE);

SECTIONS {
    .text : {
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.*)
    } > CODE

    /* At the bottom, a stack that overflows faults instead of overwriting the calibration. */
    .stack (NOLOAD) : {
        stack_start = .;
        . += STACK_BYTES;
        stack_end = .;
    } > RAM

    .ram_vectors (NOLOAD) : ALIGN(512) {
        *(.ram_vectors)
    } > RAM

    .data : ALIGN(4) {
        data_start = .;
        *(.ram_code .data .data.*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > CODE
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss .bss.*)
        . = ALIGN(4);
        bss_end = .;
    } > RAM

    /* The device zeroes what it needs of its own memory. */
    .device (NOLOAD) : ALIGN(8) {
        *(.device)
    } > RAM

    /DISCARD/ : {
        *(.ARM.exidx*)
    }
}
