"""The command line. Each command imports what is slow to import only when it runs."""
