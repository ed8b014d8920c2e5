"""Studies from the files of other programs. An importer gives plain data, and `load_study` checks it."""
