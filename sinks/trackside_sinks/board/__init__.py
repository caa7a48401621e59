"""The test-day board: a web page fed from the bus and the store. See docs/board.md."""
