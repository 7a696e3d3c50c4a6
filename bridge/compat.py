"""What differs between the supported versions of QGIS."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsNotSupportedException,
    QgsProcessingAlgorithm,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _FIELD_TYPES = {
        float: QMetaType.Type.Double,
        int: QMetaType.Type.LongLong,
        str: QMetaType.Type.QString,
    }
else:
    _FIELD_TYPES = {
        float: QVariant.Type.Double,
        int: QVariant.Type.LongLong,
        str: QVariant.Type.String,
    }


def make_field(name: str, kind: type = float) -> QgsField:
    """Make a field that holds floats, ints or strings."""
    return QgsField(name, _FIELD_TYPES[kind])


def plain_field(field: QgsField, name: str) -> QgsField:
    """Make a field of the same type as another, without its constraints or default."""
    return QgsField(
        name, field.type(), field.typeName(), field.length(), field.precision(), "", field.subType()
    )


def is_null(value: Any) -> bool:
    """Tell whether an attribute is NULL, which Qt 5 and Qt 6 hand over differently."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def body_name(crs: QgsCoordinateReferenceSystem) -> str:
    """Return the planet or moon that a CRS maps; empty on PROJ 8.0 and older, which cannot say."""
    try:
        return crs.celestialBodyName()
    except QgsNotSupportedException:
        return ""


def field_names(algorithm: QgsProcessingAlgorithm, *arguments: Any) -> list[str]:
    """Read a parameter that chooses several fields; its reader was renamed in QGIS 3.32."""
    return (getattr(algorithm, "parameterAsStrings", None) or algorithm.parameterAsFields)(
        *arguments
    )


def flag_value(flags: Any) -> int:
    """Return Qt's flags as a number; in Qt 6 they are no longer one."""
    return flags.value if hasattr(flags, "value") else int(flags)


def save_default_style(layer: QgsVectorLayer, name: str) -> None:
    """Store a layer's style in its database, as the one that it loads with."""
    save = getattr(layer, "saveStyleToDatabaseV2", layer.saveStyleToDatabase)  # QGIS 3.44
    save(name, "", True, "")
