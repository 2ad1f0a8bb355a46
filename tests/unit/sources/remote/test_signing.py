import pytest

from histocover.sources.remote.addresses import Service
from histocover.sources.remote.signing import Signer

pytestmark = pytest.mark.usefixtures("impatient")


@pytest.mark.parametrize(
    ("bucket", "region", "start"),
    [
        ("made-up", None, "made-up.s3.amazonaws.com"),
        ("made-up", "af-south-1", "made-up.s3.af-south-1.amazonaws.com"),
        ("made.up", "us-west-2", "s3.us-west-2.amazonaws.com/made.up"),
        ("made-up", "no region/", "made-up.s3.amazonaws.com"),
    ],
)
def test_an_open_bucket_has_the_address_of_its_region(monkeypatch, bucket, region, start):
    for name in ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"):
        monkeypatch.delenv(name, raising=False)
    signer = Signer(None, Service(""))  # It can make no request.
    assert signer.signed(f"s3://{bucket}/a b.tif", region) == f"https://{start}/a%20b.tif"
