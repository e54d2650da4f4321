"""Lists the public Rust API: every item that `cargo doc` shows, with its signature.

Run it with the path of a checkout to print that checkout's listing.

Each line states one fact that a program may rely on, so a compatible release only adds lines. For
example, an exhaustive enum has a line that names all of its variants, and a non-exhaustive enum
does not. The listing is made from rustdoc's JSON. Re-exports are followed into other crates, and a
type is always written by its public path, so moving an item to another module changes nothing.

The listing does not hold the values of constants, or the layout of C structs. The golden `otx.h`
and `client.c` protect those for the C interface.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rust_syntax import Json, Printer

PUBLIC_CRATES = ["octex", "octex_formats", "octex_geometry", "octex_octree", "octex_paint", "otx"]

# Stable Rust cannot name these, so no program relies on them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin"}

# The JSON format is not stable yet. Hidden items are included, because a public item may be
# re-exported from a hidden module.
RUSTDOC_FLAGS = "-Z unstable-options --output-format json --document-hidden-items"

DefinitionPath = tuple[str, ...]


@dataclass
class Item:
    """An item of rustdoc's JSON, with the crate whose identifiers it uses."""

    crate: Json
    json: Json

    @property
    def kind(self) -> str:
        return next(iter(self.json["inner"]))

    @property
    def inner(self) -> Json:
        return self.json["inner"][self.kind]

    @property
    def name(self) -> str:
        return self.json["name"]

    @property
    def is_exhaustive(self) -> bool:
        return "non_exhaustive" not in self.json["attrs"]

    @property
    def is_hidden(self) -> bool:
        return {"other": "#[doc(hidden)]"} in self.json["attrs"]

    def all_children(self, ids: list[int | None]) -> list["Item"]:
        """Returns the public items with these identifiers, including the hidden items."""
        index = self.crate["index"]
        return [Item(self.crate, index[str(id)]) for id in ids if str(id) in index]

    def children(self, ids: list[int | None]) -> list["Item"]:
        """Returns the items with these identifiers that `cargo doc` shows."""
        return [item for item in self.all_children(ids) if not item.is_hidden]


def document(checkout: Path) -> dict[str, Json]:
    """Runs rustdoc on every library of the workspace, and returns each crate's JSON by name."""
    target = checkout / "target/api"
    for stale in target.glob("doc/*.json"):
        stale.unlink()
    # The separate target folder keeps these settings from other builds.
    unstable = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": RUSTDOC_FLAGS}
    command = ["cargo", "doc", "--quiet", "--locked", "--no-deps", "--lib", "--workspace"]
    command += ["--exclude", "octex-tests", "--target-dir", str(target)]
    subprocess.run(command, cwd=checkout, env=os.environ | unstable, check=True)
    return {file.stem: json.loads(file.read_text()) for file in target.glob("doc/*.json")}


def definition_path(crate: Json, id: int) -> DefinitionPath:
    return tuple(crate["paths"].get(str(id), {}).get("path", ()))


class Api:
    """The items that the public crates export."""

    def __init__(
        self, crates: dict[str, Json], public_crates: list[str], preferred_paths: set[str]
    ) -> None:
        """A type with several public paths is written by its path in `preferred_paths`."""
        self.crates = crates
        self.definitions = {
            definition_path(crate, item["id"]): Item(crate, item)
            for crate in crates.values()
            for item in crate["index"].values()
            if item["crate_id"] == 0 and str(item["id"]) in crate["paths"]
        }
        self.exports: dict[str, Item] = {}
        for name in public_crates:
            crate = crates[name]
            self.add_module(name, self.find(crate, crate["root"]))
        self.public_paths = {
            definition_path(self.exports[path].crate, self.exports[path].json["id"]): path
            for path in sorted(self.exports, key=lambda path: (path in preferred_paths, path))
        }

    def find(self, crate: Json, id: int) -> Item:
        """Returns the item that `crate` knows by `id`, whichever crate defines it."""
        if str(id) in crate["index"]:
            return Item(crate, crate["index"][str(id)])
        return self.definitions[definition_path(crate, id)]

    def add_module(self, path: str, module: Item) -> None:
        for item in module.children(module.inner["items"]):
            name = item.name
            if item.kind == "use":
                target = self.find(item.crate, item.inner["id"])
                if item.inner["is_glob"]:
                    self.add_module(path, target)
                    continue
                if target.is_hidden:
                    continue
                name = item.inner["name"]
                item = target
            if item.kind == "module":
                self.add_module(f"{path}::{name}", item)
            else:
                self.exports[f"{path}::{name}"] = item

    def printer(self, item: Item) -> Printer:
        def name_of(id: int) -> str:
            path = definition_path(item.crate, id)
            if not path or path[0] in self.crates:
                return self.public_paths.get(path, "<hidden>")
            # Other crates move their items between private modules too.
            return path[-1] if path[0] in ("core", "alloc", "std") else f"{path[0]}::{path[-1]}"

        return Printer(name_of)

    def facts(self) -> set[str]:
        return {fact for path, item in self.exports.items() for fact in self.describe(path, item)}

    def describe(self, path: str, item: Item) -> Iterator[str]:
        printer = self.printer(item)
        inner = item.inner
        match item.kind:
            case "function":
                yield f"{path}: {printer.function(inner)}"
                if inner["header"]["is_const"]:
                    yield f"{path} is const"
            case "constant" | "assoc_const":
                yield f"{path}: const {printer.type(inner['type'])}"
            case "type_alias" | "assoc_type":
                value = printer.type(inner["type"]) if inner["type"] else "_"
                yield f"{path}: type{printer.generics(inner['generics'])} = {value}"
            case "struct_field":
                yield f"{path}: field {printer.type(inner)}"
            case "struct":
                yield f"{path}: struct{printer.generics(inner['generics'])}"
                yield from self.describe_fields(path, item)
            case "variant":
                yield f"{path}: variant"
                yield from self.describe_fields(path, item)
            case "enum":
                yield f"{path}: enum{printer.generics(inner['generics'])}"
                if item.is_exhaustive:
                    # A hidden variant breaks an exhaustive `match` just as a visible variant does.
                    names = [variant.name for variant in item.all_children(inner["variants"])]
                    yield f"{path} has exactly {', '.join(names)}"
                yield from self.describe_members(path, item.children(inner["variants"]))
            case "trait":
                # Whoever implements the trait must also write its hidden methods.
                members = item.all_children(inner["items"])
                required = [member.name for member in members if not member.inner.get("has_body")]
                keyword = "unsafe trait" if inner["is_unsafe"] else "trait"
                generics = printer.generics(inner["generics"])
                yield f"{path}: {keyword}{generics} {printer.bounds(inner['bounds'])}".rstrip()
                yield f"{path} requires exactly [{', '.join(sorted(required))}]"
                if inner["is_dyn_compatible"]:
                    yield f"{path} is dyn compatible"
                yield from self.describe_members(path, item.children(inner["items"]))
            case kind:
                raise NotImplementedError(f"{path} is a {kind}, which this listing does not know")
        for block in item.children(inner.get("impls", inner.get("implementations", []))):
            yield from self.describe_impl(path, block)

    def describe_members(self, path: str, members: list[Item]) -> Iterator[str]:
        for member in members:
            yield from self.describe(f"{path}::{member.name}", member)

    def describe_fields(self, path: str, item: Item) -> Iterator[str]:
        has_private_fields = False
        match item.inner["kind"]:
            case {"tuple": ids}:
                pass
            case {"plain": fields} | {"struct": fields}:
                ids = fields["fields"]
                has_private_fields = fields["has_stripped_fields"]
            case _:
                ids = []
        fields = item.children(ids)
        if item.is_exhaustive and not has_private_fields and len(fields) == len(ids):
            yield f"{path} has exactly the fields [{', '.join(sorted(f.name for f in fields))}]"
        yield from self.describe_members(path, fields)

    def describe_impl(self, path: str, block: Item) -> Iterator[str]:
        inner = block.inner
        members = block.children(inner["items"])
        printer = self.printer(block)
        bounds = printer.impl_bounds(inner["generics"])
        if inner["trait"] is None:
            yield from (fact + bounds for fact in self.describe_members(path, members))
            return
        trait = printer.path(inner["trait"])
        heading = f"impl {trait} for {printer.type(inner['for'])}{bounds}"
        is_promised = not (
            inner["blanket_impl"] or inner["is_negative"] or trait in UNSTABLE_TRAITS
        )
        if is_promised and "<hidden>" not in heading:
            yield heading
            types = [member for member in members if member.kind == "assoc_type"]
            yield from self.describe_members(heading, types)


def list_api(checkout: Path, released: set[str]) -> set[str]:
    """Lists the API of `checkout`, and calls each type by the name that it has in `released`."""
    released_paths = {fact.partition(": ")[0] for fact in released}
    return Api(document(checkout), PUBLIC_CRATES, released_paths).facts()


if __name__ == "__main__":
    print("\n".join(sorted(list_api(Path(sys.argv[1]).resolve(), set()))))
