"""The former names of modules in `ooc_isaw.formats`."""
