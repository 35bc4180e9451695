"""References to models, which transforms carry to the workers in place of the models themselves."""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

from onoma.io import paths
from onoma.io.model_files import M, load_model, load_shipped

Loaded = TypeVar("Loaded")

KEPT_OF_A_KIND = 2  # a worker that goes through the shards of a large index must not end up holding them all

_lock = threading.RLock()
_loaded: defaultdict[Hashable, dict["ModelRef[Any]", Any]] = defaultdict(dict)


class ModelRef(Generic[Loaded]):
    """Stands for `build(*arguments)`, called once a process. Arguments are hashable; references are loaded first.

    A loaded model may serve several threads at once.
    """

    def __init__(self, build: Callable[..., Loaded], *arguments: Hashable) -> None:
        self.build = build
        self.arguments = arguments

    @staticmethod
    def file(kind: type[M], path: str) -> "ModelRef[M]":
        path = paths.absolute(path)
        return ModelRef(_load_file, kind, path, paths.file_info(path) if paths.exists(path) else None)

    @staticmethod
    def shipped(kind: type[M], name: str) -> "ModelRef[M]":
        """A file in `onoma/models`, wherever the package lies on the worker."""
        return ModelRef(load_shipped, kind, name)

    @staticmethod
    def together(*references: "ModelRef[Any]") -> "ModelRef[tuple[Any, ...]]":
        """Several models for one step."""
        return ModelRef(_as_tuple, *references)

    def load(self) -> Loaded:
        with _lock:
            kept = _loaded[self.build, *(each for each in self.arguments if isinstance(each, type))]
            if self in kept:
                model: Loaded = kept.pop(self)
            else:
                while len(kept) >= KEPT_OF_A_KIND:
                    del kept[next(iter(kept))]
                model = self.build(*(loaded(each) for each in self.arguments))
            kept[self] = model
            return model

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ModelRef) and (self.build, self.arguments) == (other.build, other.arguments)

    def __hash__(self) -> int:
        return hash((self.build, self.arguments))

    def __repr__(self) -> str:
        return f"ModelRef({self.build.__qualname__}, {self.arguments})"


def loaded(model: Any) -> Any:
    """What a reference stands for. Anything else, such as a few settings, stands for itself."""
    return model.load() if isinstance(model, ModelRef) else model


def _as_tuple(*models: Any) -> tuple[Any, ...]:
    return models


def _load_file(kind: type[M], path: str, _version: paths.FileInfo | None) -> M:
    """The unused argument makes the reference to a rewritten file another reference."""
    return load_model(kind, path)
