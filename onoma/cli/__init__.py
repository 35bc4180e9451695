"""The command line: commands, progress and messages."""
