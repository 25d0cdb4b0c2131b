"""`python -m coiltest`, for machines whose scripts folder is not on the path."""

from coiltest.cli.main import main

if __name__ == "__main__":
    main()
