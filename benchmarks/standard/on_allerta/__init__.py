"""As a user would write them, with the documented interface."""
