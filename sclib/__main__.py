"""`python -m sclib` regenerates the paper; `python -m sclib --help` lists the notebooks and parameters."""

from .running.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
