"""What the notebooks of the book stand on: the ledger, the page furniture and the build."""
