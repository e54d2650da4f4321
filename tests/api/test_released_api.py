"""Everything that a release made public is still there, with the same signature."""

from pathlib import Path

import python_api
import rust_api

REPOSITORY = Path(__file__).resolve().parents[2]


def released_facts(name):
    """Returns the lines of the listing with this name, from every release."""
    listings = sorted(REPOSITORY.glob(f"tests/golden/*/{name}"))
    assert listings, f"no release has a {name}"
    return {fact for listing in listings for fact in listing.read_text().splitlines()}


def test_the_released_rust_api_is_unchanged():
    released = released_facts("rust-api.txt")
    assert sorted(released - rust_api.list_api(REPOSITORY, released)) == []


def test_the_released_python_api_is_unchanged():
    assert sorted(released_facts("python-api.txt") - python_api.list_api()) == []
