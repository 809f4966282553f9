"""Copied into each environment that the scripts make, whose Python imports it on starting.

Libraries are installed without bytecode, and Python keeps that of the few modules that get used.
Under PYTHONDONTWRITEBYTECODE it would compile them again in every process. So then the bytecode
goes to a folder of the environment, and the user's own folders still stay free of it.
"""

import os
import sys

if os.environ.get("PYTHONDONTWRITEBYTECODE"):
    sys.dont_write_bytecode = False
    sys.pycache_prefix = sys.pycache_prefix or os.path.join(sys.prefix, "bytecode")
