"""Where results go: the Parquet store, notifications, the board and the reports."""
