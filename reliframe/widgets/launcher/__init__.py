"""`reliframe workbench`: a server on this computer alone (`server`), and the page that it shows (`page`)."""

FILE_VARIABLE = "RELIFRAME_WORKBENCH_FILE"
"""How the server tells the page what to open, so that a path is never part of any code."""
