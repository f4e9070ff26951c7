"""aiocoap as server, client and forward proxy, on loopback.

`serve` and `client` speak the same lines as oscore-net's example `interop_peer`.
All three end cleanly when their standard input does.
"""

import asyncio
import itertools
import os
import socket
import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import aiocoap
from aiocoap.credentials import CredentialsMap
from aiocoap.oscore import FilesystemSecurityContext
from aiocoap.oscore_sitewrapper import OscoreSiteWrapper
from aiocoap.proxy.server import ForwardProxyWithPooledObservations
from aiocoap.resource import ObservableResource, Resource, Site
from aiocoap.transports.oscore import OSCOREAddress

HOST = "127.0.0.1"


async def lines() -> AsyncIterator[str]:
    while line := await asyncio.to_thread(sys.stdin.readline):
        yield line.strip()


def require_oscore(request: Any) -> None:
    """aiocoap serves unprotected requests too, so a success alone would prove nothing."""
    if not isinstance(request.remote, OSCOREAddress):
        raise aiocoap.error.Unauthorized()


class Blob(Resource):  # type: ignore[misc]
    def __init__(self, payload: bytes) -> None:
        super().__init__()
        self.payload = payload

    async def render_get(self, request: Any) -> Any:
        require_oscore(request)
        return aiocoap.Message(payload=self.payload)

    async def render_put(self, request: Any) -> Any:
        require_oscore(request)
        self.payload = request.payload
        return aiocoap.Message(code=aiocoap.CHANGED)


class Ticks(ObservableResource):  # type: ignore[misc]
    """Changes all the time, and counts its representations in `sent`."""

    def __init__(self, sent: Blob) -> None:
        super().__init__()
        self.sent = sent
        self.count = itertools.count(1)
        self.clock: asyncio.TimerHandle | None = None

    async def render_get(self, request: Any) -> Any:
        require_oscore(request)
        self.sent.payload = str(next(self.count)).encode()
        if self.clock:
            self.clock.cancel()
        self.clock = asyncio.get_running_loop().call_later(0.05, self.updated_state)
        return aiocoap.Message(payload=b"%d-%s" % (os.getpid(), self.sent.payload))


async def listen(site: Any) -> None:
    for attempts_left in reversed(range(8)):
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((HOST, 0))
            port = probe.getsockname()[1]
        try:
            server = await aiocoap.Context.create_server_context(site, (HOST, port))
            break
        except OSError:
            if not attempts_left:
                raise
    print(f"listening on {HOST}:{port}")
    async for _ in lines():
        pass
    await server.shutdown()


async def serve(*directories: str) -> None:
    contexts = [FilesystemSecurityContext(directory) for directory in directories]
    credentials = CredentialsMap({f":{i}": c for i, c in enumerate(contexts)})
    site, sent = Site(), Blob(b"0")
    site.add_resource(["hello"], Blob(b"Hello World!"))
    site.add_resource(["blob"], Blob(b""))
    site.add_resource(["ticks"], Ticks(sent))
    site.add_resource(["ticks", "sent"], sent)
    await listen(OscoreSiteWrapper(site, credentials))
    for context in contexts:
        context._destroy()


async def proxy() -> None:
    outgoing = await aiocoap.Context.create_client_context()
    await listen(ForwardProxyWithPooledObservations(outgoing))


class Observation:
    """aiocoap's OSCORE transport cannot cancel, so this protects by hand above its plain one."""

    def __init__(self, client: Any, context: Any, uri: str) -> None:
        self.client, self.context, self.uri = client, context, uri
        self.outer, self.request, self.request_id = self.send(0)
        self.notifications: AsyncIterator[Any] | None = None

    def send(self, observe: int) -> tuple[Any, Any, Any]:
        plain = aiocoap.Message(code=aiocoap.GET, uri=self.uri, observe=observe)
        outer, request_id = self.context.protect(plain)
        outer.remote = plain.remote
        return outer, self.client.request(outer, handle_blockwise=False), request_id

    async def next(self) -> Any:
        if self.notifications is None:
            self.notifications = aiter(self.request.observation)
            outer = await self.request.response
        else:
            outer = await anext(self.notifications)
        return self.context.unprotect(outer, self.request_id)[0]

    async def cancel(self) -> None:
        """Sends Observe 1 under the token of the registration (RFC 7641 section 3.6)."""
        managers = [
            i for i in self.client.request_interfaces if hasattr(i, "next_token")
        ]
        for manager in managers:
            manager.next_token = lambda: self.outer.token
        await self.send(1)[1].response
        for manager in managers:
            del manager.next_token


def show(response: Any) -> str:
    return f"{response.code} {response.payload.decode()}"


class Client:
    observation: Observation

    def __init__(self, client: Any, context: Any) -> None:
        self.client, self.context = client, context

    async def send(self, code: Any, uri: str, payload: bytes = b"") -> Any:
        request = aiocoap.Message(code=code, uri=uri, payload=payload)
        return await self.client.request(request).response

    async def command(self, line: str) -> str:
        match line.split(" ", 2):
            case ["get", uri]:
                return show(await self.send(aiocoap.GET, uri))
            case ["download", uri, file]:
                response = await self.send(aiocoap.GET, uri)
                await asyncio.to_thread(Path(file).write_bytes, response.payload)
                return str(response.code)
            case ["upload", uri, file]:
                payload = await asyncio.to_thread(Path(file).read_bytes)
                return str((await self.send(aiocoap.PUT, uri, payload)).code)
            case ["observe", uri]:
                self.observation = Observation(self.client, self.context, uri)
                return "registered"
            case ["next"]:
                return show(await self.observation.next())
            case ["cancel"]:
                await self.observation.cancel()
                return "cancelled"
            case ["forget"]:
                self.observation.request.observation.cancel()
                return "forgotten"
        raise ValueError("unknown command")


async def client(directory: str) -> None:
    """Carries out one command a line, and answers each. The directory `-` means no OSCORE."""
    context = None if directory == "-" else FilesystemSecurityContext(directory)
    endpoint = await aiocoap.Context.create_client_context()
    if context:
        endpoint.client_credentials["coap*"] = context
    commands = Client(endpoint, context)
    async for line in lines():
        try:
            print(await commands.command(line))
        except aiocoap.error.Error as error:
            print(f"error: {error!r}")
    await endpoint.shutdown()
    if context:
        context._destroy()


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["serve", *directories]:
            asyncio.run(serve(*directories))
        case ["client", directory]:
            asyncio.run(client(directory))
        case ["proxy"]:
            asyncio.run(proxy())
        case _:
            sys.exit("this script is run by `cargo xtask`")
