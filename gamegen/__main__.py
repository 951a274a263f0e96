"""`python -m gamegen` is the `gamegen` command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="gamegen")
