"""QGIS objects to arrays and back."""

from functools import partial

from qgis.PyQt.QtCore import QCoreApplication

from ..core.text import use_translator

# "@default" is the context that pylupdate gives to a plain tr().
use_translator(partial(QCoreApplication.translate, "@default"))
