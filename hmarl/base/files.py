"""Write files so that a crash leaves the old content or the new, and read versioned ones without running code."""

import contextlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from hmarl.errors import InputError

FORMAT = 1
"""The version of everything that a run stores."""

PARTIAL_SUFFIX = ".partial"


@contextlib.contextmanager
def atomic_file(path: Path) -> Iterator[IO[bytes]]:
    """Yield a binary file that takes the place of `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text.encode())


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    write_text(path, json.dumps({"format": FORMAT, **content}, indent=1, allow_nan=False, default=_plain) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    with readable(path):
        return check_format(json.loads(path.read_bytes()), path)


def write_tree(path: Path, tree: Mapping[str, Any]) -> None:
    """Store nested dicts, lists and tuples of arrays, tensors and JSON scalars as one .npz file."""
    arrays: dict[str, Any] = {}

    def outline(node: Any) -> Any:
        if isinstance(node, Mapping):
            return {"dict": [[key, outline(value)] for key, value in node.items()]}
        if isinstance(node, list | tuple):
            return {"list" if isinstance(node, list) else "tuple": [outline(value) for value in node]}
        if isinstance(node, np.ndarray) or hasattr(node, "detach"):
            is_array, name = isinstance(node, np.ndarray), str(len(arrays))
            arrays[name] = node if is_array else node.detach().cpu().numpy()
            return {"array" if is_array else "tensor": name}
        return node

    text = json.dumps({"format": FORMAT, "tree": outline(tree)}, default=_plain)
    with atomic_file(path) as file:
        np.savez(file, outline=np.frombuffer(text.encode(), np.uint8), **arrays)


def read_tree(path: Path) -> dict[str, Any]:
    with readable(path), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:

        def rebuilt(node: Any) -> Any:
            if not isinstance(node, dict):
                return node
            ((kind, content),) = node.items()
            if kind == "dict":
                return {key: rebuilt(value) for key, value in content}
            if kind == "array":
                return arrays[content]
            if kind == "tensor":
                import torch

                return torch.from_numpy(arrays[content])
            return {"list": list, "tuple": tuple}[kind](map(rebuilt, content))

        return rebuilt(check_format(json.loads(arrays["outline"].tobytes()), path)["tree"])


def check_format(content: Any, path: Path) -> dict[str, Any]:
    version = content.get("format") if isinstance(content, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path} is damaged, or was not written by hmarl: it has no format version.")
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, newer than this hmarl reads ({FORMAT}). Upgrade hmarl.")
    return content


@contextlib.contextmanager
def readable(path: Path) -> Iterator[None]:
    """Turn whatever a missing or damaged file raises into an error that names it."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        reason = "it holds pickled objects or is no array file" if "pickle" in str(error) else repr(error)
        raise InputError(f"{path} is damaged: {reason}.") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be stored")
