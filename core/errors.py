"""Errors that several kinds of agent raise."""


class DeadAgentError(RuntimeError):
    """A turtle or a link was used after it had died."""
