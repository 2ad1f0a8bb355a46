"""What the report's page shares with the workbench's, and how each is put together."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

_HERE = Path(__file__).parent
_STYLES = ("base", "viewer", "charts")
# These mean nothing special in a data URL, a JSON string or a script element.
_UNESCAPED = " !$()*+,/:;=@[]`{|}"


def render(
    template: Path, styles: Iterable[Path], scripts: Mapping[str, Path], /, **values: Any
) -> str:
    """A page that holds all its styles and JavaScript modules.

    `styles` follow the common ones. `scripts` has the page's folders of modules, each under the
    name by which it is imported. The template gets `values`, and starts its main module with the
    macro in modules.html.
    """
    environment = Environment(
        loader=FileSystemLoader([template.parent, _HERE]),
        autoescape=True,
        undefined=StrictUndefined,
        optimized=False,  # Each template is compiled for a single use.
    )
    style_files = [*(_HERE / f"{name}.css" for name in _STYLES), *styles]
    return environment.get_template(template.name).render(
        values,
        styles=Markup("\n".join(path.read_text(encoding="utf-8") for path in style_files)),
        import_map={"imports": _embedded_modules({"common": _HERE, **scripts})},
    )


def _embedded_modules(folders: Mapping[str, Path]) -> dict[str, str]:
    """Each module as a data URL, since a page that is opened from disk may import no file."""
    urls = {}
    for prefix, folder in folders.items():
        for path in sorted(folder.glob("*.js")):
            name = f"{prefix}/{path.name}"
            # The comment gives the module its name in the browser's debugger and stack traces.
            source = f"{path.read_text(encoding='utf-8')}//# sourceURL={name}"
            urls[name] = f"data:text/javascript;charset=utf-8,{quote(source, _UNESCAPED)}"
    return urls
