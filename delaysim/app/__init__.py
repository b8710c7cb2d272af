"""The local page: a front door to the same functions as the command line, for those who use no terminal."""
