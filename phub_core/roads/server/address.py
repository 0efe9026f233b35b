"""A server's address, with its secrets kept apart from what may be shown."""

import re
from base64 import b64encode
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, quote, unquote, unquote_to_bytes, urlsplit

from phub_core.errors import InputError

# The address is not repeated: in one that cannot be parsed, nothing tells which part is the password.
_UNUSABLE = (
    "The routing server's address must start with http:// or https:// and name a host, such as "
    "http://localhost:5000. In a password, write / as %2F, ? as %3F and # as %23."
)
_SHORTEST_KEY = 6  # shorter values in a query are options, whose hiding would garble a message


@dataclass(frozen=True)
class Address:
    """`root` may be shown. The login and the query, which may hold a key, go with every request."""

    root: str
    query: str = field(repr=False)
    login: tuple[bytes, bytes] | None = field(repr=False)
    secrets: tuple[str, ...] = field(repr=False)

    def url(self, path: str, query: str = "") -> str:
        whole_query = "&".join(part for part in (query, self.query) if part)
        return f"{self.root}/{path}?{whole_query}".removesuffix("?")

    def without_secrets(self, text: str) -> str:
        for secret in self.secrets:
            text = text.replace(secret, "***")
        return text


def parse_address(text: str) -> Address:
    try:
        parts = urlsplit(text.strip())
        has_host = bool(parts.hostname) and parts.port != 0
    except ValueError:
        raise InputError(_UNUSABLE) from None
    host = parts.netloc.rpartition("@")[2].lower()
    login_is_cut = "@" in parts.path + parts.query + parts.fragment
    if parts.scheme not in ("http", "https") or not has_host or login_is_cut or re.search(r"[\s\\]", host):
        raise InputError(_UNUSABLE)

    login = None
    secrets = [parts.query, *(value for _, value in parse_qsl(parts.query) if len(value) >= _SHORTEST_KEY)]
    if parts.username is not None:
        login = (unquote_to_bytes(parts.username), unquote_to_bytes(parts.password or ""))
        # A name without a password is a token.
        secrets += [parts.password or parts.username, b64encode(b":".join(login)).decode()]
    spellings = {form for secret in secrets if secret for form in (secret, unquote(secret), quote(secret, safe=""))}
    root = f"{parts.scheme}://{host}{parts.path.rstrip('/')}"
    return Address(root, parts.query, login, tuple(sorted(spellings, key=len, reverse=True)))
