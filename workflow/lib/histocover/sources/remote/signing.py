"""From an image's stored address to the one that is requested. It is made anew for each request."""

import os
import re
import threading
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import quote

from histocover.sources.remote.addresses import Service, bare
from histocover.sources.remote.web import Failure, Web

_RENEWAL_MARGIN = timedelta(minutes=1)


class Signer:
    """Tokens live only here, in memory."""

    def __init__(self, web: Web, service: Service, requester_pays: bool = False) -> None:
        self._web = web
        self._service = service
        self.requester_pays = requester_pays
        self._tokens: dict[str, tuple[str, datetime]] = {}
        self._given: dict[str, str] = {}
        self._clients: dict[str | None, Any] = {}
        self._lock = threading.Lock()

    def remember(self, address: str) -> str:
        """Keep the token that an address came with, and return the address without it."""
        if (stored := bare(address)) != address:
            self._given[stored] = address
        return stored

    def signed(self, address: str, region: str | None = None) -> str:
        """The address to request, with its token. `region` is that of a bucket on S3."""
        if address.startswith("s3://"):
            bucket, _, key = address.removeprefix("s3://").partition("/")
            return (self._paid if self.requester_pays else _public)(bucket, key, region)
        if container := self._container(address):
            return f"{address}{'&' if '?' in address else '?'}{self._token(container)}"
        return self._given.get(address, address)

    def headers(self, address: str) -> dict[str, str]:
        """Those that the signature covers."""
        pays = self.requester_pays and address.startswith("s3://")
        return {"x-amz-request-payer": "requester"} if pays else {}

    def renews(self, signed: str) -> bool:
        """Forget a token that was refused. Return whether another can be had."""
        container = self._container(signed)
        with self._lock:
            # Another thread may have renewed it already.
            if container in self._tokens and signed.endswith(self._tokens[container][0]):
                del self._tokens[container]
        return bool(container)

    def _container(self, address: str) -> str:
        match = re.match(self._service.containers, address)
        return "/".join(match.groups()) if match else ""

    def _token(self, container: str) -> str:
        with self._lock:
            known = self._tokens.get(container)
            if not known or known[1] < datetime.now(UTC) + _RENEWAL_MARGIN:
                known = self._tokens[container] = self._new_token(container)
            return known[0]

    def _new_token(self, container: str) -> tuple[str, datetime]:
        try:
            with self._web.reply(f"{self._service.tokens}/{container}") as reply:
                answer = reply.json()
            return str(answer["token"]), datetime.fromisoformat(answer["msft:expiry"]).astimezone()
        except Failure as failure:
            reason = f"no token is given for it, since {failure}"
            raise Failure(reason, 0, failure.may_pass, failure.pause) from None
        except (KeyError, TypeError, ValueError):
            raise Failure("the token service gives no token", may_pass=True) from None

    def _paid(self, bucket: str, key: str, region: str | None) -> str:
        try:
            from botocore import config, exceptions, session
        except ImportError:
            raise Failure("`requester_pays` needs botocore: pip install botocore") from None
        try:
            with self._lock:
                if region not in self._clients:
                    settings = config.Config(region_name=region, signature_version="s3v4")
                    self._clients[region] = session.get_session().create_client(
                        "s3", config=settings
                    )
            wanted = {"Bucket": bucket, "Key": key, "RequestPayer": "requester"}
            return str(self._clients[region].generate_presigned_url("get_object", wanted))
        except exceptions.BotoCoreError as error:
            reason = f"it cannot be signed with your AWS credentials ({type(error).__name__})"
            raise Failure(reason) from None


def _public(bucket: str, key: str, region: str | None) -> str:
    """An unsigned request can never be billed."""
    if endpoint := os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL"):
        return f"{endpoint.rstrip('/')}/{bucket}/{quote(key)}"
    # The newer regions answer only under their own names, and no certificate fits a dotted bucket.
    is_named = region and re.fullmatch(r"[a-z]{2}(-[a-z]+)+-\d+", region)
    host = f"s3.{region}.amazonaws.com" if is_named else "s3.amazonaws.com"
    root = f"{host}/{bucket}" if "." in bucket else f"{bucket}.{host}"
    return f"https://{root}/{quote(key)}"
