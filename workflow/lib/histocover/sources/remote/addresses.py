"""Web addresses: the catalogues that are known by name, and keeping tokens out of text."""

import re
from typing import NamedTuple
from urllib.parse import unquote, urlsplit, urlunsplit


class Service(NamedTuple):
    """A STAC API, and how the addresses of its images are signed if they need to be."""

    api: str
    tokens: str = ""
    """Gives the token for a container of images, at TOKENS/ACCOUNT/CONTAINER."""
    containers: str = ""
    """A pattern for the addresses that need a token. Its groups are the account and container."""


SERVICES = {
    "earth-search": Service("https://earth-search.aws.element84.com/v1"),
    "planetary-computer": Service(
        "https://planetarycomputer.microsoft.com/api/stac/v1",
        "https://planetarycomputer.microsoft.com/api/sas/v1/token",
        r"https://([a-z0-9]+)\.blob\.core\.windows\.net/([a-z0-9-]+)/",
    ),
}

# The parts of Azure's, Amazon's and Google's signatures, and what other services call a secret.
_SECRET = re.compile(
    r"s(ig|[eiprstv]|ip|pr|rt|dd|es|k[a-z]+)|x-(amz|goog)-.*|(awsaccesskey|googleaccess|key-pair-)id"
    r"|expires|policy|.*(token|signature|secret|passw|credential|auth|(api|subscription).?key).*",
    re.IGNORECASE,
)


def service_of(catalogue: str) -> Service:
    """By its name or its address."""
    known = SERVICES | {service.api: service for service in SERVICES.values()}
    return known.get(catalogue.rstrip("/"), Service(catalogue))


def is_web(text: object) -> bool:
    """Whether it is an http or https address with a host."""
    try:
        parts = urlsplit(text) if isinstance(text, str) else None
    except ValueError:
        return False
    return bool(parts and parts.scheme in ("http", "https") and parts.hostname)


def bare(text: str) -> str:
    """An address without its password and tokens, as it may be shown and stored."""
    if not is_web(text):
        return text
    parts = urlsplit(text)
    pairs = parts.query.split("&")
    kept = [pair for pair in pairs if not _SECRET.fullmatch(unquote(pair.partition("=")[0]))]
    host = parts.netloc.rpartition("@")[2]
    return urlunsplit((parts.scheme, host, parts.path, "&".join(kept), ""))
