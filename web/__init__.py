"""The page for exploring any model, in a browser or a notebook."""

from allerta.web.explorer import Explorer

__all__ = ["Explorer"]
