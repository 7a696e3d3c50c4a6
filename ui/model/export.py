"""A measurement as a styled, labelled layer."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMemoryProviderUtils,
    QgsPalLayerSettings,
    QgsProject,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...bridge.compat import make_field
from ...bridge.datum import Transfer
from ...bridge.drawing import DrawOptions, draw
from ...bridge.frame import Frame, frame_of
from ...core.geodesic import headings
from ...core.measure.errors import RejectedError
from ...core.text import tr
from ..canvas.labels import COLOR
from ..model import figures
from ..model.sketch import Mode, Sketch


def to_layer(sketch: Sketch, map_frame: Frame, ellipsoid: str, label: str) -> QgsVectorLayer:
    """Return a temporary layer in the map's CRS or, if that cannot show it, in one that can."""
    for frame in (map_frame, sketch.frame):
        with suppress(RejectedError):
            return _layer(sketch, frame, ellipsoid, label)
    return _layer(sketch, frame_of(sketch.frame.definition.tied_base()), ellipsoid, label)


def _measures(sketch: Sketch) -> dict[str, float]:
    totals = sketch.totals
    if sketch.mode == Mode.PATH:
        moving = np.flatnonzero(sketch.leg_lengths)
        initial, final = headings(sketch.legs)
        return {
            "geo_length": totals.length,
            "azimuth1": initial[moving[0]],
            "azimuth2": final[moving[-1]],
        }
    radius = {"radius": totals.radius} if sketch.mode == Mode.CIRCLE else {}
    return {"geo_area": totals.area, "geo_perim": totals.length, **radius}


def _layer(sketch: Sketch, frame: Frame, ellipsoid: str, label: str) -> QgsVectorLayer:
    transfer = Transfer(sketch.frame, frame, QgsProject.instance().transformContext())
    deviation = max(sketch.totals.length * 1e-6, 1e-3)
    options = DrawOptions(50_000, deviation)
    frame = frame.on(sketch.frame.ellipsoid)
    outline = figures.outline(frame, transfer.paths(sketch.paths), sketch, deviation)
    (geometry,) = draw(figures.shapes(frame, outline, sketch), options)

    values = {name: float(value) for name, value in _measures(sketch).items()}
    attributes = {**values, "ellipsoid": ellipsoid, "label": label}
    fields = QgsFields()
    for name, value in attributes.items():
        fields.append(make_field(name, type(value)))
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        tr("Geodesic measurement"), fields, geometry.wkbType(), frame.definition.given
    )
    feature = QgsFeature(fields)
    feature.setAttributes(list(attributes.values()))
    feature.setGeometry(geometry)
    layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    _style(layer, is_line=sketch.mode == Mode.PATH)
    return layer


def _style(layer: QgsVectorLayer, *, is_line: bool) -> None:
    rgb = f"{COLOR.red()},{COLOR.green()},{COLOR.blue()}"
    layer.renderer().setSymbol(
        QgsLineSymbol.createSimple({"color": rgb, "width": "0.6"})
        if is_line
        else QgsFillSymbol.createSimple(
            {"color": f"{rgb},55", "outline_color": rgb, "outline_width": "0.5"}
        )
    )
    text = QgsTextFormat()
    text.buffer().setEnabled(True)
    settings = QgsPalLayerSettings()
    settings.fieldName = "label"
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
