"""The one place where findings become words. Nothing is decided or computed here, and nothing here loads JAX.

Results quote these in their messages, and `report.sentences` chooses among them for the terminal, the JSON and the
page, so a finding reads the same wherever it is shown. Start with `decision`, and `advice`, which words one. Each
`about_` file has one subject, and `captions` has what stands under pictures and tables.
"""

# Stored pickles look for this here.
from .decision import Decision

__all__ = ["Decision"]
