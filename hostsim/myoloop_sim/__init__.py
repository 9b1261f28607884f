"""The simulator. Its interface is the command line; every module here is private."""
