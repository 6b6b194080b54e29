"""A bench file with its calibration records left out. It is good only for going safe."""

from typing import Any

from calibration.records.load_cell import LoadCellRecord
from notation.yaml.document import Keys


def without_records(tree: Any) -> Any:
    tree = _stripped(tree)
    rig = tree.get("rig") if isinstance(tree, Keys) else None
    if isinstance(rig, Keys) and isinstance(cell := rig.get("load_cell"), Keys):
        # It has no constants but its record's, so it becomes a cell with nothing to read.
        blank = LoadCellRecord.model_construct(stated_kind=LoadCellRecord.kind, supply=0.0)
        rig["load_cell"] = cell.changed(calibration=blank, inputs={})
    return tree


def _stripped(node: Any) -> Any:
    if not isinstance(node, Keys):
        return node
    copy = node.changed(without=("calibration",) if isinstance(node.get("calibration"), str) else ())
    copy.update({key: _stripped(value) for key, value in copy.items()})
    return copy
