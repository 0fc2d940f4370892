"""One module for each `rmbs` command. They import the library late, so that `--help` is quick."""
