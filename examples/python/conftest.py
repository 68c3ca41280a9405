"""Fixtures that run wirefake for pytest. They need only the standard library."""

import json
import shutil
import subprocess
import urllib.error
import urllib.request
import uuid

import pytest

# The API is on this machine, so no proxy from the environment applies.
opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Api:
    """The JSON API of a fake, or of one of its scopes. A refusal fails the test with wirefake's report."""

    def __init__(self, url):
        self.url = url

    def call(self, method, path="", body=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"}, method=method)
        try:
            with opener.open(request) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            raise AssertionError(json.load(error)["error"]["message"]) from None

    def expect(self, type, reply=None, **options):
        return self.call("POST", "/expectations", {"type": type, "reply": reply, **options})["id"]

    def match(self, expectation):
        return self.call("GET", f"/expectations/{expectation}/match")


@pytest.fixture(scope="session")
def fake():
    """One HL7 receiver for all tests, on free ports. For a protocol of your own, name its file in place of hl7."""
    command = [shutil.which("npx"), "--no", "wirefake", "serve", "hl7", "--port", "0", "--inspector", "0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = {}
            while "inspector" not in said:
                event = json.loads(process.stdout.readline() or pytest.fail("wirefake did not start"))
                said[event["kind"]] = event
            api = Api(said["inspector"]["url"] + "/api")
            api.address = ("127.0.0.1", said["listening"]["port"])
            yield api
        finally:
            process.terminate()
            process.communicate(timeout=60)


@pytest.fixture
def hospital(fake):
    """A scope for one test. It gets the messages of its own sending facility, and is verified at the end."""
    facility = uuid.uuid4().hex[:12]
    opened = fake.call("POST", "/scopes", {"claim": {"MSH-4.1": facility}})
    scope = Api(f"{fake.url}/scopes/{opened['id']}")
    scope.address, scope.facility = fake.address, facility
    yield scope
    scope.call("DELETE")
