"""`python -m corrigenda`."""

from corrigenda.cli import main

main()
