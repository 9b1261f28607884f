"""Live signals: what a sensor must provide, and how SOURCE on the command line finds one."""
