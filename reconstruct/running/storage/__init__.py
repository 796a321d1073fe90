"""The files of a work directory."""
