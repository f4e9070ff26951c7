"""aiocoap as one end of a protected GET on loopback.

`server DIR` prints its port, and greets protected requests only.
`client DIR PORT` prints the payload of a protected 2.05, or fails.
"""

import asyncio
import os
import socket
import sys
from typing import Any

import aiocoap
from aiocoap import resource
from aiocoap.credentials import CredentialsMap
from aiocoap.oscore_sitewrapper import OscoreSiteWrapper
from aiocoap.transports.oscore import OSCOREAddress

os.environ["AIOCOAP_SERVER_TRANSPORT"] = "oscore:simplesocketserver"
os.environ["AIOCOAP_CLIENT_TRANSPORT"] = "oscore:simple6"

HOST = "127.0.0.1"


class Greeting(resource.Resource):  # type: ignore[misc]
    async def render_get(self, request: Any) -> Any:
        if not isinstance(request.remote, OSCOREAddress):
            return aiocoap.Message(code=aiocoap.UNAUTHORIZED)
        return aiocoap.Message(payload=b"hello from aiocoap")


def free_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


async def serve(directory: str) -> None:
    credentials = CredentialsMap()
    credentials.load_from_dict({":client": {"oscore": {"basedir": directory}}})
    site = resource.Site()
    site.add_resource(["hello"], Greeting())
    # aiocoap cannot bind to port 0, and a port that was free may be taken by now.
    for _ in range(10):
        port = free_port()
        try:
            await aiocoap.Context.create_server_context(
                OscoreSiteWrapper(site, credentials), bind=(HOST, port)
            )
        except OSError:
            continue
        print(port, flush=True)
        await asyncio.get_running_loop().create_future()
    sys.exit("no port is free")


async def get(directory: str, port: str) -> None:
    origin = f"coap://{HOST}:{port}"
    context = await aiocoap.Context.create_client_context()
    context.client_credentials.load_from_dict(
        {f"{origin}/*": {"oscore": {"basedir": directory}}}
    )
    request = aiocoap.Message(code=aiocoap.GET, uri=f"{origin}/hello")
    response = await context.request(request).response
    await context.shutdown()
    if response.code != aiocoap.CONTENT or not isinstance(
        response.remote, OSCOREAddress
    ):
        sys.exit(f"not a protected 2.05: {response}")
    print(response.payload.decode())


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["server", directory]:
            asyncio.run(serve(directory))
        case ["client", directory, port]:
            asyncio.run(get(directory, port))
        case _:
            sys.exit(__doc__)
