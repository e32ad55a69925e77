"""One module for each file format, with a function `read`. `files.formats` lists them."""
