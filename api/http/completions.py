"""Calling an OpenAI-compatible endpoint."""

import asyncio
import ssl

import httpx
import msgspec

from api.http.upstream import tls
from api.service.ask.options import Provider
from domain.errors import Unavailable

_MOST_BYTES = 1 << 20


async def complete(provider: Provider, request: dict[str, object]) -> bytes:
    """The body of the reply. No redirect is followed, so the question and the key go nowhere else."""
    headers = {
        "content-type": "application/json",
        "accept": "application/json",
        "accept-encoding": "identity",
    }
    headers |= {"authorization": f"Bearer {provider.key}"} if provider.key else {}
    url, body = f"{provider.url}/chat/completions", bytearray()
    try:
        async with (
            asyncio.timeout(provider.seconds),
            httpx.AsyncClient(verify=tls(), timeout=None, trust_env=False) as client,
            client.stream("POST", url, headers=headers, content=msgspec.json.encode(request)) as response,
        ):
            if response.status_code != 200:
                raise Unavailable(f"answered with status {response.status_code}")
            async for chunk in response.aiter_raw():
                body += chunk
                if len(body) > _MOST_BYTES:
                    raise Unavailable("gave too long an answer")
    except TimeoutError:
        raise Unavailable("took too long") from None
    except (httpx.HTTPError, httpx.InvalidURL, ssl.SSLError):
        raise Unavailable("could not be reached") from None
    return bytes(body)
