"""`python -m hmrf_core` is the `hmrf` command."""

from hmrf_core.cli import main

if __name__ == "__main__":
    main()
