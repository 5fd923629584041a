"""``python -m homcone`` is the command line."""

from homcone.cli import main

if __name__ == "__main__":
    main()
