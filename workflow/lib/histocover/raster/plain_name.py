"""Names for vector files that pyogrio takes literally.

It reads every path as a URL, so it would open another file for one that holds `!` or `;`.
"""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_URL_SYNTAX = re.compile(r"[!;?\t\r\n]")


@contextmanager
def plain_name(path: Path) -> Iterator[Path]:
    """Yield a name under which `path` and its companions can be read, or a new file written."""
    path = path.absolute()
    if not _URL_SYNTAX.search(str(path)):
        yield path
        return
    with TemporaryDirectory() as folder:
        plain = Path(folder, "layer" + path.suffix)
        for companion in path.parent.iterdir():
            if companion.stem == path.stem:
                plain.with_suffix(companion.suffix).symlink_to(companion)
        yield plain
        if not plain.is_symlink():
            shutil.move(plain, path)
