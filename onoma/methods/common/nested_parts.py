"""Lets a model hold other models: their parts are saved under a prefix."""

from onoma.schemas.model_parts import Parts


def nest(prefix: str, parts: Parts) -> Parts:
    return {f"{prefix}/{name}": part for name, part in parts.items()}


def unnest(prefix: str, parts: Parts) -> Parts:
    return {name.removeprefix(f"{prefix}/"): part for name, part in parts.items() if name.startswith(f"{prefix}/")}
