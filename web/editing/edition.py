"""A user's model as its files once were, which can still be run after they have changed."""

import ast
import importlib.util
import io
import linecache
import sys
import weakref
from collections.abc import Iterable, Iterator, Mapping
from types import ModuleType

import cloudpickle

from allerta.batch.design.provenance import users_modules
from allerta.core import Model
from allerta.support.ownership import is_users_file
from allerta.web.editing.watching import content_of

# A module may outlive its page, and be taken up by another when its file has changed.
_made_from: weakref.WeakKeyDictionary[ModuleType, bytes | None] = weakref.WeakKeyDictionary()


def users_source(module: object) -> str | None:
    """The file of a module, if it is one of the user's own."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    is_source = isinstance(file, str) and file.endswith(".py") and is_users_file(file)
    return file if is_source and module is not sys.modules.get("__main__") else None


class Edition:
    """The model, with the modules and the contents of the files that it was made from."""

    def __init__(self, model: type[Model]) -> None:
        self.model = model
        self.modules: dict[str, ModuleType] = {}
        self.contents: dict[str, bytes | None] = {}
        self._lines: dict[str, list[str]] = {}

    def gather(self, imported: Iterable[str], contents: Mapping[str, bytes | None]) -> None:
        """Take in the model's modules and these, given what files held when they were imported."""
        own = users_modules(self.model)
        for module in own:
            # A sweep finds these by reading the files, and by then those may be broken.
            cloudpickle.register_pickle_by_value(module)
        names = [module.__name__ for module in own]
        names += [name for name in imported if users_source(sys.modules.get(name))]
        # A package holds on to its modules, so it has to be loaded again with them.
        names += [name[:end] for name in names for end, char in enumerate(name) if char == "."]
        for name in names:
            if name in sys.modules and name not in self.modules:
                module = self.modules[name] = sys.modules[name]
                if file := users_source(module):
                    content = _made_from.setdefault(module, contents.get(file) or content_of(file))
                    self.contents[file], self._lines[file] = content, _lines_in(content)

    def is_on_disk(self) -> bool:
        return all(content_of(file) == content for file, content in self.contents.items())

    def install(self) -> None:
        """The compiler, a traceback and an `import` in a method all go by these."""
        sys.modules.update(self.modules)
        for file, lines in self._lines.items():
            linecache.cache[file] = (0, None, lines, file)  # with no date, it is never read again

    def imports_in_workers(self) -> bool:
        """Whether a sweep's workers would read some of its files, rather than be sent them."""
        packages = {"", *(name.partition(".")[0] for name in self.modules)}
        return any(
            name.partition(".")[0] in packages
            for lines in self._lines.values()
            for name in _imported_by_name(ast.parse("".join(lines)))
        )


def _lines_in(content: bytes | None) -> list[str]:
    """As Python reads them: in the file's encoding, and whatever its line ends."""
    try:
        return io.StringIO(importlib.util.decode_source(content or b"")).readlines()
    except (SyntaxError, UnicodeError):
        return []


def _imported_by_name(node: ast.AST, in_function: bool = False) -> Iterator[str]:
    """What a function imports as it runs, and the package of an `import package.module`."""
    if isinstance(node, ast.Import):
        for alias in node.names:
            if in_function or ("." in alias.name and not alias.asname):
                yield alias.name
    elif isinstance(node, ast.ImportFrom) and in_function:
        yield "." * node.level + (node.module or "")
    for child in ast.iter_child_nodes(node):
        yield from _imported_by_name(child, in_function or isinstance(node, ast.FunctionDef))
