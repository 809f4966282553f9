"""Following a user's files: loading their edits, and listing their source."""
