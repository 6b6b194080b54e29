"""A bench file with its calibration records left out. Such a bench is fit only to be made safe."""

from contextlib import suppress
from typing import Any, get_args

from hil.rigs.rig import RIGS
from notation.yaml import Keys


def without_records(tree: Any) -> Any:
    """A copy of a bench file's tree that names no calibration record.

    A section of the rig that cannot do without its record gives its own substitute, through a class method
    `without_record`.
    """
    tree = _stripped(tree)
    rig = tree.get("rig") if isinstance(tree, Keys) else None
    if isinstance(rig, Keys) and isinstance(kind := rig.get("kind"), str):
        with suppress(ValueError):  # an unknown kind is reported when the file is validated
            for key, field in RIGS.find(kind).Settings.model_fields.items():
                for section in (field.annotation, *get_args(field.annotation)):
                    if isinstance(rig.get(key), Keys) and (
                        replace := getattr(section, "without_record", None)
                    ):
                        rig[key] = replace(rig[key])
    return tree


def _stripped(node: Any) -> Any:
    if not isinstance(node, Keys):
        return node
    copy = node.changed(without=("calibration",) if isinstance(node.get("calibration"), str) else ())
    copy.update({key: _stripped(value) for key, value in copy.items()})
    return copy
