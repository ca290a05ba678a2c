"""A local S3 server."""

import subprocess
import sys
from contextlib import contextmanager

import httpx

from tests.support.installation import eventually, free_port


@contextmanager
def s3_server():
    """Yield the variables that reach a server with one empty bucket, `evoka`."""
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: httpx.put(f"{url}/evoka", timeout=60).is_success)
            # With keys given, the client never looks for a cloud's metadata service.
            yield {
                "AWS_ENDPOINT": url,
                "AWS_ALLOW_HTTP": "true",
                "AWS_REGION": "us-east-1",
                "AWS_ACCESS_KEY_ID": "test",
                "AWS_SECRET_ACCESS_KEY": "test",
            }
        finally:
            server.kill()
