"""Validate stored files into frozen objects, with errors that name the key at fault."""

import json
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from pcgarena.errors import ArenaError, suggest

FORMAT_VERSION = 1

T = TypeVar("T", bound=BaseModel)


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def read_text(path: Path) -> str:
    """One of our own formats, which are UTF-8."""
    try:
        return path.read_text("utf-8-sig")
    except UnicodeDecodeError as error:
        raise ArenaError(f"Cannot read {path}: it is not UTF-8. Save it as UTF-8.") from error
    except OSError as error:
        raise ArenaError(f"Cannot read {path}: {error.strerror}.") from error


def read_document(path: Path) -> dict[str, Any]:
    """Read a TOML or JSON file."""
    try:
        document = (tomllib if path.suffix == ".toml" else json).loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise ArenaError(f"Cannot read {path}: {error}.") from error
    if not isinstance(document, dict):
        raise ArenaError(f"Cannot read {path}: it holds no keys.")
    return document


def _keys(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        annotation.model_rebuild()
        fields = annotation.model_fields
        return set(fields).union(*(_keys(field.annotation) for field in fields.values()))
    return set().union(*map(_keys, get_args(annotation)))


def validate(kind: type[T], document: Any, name: object) -> T:
    """Check `document` against `kind`. `name` says in an error where it came from."""
    version = document.get("format_version") if isinstance(document, dict) else None
    field = kind.model_fields.get("format_version")
    newest = max(get_args(field.annotation)) if field else FORMAT_VERSION
    if isinstance(version, int) and version > newest:
        raise ArenaError(
            f"{name} has format version {version}, and this release reads up to "
            f"{newest}. Upgrade pcgarena."
        )
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        problems = []
        # A mistyped key also shows as a missing one, and the suggestion explains both.
        for problem in sorted(error.errors(), key=lambda p: p["type"] != "extra_forbidden")[:4]:
            key = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                problems.append(f"unknown key '{key}'. {suggest(key.split('.')[-1], _keys(kind))}")
            elif problem["type"] == "union_tag_invalid":
                tag, tags = problem["ctx"]["tag"], problem["ctx"]["expected_tags"]
                known = tags.replace("'", "").split(", ")
                problems.append(f"unknown step '{tag}'. {suggest(tag, known)}")
            else:
                cause = problem["msg"].removeprefix("Value error, ").rstrip(".")
                if problem["type"] in ("tuple_type", "too_long", "too_short"):
                    # TOML and JSON have lists, and no tuples.
                    cause = cause.replace("Tuple", "The list").replace("tuple", "list")
                    cause = cause.replace(" after validation", "")
                cause += "" if cause.endswith("?") else "."
                problems.append(f"{key}: {cause}" if key else cause)
        raise ArenaError(f"{name}: {' '.join(problems)}") from error


def load(kind: type[T], path: Path) -> T:
    return validate(kind, read_document(path), path)
