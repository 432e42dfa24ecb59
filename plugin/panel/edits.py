"""Putting a fit's result into the model layer, as one edit that can be undone."""

from typing import Any

from qgis.core import QgsGeometry

from ...core.errors import InputError
from ...core.survey.table import find_name

# Fields that the layer gains if a fit has changed them, since the model would differ without.
NEEDED = ("rem", "rem_inc", "rem_dec", "dip", "dip_dir")


def apply_fit(layer: Any, ids: list[int], fitted: Any, title: str) -> None:
    """`fitted` has a feature for each of the `ids`, in order."""
    if not (layer.isEditable() or layer.startEditing()):
        raise InputError(f"{layer.name()} cannot be edited. Save it as a GeoPackage, and use that.")
    layer.beginEditCommand(title)
    try:
        for field in fitted.fields():
            if field.name() in NEEDED and not find_name(field.name(), layer.fields().names()):
                layer.addAttribute(field)
        for key, new in zip(ids, fitted.getFeatures(), strict=True):
            _update(layer, layer.getFeature(key), new)
    except InputError:
        layer.destroyEditCommand()
        raise
    layer.endEditCommand()
    layer.triggerRepaint()


def _update(layer: Any, old: Any, new: Any) -> None:
    (shape, *_) = QgsGeometry(new.geometry()).coerceToType(layer.wkbType())
    if not shape.isGeosEqual(old.geometry()):
        layer.changeGeometry(old.id(), shape)
    for field in new.fields():
        index = layer.fields().indexOf(field.name())
        value = new[field.name()]
        if index < 0 or not isinstance(value, float) or value == old[index]:
            continue
        own = layer.fields()[index]
        is_whole = own.isNumeric() and "int" in own.typeName().lower()
        if is_whole and abs(value - round(value)) > 0.01 * abs(value):
            raise InputError(
                f"The field {own.name()} holds whole numbers, and cannot take {value:.3g}. Make it "
                "decimal, with Refactor fields."
            )
        layer.changeAttributeValue(
            old.id(), index, round(value) if is_whole else value if own.isNumeric() else repr(value)
        )
