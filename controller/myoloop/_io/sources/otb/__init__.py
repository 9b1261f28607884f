"""OT Bioelettronica's amplifiers, which stream 16-bit words over TCP."""
