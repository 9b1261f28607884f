"""The studio serves its released routes, under the address that it prints."""

import asyncio
import subprocess
import sys

import aiohttp

from released.pins import FORMATS, assert_none, breaks, snapshot

ROUTES = ("", "/", "/index.html", "/report.html", "/trials.csv", "/missing")


async def routes(address):
    async with aiohttp.ClientSession() as client, asyncio.timeout(60):

        async def answer(method, url):
            async with client.request(method, url, allow_redirects=False) as reply:
                return (
                    f"{reply.status} {reply.content_type}" if reply.status == 200 else reply.status
                )

        origin = address.rpartition("/")[0]
        async with client.ws_connect(f"{address}/socket", origin=origin) as page:
            found = {"WebSocket /TOKEN/socket": "frame" in await page.receive_json()}
            await page.send_json({"do": "save", "to": "file"})  # which writes the first report
            while await answer("GET", f"{address}/trials.csv") == 404:
                await page.send_json({"do": "seen"})
                await page.receive_json()
        found |= {f"GET /TOKEN{route}": await answer("GET", address + route) for route in ROUTES}
        found["GET /"] = await answer("GET", f"{origin}/")
        return {route: str(outcome) for route, outcome in found.items()}


def test_the_studio_keeps_its_routes(tmp_path):
    studio = [sys.executable, "-m", "myoloop", "studio", FORMATS / "calibration-v1-ridge.myo"]
    flags = ["--no-browser", "--emg", "sim:channels=4", "--folder", tmp_path]
    with subprocess.Popen([*studio, *flags], stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip().removesuffix("/")
            assert address.startswith("http://127.0.0.1:")
            today = asyncio.run(routes(address))
        finally:
            server.terminate()
    assert_none(breaks(snapshot("routes.txt", today), today))
