"""Telling a local file from one that would be fetched."""

import re

_REMOTE = re.compile(
    r"[a-z][a-z0-9+.-]+://"
    r"|^(https?|ftp|s3|gs|wms|wmts|wcs|pg|eedai?|daas|plmosaic|ngw|ogcapi|stacit|stacta):"
    r"|/vsi(curl|s3|gs|az|adls|oss|swift|hdfs|webhdfs)(_streaming)?[/?]",
    re.IGNORECASE,
)


def is_remote(name: str) -> bool:
    return _REMOTE.search(name) is not None
