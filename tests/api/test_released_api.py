"""Everything that a release made public is still there, with the same signature."""

import subprocess
import sys
from pathlib import Path

import python_api
import rust_api

REPOSITORY = Path(__file__).resolve().parents[2]


def released_facts(name):
    """Returns the lines of the listing with this name, from every release."""
    listings = sorted(REPOSITORY.glob(f"tests/golden/*/{name}"))
    facts = {fact for listing in listings for fact in listing.read_text().splitlines()}
    assert facts, f"no release has a {name} with anything in it"
    return facts


def test_the_released_rust_api_is_unchanged():
    released = released_facts("rust-api.txt")
    assert sorted(released - rust_api.list_api(REPOSITORY, released)) == []


def test_the_released_python_api_is_unchanged():
    # This process may already have imported an installed wheel, so another process makes the list.
    listing = subprocess.check_output([sys.executable, python_api.__file__], text=True)
    assert sorted(released_facts("python-api.txt") - set(listing.splitlines())) == []
