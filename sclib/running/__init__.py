"""Files, cache, sweeps, figures and the command line. Nothing here knows any physics."""
