"""Writes the types and signatures of rustdoc's JSON as Rust.

The names of parameters are left out, since no caller depends on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


def in_angle_brackets(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


@dataclass
class Printer:
    """Writes the types of one crate."""

    name_of: Callable[[int], str]
    """Returns the name to write for the item with an identifier."""

    def type(self, type: Json) -> str:
        match type:
            case {"primitive": name} | {"generic": name}:
                return name
            case {"resolved_path": path}:
                return self.path(path)
            case {"tuple": types}:
                return f"({', '.join(map(self.type, types))})"
            case {"slice": element}:
                return f"[{self.type(element)}]"
            case {"array": array}:
                return f"[{self.type(array['type'])}; {array['len']}]"
            case {"borrowed_ref": reference}:
                lifetime = f"{reference['lifetime']} " if reference["lifetime"] else ""
                mutability = "mut " if reference["is_mutable"] else ""
                return f"&{lifetime}{mutability}{self.type(reference['type'])}"
            case {"raw_pointer": pointer}:
                mutability = "mut" if pointer["is_mutable"] else "const"
                return f"*{mutability} {self.type(pointer['type'])}"
            case {"impl_trait": bounds}:
                return f"impl {self.bounds(bounds)}"
            case {"dyn_trait": dyn}:
                return "dyn " + " + ".join(self.path(bound["trait"]) for bound in dyn["traits"])
            case {"qualified_path": path}:
                return f"{self.type(path['self_type'])}::{path['name']}"
        raise NotImplementedError(f"this kind of type is not known: {type}")

    def path(self, path: Json) -> str:
        name = self.name_of(path["id"])
        match path["args"]:
            case {"parenthesized": call}:
                return name + self.call(call["inputs"], call["output"])
            case {"angle_bracketed": {"args": arguments, "constraints": constraints}}:
                parts = [*map(self.argument, arguments), *map(self.constraint, constraints)]
                return name + in_angle_brackets(parts)
        return name

    def argument(self, argument: Json) -> str:
        match argument:
            case {"lifetime": name} | {"const": {"expr": name}}:
                return name
        return self.type(argument["type"])

    def constraint(self, constraint: Json) -> str:
        return f"{constraint['name']} = {self.type(constraint['binding']['equality']['type'])}"

    def bounds(self, bounds: list[Json]) -> str:
        def bound(bound: Json) -> str:
            match bound:
                case {"trait_bound": {"trait": trait, "modifier": modifier}}:
                    return ("?" if modifier == "maybe" else "") + self.path(trait)
                case {"use": captures}:
                    names = [name for capture in captures for name in capture.values()]
                    return f"use<{', '.join(names)}>"
            return bound["outlives"]

        return " + ".join(map(bound, bounds))

    def generics(self, generics: Json) -> str:
        parts = []
        for parameter in generics["params"]:
            details = parameter["kind"].get("type", {})
            # An `impl Trait` argument is written where it stands.
            if not details.get("is_synthetic"):
                bounds = self.bounds(details.get("bounds", []))
                parts.append(parameter["name"] + (f": {bounds}" if bounds else ""))
        for predicate in generics["where_predicates"]:
            bounded = predicate["bound_predicate"]
            parts.append(f"{self.type(bounded['type'])}: {self.bounds(bounded['bounds'])}")
        return in_angle_brackets(parts)

    def impl_bounds(self, generics: Json) -> str:
        """Returns the bounds on an `impl` block's type parameters, as a suffix for its facts."""
        has_type_parameter = any("type" in parameter["kind"] for parameter in generics["params"])
        text = self.generics(generics)
        return f" where {text}" if has_type_parameter and ": " in text else ""

    def call(self, inputs: list[Json], output: Json | None) -> str:
        returned = f" -> {self.type(output)}" if output else ""
        return f"({', '.join(map(self.type, inputs))}){returned}"

    def function(self, function: Json) -> str:
        header = function["header"]
        qualifiers = "async " if header["is_async"] else ""
        qualifiers += "unsafe " if header["is_unsafe"] else ""
        if header["abi"] != "Rust":
            # Any other ABI is a dictionary whose only key is the ABI's name.
            qualifiers += f'extern "{next(iter(header["abi"]))}" '
        inputs = [type for _name, type in function["sig"]["inputs"]]
        call = self.call(inputs, function["sig"]["output"])
        return f"{qualifiers}fn{self.generics(function['generics'])}{call}"
