import pytest


@pytest.fixture(autouse=True)
def other_routes(force):
    """These tests hold each route against small codes, most of which are narrow."""
    force(counts_narrow=False)
