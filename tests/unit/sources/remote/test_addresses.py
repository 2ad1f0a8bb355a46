import pytest

from histocover.sources.remote.addresses import bare

pytestmark = pytest.mark.usefixtures("impatient")


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("https://a.invalid/b.tif?st=1&se=2&sp=r&sv=3&skoid=4&sig=5", "https://a.invalid/b.tif"),
        ("https://a.invalid/b?X-Amz-Signature=1&versionId=2", "https://a.invalid/b?versionId=2"),
        ("https://me:pw@a.invalid/b?id=3&api_key=4&access_token=5", "https://a.invalid/b?id=3"),
    ],
)
def test_an_address_is_stored_without_its_secrets(given, shown):
    assert bare(given) == shown
