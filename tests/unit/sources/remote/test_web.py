import pytest

from histocover.sources.remote import web

pytestmark = pytest.mark.usefixtures("impatient")


def test_pauses_grow_and_heed_the_server(monkeypatch):
    monkeypatch.setattr(web, "PAUSES", (1, 2, 4))
    client, paused, asked = web.Web(1), [], iter([0, 7, 0, 0])
    monkeypatch.setattr(client.stopped, "wait", paused.append)

    def attempt():
        raise web.Failure("busy", 429, may_pass=True, pause=next(asked))

    with pytest.raises(web.Failure):
        client.retried(attempt)
    assert paused == [1, 7, 4]
